"""Workbooks in each format, as they are saved: a merged cell, an error, a formula with no result and a hidden sheet."""

import io
import struct
import zipfile
from datetime import date, datetime

import pytest
import xlsxwriter
import xlwt
from python_calamine import CalamineWorkbook

from optim import InputError
from runners.io.tables import read_table


def xlsx():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"date_1904": True}) as book:
        sheet, old = book.add_worksheet("New"), book.add_worksheet("Old")
        sheet.write_column(0, 0, ["name", "a", "b", "c", "d"])
        sheet.write_row(0, 1, ["cost", "day"])
        sheet.merge_range(1, 1, 2, 1, 30, book.add_format())
        sheet.write_formula(3, 1, "=1/0", None, "#DIV/0!")
        sheet.write_formula(4, 1, "=3*4")
        sheet.write(1, 2, 43000)
        sheet.set_row(2, options={"hidden": True})
        old.write_row(0, 0, ["name", "cost", "day"])
        old.hide()
    return content.getvalue()


def xls():
    book, content = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = True
    sheet, old = book.add_sheet("New"), book.add_sheet("Old")
    for column, title in enumerate(["name", "cost", "day"]):
        sheet.write(0, column, title)
        old.write(0, column, title)
    for row, name in enumerate("abcd", start=1):
        sheet.write(row, 0, name)
    sheet.write_merge(1, 2, 1, 1, 30)
    sheet.row(3).set_cell_error(1, "#DIV/0!")
    sheet.write(4, 1, xlwt.Formula("3*4"))
    sheet.write(1, 2, 43000)
    sheet.row(2).hidden, old.visibility = True, 1
    book.save(content)
    return content.getvalue()


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def ods():
    def text(value, more=""):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{value}</text:p></table:table-cell>'

    def number(value, more=""):
        return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'

    def row(*cells, more=""):
        return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"

    header = row(*map(text, ("name", "cost", "day")))
    rows = [
        row(text("a"), number(30, 'table:number-rows-spanned="2"'), number(43000)),
        row(text("b"), "<table:covered-table-cell/>", more='table:visibility="filter"'),
        row(text("c"), text("#DIV/0!", 'table:formula="of:=1/0" office:string-value="" calcext:value-type="error"')),
        row(text("d"), '<table:table-cell table:formula="of:=3*4"/>'),
    ]
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "style", "calcext"))
    content = f"""<office:document-content {spaces}><office:automatic-styles><style:style style:name="unseen"
        style:family="table"><style:table-properties table:display="false"/></style:style></office:automatic-styles>
        <office:body><office:spreadsheet><table:null-date table:date-value="1904-01-01"/>
        <table:table table:name="New">{header}{"".join(rows)}</table:table><table:table table:name="Old"
        table:style-name="unseen">{header}</table:table></office:spreadsheet></office:body></office:document-content>"""
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def xlsb():
    """The binary format always stores a formula's result, so the last row has a formula that gave an error."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def row(index, *cells, hidden=False):
        head = record(0, struct.pack("<IIHBBBI", index, 0, 300, 0, 0x10 * hidden, 0, 0))
        return head + b"".join(record(kind, struct.pack("<II", at, 0) + body) for at, (kind, body) in enumerate(cells))

    def sheet(*rows, after=b""):
        size = record(148, struct.pack("<4I", 0, 4, 0, 2))
        return record(129) + size + record(145) + b"".join(rows) + record(146) + after + record(130)

    header = row(0, *((6, wide(title)) for title in ("name", "cost", "day")))
    rows = [
        row(1, (6, wide("a")), (5, struct.pack("<d", 30)), (5, struct.pack("<d", 43000))),
        row(2, (6, wide("b")), hidden=True),
        row(3, (6, wide("c")), (3, b"\x07")),
        row(4, (6, wide("d")), (11, b"\x2a" + bytes(10))),
    ]
    names = b"".join(
        record(156, struct.pack("<II", i, i + 1) + wide(f"r{i}") + wide(n)) for i, n in enumerate(["New", "Old"])
    )
    links = "".join(f'<Relationship Id="r{i}" Target="worksheets/sheet{i}.bin"/>' for i in (0, 1))
    return zipped(
        {
            "xl/workbook.bin": record(131)
            + record(153, b"\1" + bytes(11))
            + record(143)
            + names
            + record(144)
            + record(157, bytes(26))
            + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/worksheets/sheet0.bin": sheet(header, *rows, after=record(176, struct.pack("<4I", 1, 2, 1, 1))),
            "xl/worksheets/sheet1.bin": sheet(header),
        }
    )


@pytest.mark.parametrize("save", [xlsx, xls, ods, xlsb])
def test_a_workbook_is_read_as_its_user_sees_it(tmp_path, save):
    (path := tmp_path / f"book.{save.__name__}").write_bytes(save())
    table = read_table(path, ["name", "cost", "day"])
    assert [table.value(row, "cost") for row in range(3)] == [30, 30, "#DIV/0!"]
    if save is xlsb:
        assert table.value(3, "cost") == "#N/A"
    else:
        with pytest.raises(InputError, match=r"row 5, column cost: .* is a formula that was never calculated"):
            table.value(3, "cost")
    assert table.dates(["day"])[0][0] == datetime(2021, 9, 23)
    assert table.left_out == ["the sheet Old (hidden)"]
    assert "Hidden or filtered rows were read too: row 3" in table.warnings[0]


def test_durations_in_a_workbook_are_hours(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "time")
        sheet.write_column(1, 0, [1234.5 / 24, 0.25], book.add_format({"num_format": "[h]:mm"}))
    table = read_table(tmp_path / "book.xlsx", ["time"])
    assert [table.value(row, "time") for row in (0, 1)] == [1234.5, 6]


def test_an_exported_workbook_has_a_sheet_for_each_table_and_real_dates(cli, folder):
    (folder / "a.csv").write_text("Tag,Signed,pm_cost\nA,2026-03-01,100\nB,,300\n")
    results = cli("solve", "lease.toml", "--each=a.csv", "--out=all.xlsx", "--json").json["results"]
    cli("solve", "lease.toml", "--out=one.xlsx")
    one, every = (CalamineWorkbook.from_path(folder / name) for name in ("one.xlsx", "all.xlsx"))
    assert one.sheet_names == every.sheet_names == ["maintopt", "Summary", "PM dates", "By PM count"]
    dates = [row["date"] for row in results[0]["tables"]["pm_dates"]]
    assert [row[1] for row in one.get_sheet_by_name("PM dates").to_python()[1:]] == pytest.approx(dates)
    assert [row[-1] for row in every.get_sheet_by_name("PM dates").to_python() if row[1] == "A"] == pytest.approx(dates)
    assert every.get_sheet_by_index(0).to_python()[1][1] == date(2026, 3, 1)
