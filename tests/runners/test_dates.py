"""Dates in every spelling, and code pages that pass for one another."""

from datetime import datetime

import pytest

from optim import InputError
from runners.io.tables import Reading, read_table


def dates(tmp_path, *texts, order=None):
    (path := tmp_path / "t.csv").write_text("\n".join(["day;x", *(f"{text};" for text in texts)]), "utf-8")
    return read_table(path, ["day", "x"], Reading(dates=order)).dates(["day"])[0]


@pytest.mark.parametrize(
    "form",
    [
        "{0}/{1}/{2}",
        "{0}.{1}.{2}",
        "{0} {1} {2}",
        "{0}{1}{2}",
        "Sat {0}/{1}/{2}",
        "Saturday, {0}-{1}-{2}",
        "00:00 {0}/{1}/{2}",
        "{0}/{1}/{2} 12:00 AM",
        "{0}/{1}/{2} 00:00 KST",
    ],
)
@pytest.mark.parametrize("year", ["21", "2021"])
@pytest.mark.parametrize("order", ["dmy", "mdy", "ymd"])
def test_the_order_given_holds_for_every_spelling(tmp_path, form, year, order):
    text = form.format(*({"d": "03", "m": "04", "y": year}[letter] for letter in order))
    assert dates(tmp_path, text, order=order) == [datetime(2021, 4, 3)]


@pytest.mark.parametrize(
    ("text", "order", "moment"),
    [
        ("03-Apr-70", None, datetime(1970, 4, 3)),
        ("03/04/70", "dmy", datetime(1970, 4, 3)),
        ("21-Apr-03", "ymd", datetime(2021, 4, 3)),
        ("21-Apr-03", None, datetime(2003, 4, 21)),
        ("2021-04-03", "dmy", datetime(2021, 4, 3)),
        ("Sat 03/04/2021", None, datetime(2021, 4, 3)),
        ("April 3rd, 2021 2:30 pm", None, datetime(2021, 4, 3, 14, 30)),
        ("2021-04-03T14:30:00.5+09:00", None, datetime(2021, 4, 3, 5, 30, 0, 500_000)),
        ("2021-04-03T14:30Z", None, datetime(2021, 4, 3, 14, 30)),
        ("20210403T143000", None, datetime(2021, 4, 3, 14, 30)),
        ("20210403143000", None, datetime(2021, 4, 3, 14, 30)),
        ("03-APR-21 02.30.00", None, datetime(2021, 4, 3, 2, 30)),
        ("2021-04-03 오후 2:30", None, datetime(2021, 4, 3, 14, 30)),
        ("Sat Apr 3 14:30:00 CEST 2021", None, datetime(2021, 4, 3, 14, 30)),
        ("03APR2021:14:30:00", None, datetime(2021, 4, 3, 14, 30)),
    ],
)
def test_spellings(tmp_path, recwarn, text, order, moment):
    assert (dates(tmp_path, text, order=order), len(recwarn)) == ([moment], 0)


@pytest.mark.parametrize("text", ["10:00 03/04/2021", "03 04 2021", "03042021", "2021-13-01", "3 Foo 2021"])
def test_no_spelling_is_guessed(tmp_path, text):
    with pytest.raises(InputError, match=r"--dates|give a real date"):
        dates(tmp_path, text)


def test_several_time_zones_are_brought_to_one(tmp_path):
    korean, universal = dates(tmp_path, "2021-04-03 19:00 KST", "2021-04-03 10:00 UTC")
    assert korean == universal


@pytest.mark.parametrize(
    ("name", "encoding", "hint"),
    [
        *((name, "cp1251", "cp1251") for name in ("Насос", "Вал", "Клапан")),
        *((name, "gbk", "gb18030") for name in ("电机", "冷却泵", "管道")),
    ],
)
def test_another_script_is_not_read_as_korean_or_western(tmp_path, name, encoding, hint):
    (path := tmp_path / "t.csv").write_bytes(f"name,cost\n{name},1\n".encode(encoding))
    with pytest.raises(InputError, match=f"it may be {hint}"):
        read_table(path, ["name", "cost"])
    assert read_table(path, ["name", "cost"], Reading(encoding=hint)).text(0, "name") == name
