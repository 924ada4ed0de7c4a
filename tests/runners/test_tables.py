import csv
import io
import re
from datetime import datetime

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from optim import InputError
from runners import load_study
from runners.io import files
from runners.io.tables import Reading, read_table, write_rows

CLEAN = "name,cost,rate\nPump 1,1234.5,0.25\n11,7,1.125\n"
ROWS = [("Pump 1", 1234.5, 0.25), ("11", 7, 1.125)]


def read(tmp_path, content, **reading):
    (path := tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_table(path, ["name", "cost", "rate"], Reading(**reading))
    table.check()
    return [
        (table.text(row, "name"), table.value(row, "cost"), table.value(row, "rate")) for row in range(len(table.lines))
    ]


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows, start=2):
                for column, value in enumerate(row, start=1):
                    if isinstance(value, tuple):
                        sheet.write_formula(number, column, value[0], None, value[1])
                    else:
                        sheet.write(number, column, value)
    return content.getvalue()


SHEET = [["Plant list"], [], ["Name", "Cost", "Rate"], ["Pump 1", 1234.5, ("=1/4", 0.25)], [11.0, 7, 1.125]]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "name;cost;rate\nPump 1;1.234,5;0,25\n11;7;1,125\n",
        "name;cost;rate\nPump 1;1\u00a0234,50 €;25%\n11;7;1,125\n",
        'name,cost,rate\nPump 1,"1,234.5",2.5e-1\n11,7,1.125',
        'name,cost,rate\nPump 1,"1234,5","0,25"\n11,7,"1,125"',
        " RATE , Name ,,Cost,\n,,,\n0.25, Pump 1 ,,1234.5,\n\n1.125,11,,7,\n",
        "Costs; rates, and names\nexported today,,\n\n" + CLEAN + "name,cost,rate\n",
        workbook(Notes=[["read me"]], Data=SHEET),
    ],
    ids=lambda content: repr(content[:40]),
)
def test_every_form_reads_as_the_clean_file(tmp_path, content):
    assert read(tmp_path, content) == ROWS


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp949") for name in ("펌프", "축", "1호기 펌프A", "똠방각하", "A동B")),
        *(
            (name, "cp1252")
            for name in (
                "Pompe à eau",
                "Größe",
                "Kühler",
                "Säge",
                "pièce",
                "Ação",
                "MÜLLER",
                "20°C",
                "A – B",
                "ÉLÉVATEUR",
            )
        ),
    ],
)
def test_code_pages(tmp_path, name, encoding):
    assert read(tmp_path, f"name,cost,rate\n{name},1,2\n".encode(encoding)) == [(name, 1, 2)]


@pytest.mark.parametrize(
    ("content", "message", "option", "settled"),
    [
        (
            'name,cost,rate\na,"1,234",5\n',
            "row 2, column cost: '1,234' is ambiguous.*--decimal",
            {"decimal": "point"},
            ("a", 1234, 5),
        ),
        ("name;cost;rate\na;1.234;5\n", "--decimal", {"decimal": "comma"}, ("a", 1234, 5)),
        (
            "name,cost,rate\nНасос водяной,1,2\n".encode("cp1251"),
            "--encoding",
            {"encoding": "cp1251"},
            ("Насос водяной", 1, 2),
        ),
        (workbook(A=SHEET, B=SHEET), "--sheet", {"sheet": "B"}, ROWS[0]),
    ],
    ids=["comma", "point", "encoding", "sheet"],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(tmp_path, content, message, option, settled):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
    assert read(tmp_path, content, **option)[0] == settled


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("name,cost,rate\n", "0 rows"),
        ("name,cost,rate,Cost\na,1,2,3\n", "two columns are named 'cost'"),
        ("name,cost,rate\na,1,5,2\n", "row 2: '2' is beyond the last column"),
        ('name,cost,rate\n"a,1,5\nb,2,3\nc 2",4,5\n', "never closed"),
        ("name,cost,rate\na,1,2\nb,3,4\nTotal,4,6\n", "row 4: this looks like a row of totals"),
        ('name,cost,rate\n"a,1,5\nb,2,3\n', "never closed"),
        (b"PK\x03\x04 broken", "not a readable workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r" + bytes(range(256)), "not a text file|encoding is unclear"),
    ],
    ids=range(9),
)
def test_bad_tables(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_an_error_in_a_workbook_is_not_a_blank(tmp_path):
    assert read(tmp_path, workbook(A=[["name", "cost", "rate"], ["a", 1, ("=1/0", "#DIV/0!")]])) == [
        ("a", 1, "#DIV/0!")
    ]


@pytest.mark.parametrize(
    "text",
    [
        "2025-04-03",
        "03.04.2025",
        "3 Apr 2025",
        '"April 3, 2025"',
        "03-Apr-25",
        "25.04.03\n24.12.31",
        "2025. 4. 3.",
        "2025년 4월 3일",
        "20250403",
        "45750",
        "03/04/2025\n13/04/2025",
        "4/3/25\n4/13/25",
    ],
)
def test_dates(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(f"day\n{text}\n")
    assert read_table(path, ["day"]).dates(["day"])[0][0] == datetime(2025, 4, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("03/04/2025", "--dates"),
        ("21.03.05", "--dates ymd"),
        ("April 2025", "give a real date"),
        ("31/02/2025", "give a real date"),
        ("12", "give a real date"),
    ],
)
def test_dates_are_never_guessed(tmp_path, text, message):
    (path := tmp_path / "t.csv").write_text(f"day\n{text}\n")
    with pytest.raises(InputError, match=message):
        read_table(path, ["day"]).dates(["day"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_study_files_from_windows(folder, encoding):
    (folder / "w.toml").write_bytes((folder / "lease.toml").read_text().replace("\n", "\r\n").encode(encoding))
    assert load_study("w.toml").keys == load_study("lease.toml").keys


def test_a_misspelt_column_is_an_error_and_a_note_is_not(folder):
    path = folder / "repair-limit-components.csv"
    lines = path.read_text().splitlines()
    path.write_text("\n".join([f"{lines[0]},Notes", *(f"{line},checked" for line in lines[1:])]))
    assert "Notes" in load_study("repair-limit.toml").solve().warnings[0]
    path.write_text("\n".join([f"{lines[0]},growht", *(f"{line},2" for line in lines[1:])]))
    with pytest.raises(InputError, match="did you mean 'growth'"):
        load_study("repair-limit.toml")


def test_unit_11_may_arrive_as_a_decimal(folder):
    clean, path = load_study("redundancy.toml").resolved.keys, folder / "redundancy-units.csv"
    path.write_text(re.sub(r"(?m)^(\d+),(\d+),", r"\1,\2.0,", path.read_text()))
    assert load_study("redundancy.toml").resolved.keys == clean


def test_exports_keep_text_as_text(tmp_path):
    rows = [{"=name": name, "value": -1.5} for name in ("=1+1", "@sum", "007", "http://a.example", "펌프")]
    write_rows(tmp_path / "t.xlsx", rows, {})
    assert CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_index(0).to_python() == [
        ["=name", "value"],
        *([*row.values()] for row in rows),
    ]
    write_rows(tmp_path / "t.csv", rows, {})
    assert list(csv.reader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))[:3] == [
        ["'=name", "value"],
        ["'=1+1", "-1.5"],
        ["'@sum", "-1.5"],
    ]
    assert read_table(tmp_path / "t.csv", ["value"]).columns["=name"] == [row["=name"] for row in rows]


def test_a_failed_write_leaves_what_was_there(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr(files.os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_rows(path, [{"a": 1}], {})
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.csv", "old")]


def test_hashes_inch_marks_and_notes_on_two_lines_are_data(tmp_path):
    content = 'name,cost,rate\n# a remark\n# 1 pump,1,2\nValve 2",3,4\n"two\nlines",5,6\n'
    assert [name for name, _, _ in read(tmp_path, content)] == ["# 1 pump", 'Valve 2"', "two\nlines"]


def test_a_distribution_in_a_cell_or_in_columns(folder):
    head, row = "name;replacement_cost;operating_rate;", "a;500;5;"
    (folder / "a.csv").write_text(f'{head}repair_rate\n{row}{{distribution="gamma", shape=2, scale=3}}')
    (folder / "b.csv").write_text(f"{head}repair_rate.shape;repair_rate.scale;repair_rate.distribution\n{row}2;3;gamma")
    one, other = (load_study("repair-limit.toml", {"components": name}).resolved.keys for name in ("a.csv", "b.csv"))
    assert one == other


def test_each_table_may_name_its_sheet(cli, folder):
    logs = {name: [["time"], [5], [9], [last]] for name, last in (("Pumps", 16), ("Fans", 46))}
    (folder / "w.xlsx").write_bytes(
        workbook(**logs, North=[["failure_cost"], [10]], South=[["failure_cost", "bay"], [20, 4]])
    )
    sets = ("--set=lifetime.distribution=exponential", "--set=lifetime.data=w.xlsx#Fans")
    [result] = cli("solve", "age.toml", *sets, "--each", "w.xlsx#South", "--json").json["results"]
    assert result["metrics"]["cost_rate"] == pytest.approx(20 / 20) and result["columns"] == {"bay": 4}
    assert "one of the inputs" in cli("solve", "age.toml", "--each", "w.xlsx#South", "--out", "w.xlsx").err


def test_money_settles_a_comma(tmp_path):
    assert read(tmp_path, 'name,cost,rate\na,"$45,000",5\n') == [("a", 45_000, 5)]


@pytest.mark.parametrize("written", [r"data\new\log.csv", r"data\\new\\log.csv"])
def test_a_windows_path_in_double_quotes(folder, written):
    (folder / "data" / "new").mkdir(parents=True)
    (folder / "data" / "new" / "log.csv").write_text((folder / "fleet-failures.csv").read_text())
    (folder / "w.toml").write_text((folder / "fleet.toml").read_text().replace('"fleet-failures.csv"', f'"{written}"'))
    assert load_study("w.toml").resolved.keys == load_study("fleet.toml").resolved.keys


def test_guarded_text_reads_back_as_it_was(tmp_path):
    names = ["a;=1+1", "b\t@x", "it's", "-5 V"]
    write_rows(tmp_path / "t.csv", [{"name": name, "cost": 1} for name in names], {})
    assert read_table(tmp_path / "t.csv", ["name", "cost"]).columns["name"] == names
