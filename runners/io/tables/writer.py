"""Rows as CSV, xlsx or JSON. Text stays text: nothing a user named can become a formula."""

import csv
import io
import json
import logging
import math
import re
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from optim import InputError
from optim.core.variables import Rows
from optim.core.wording import listed
from runners.io.files import write_whole

TABLE_SUFFIXES = (".csv", ".xlsx", ".json")
_SHEET_LIMITS = (1_048_575, 16_384)
MAX_CELL_LENGTH = 32_767
"""Excel's limit, in UTF-16 units."""
_CUT_MARK = " [cut]"
# A spreadsheet that splits on semicolons or tabs ignores our quotes, so a cell can start after those or a line break.
_BEFORE_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[ "]*=|"*[-+@])|^(?=[\t\r])""")


def to_json(data: Mapping[str, Any]) -> str:
    """Strict JSON. A long list gets a line for each item, which is several times quicker to write."""

    def encoded(value: Any) -> str:
        if isinstance(value, list) and len(value) > 100:
            return "[\n    " + ",\n    ".join(json.dumps(item, allow_nan=False) for item in value) + "\n  ]"
        return json.dumps(value, indent=2, allow_nan=False).replace("\n", "\n  ")

    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {encoded(value)}" for key, value in data.items()) + "\n}"


def columns_of(rows: Rows) -> list[str]:
    """Every key of any row, in the order first met."""
    return list(dict.fromkeys(key for row in rows for key in row))


def to_csv(rows: Rows) -> str:
    """CSV has no way to mark text, so text that a spreadsheet would run gets the usual leading apostrophe."""

    def cell(value: Any) -> Any:
        value = _plain(value)
        return _BEFORE_FORMULA.sub("'", value) if isinstance(value, str) else value

    lines: list[str] = []
    columns = columns_of(rows)
    # The writer quotes only the line breaks that are in its terminator, so it is given both.
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerow(map(cell, columns))
    writer.writerows([cell(row.get(column)) for column in columns] for row in rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def write_rows(path: Path, rows: Rows, data: Mapping[str, Any]) -> None:
    """Write `rows` to a .csv or .xlsx file, or the fuller `data` to a .json file."""
    if path.suffix.lower() == ".xlsx":
        content = _to_xlsx(rows, path)
    elif path.suffix.lower() == ".csv":
        text = to_csv(rows)
        content = text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to show accents
    else:
        content = f"{to_json(data)}\n".encode()
    write_whole(path, content)


def _plain(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list | tuple) else value


def _to_xlsx(rows: Rows, path: Path) -> bytes:
    import xlsxwriter
    from xlsxwriter.utility import xl_rowcol_to_cell

    content, columns = io.BytesIO(), columns_of(rows)
    if len(rows) > _SHEET_LIMITS[0] or len(columns) > _SHEET_LIMITS[1]:
        raise InputError(
            f"{path}: {len(rows):,} rows of {len(columns):,} columns do not fit a sheet; write a .csv file"
        )
    too_long: list[str] = []
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("maintopt"), book.add_format({"bold": True})
        for column, name in enumerate(columns):
            if not _write_text(sheet, 0, column, name, bold):
                too_long.append(xl_rowcol_to_cell(0, column))
            sheet.set_column(column, column, min(max(len(name) + 3, 12), 40))
            for number, row in enumerate(rows, start=1):
                if isinstance(value := _plain(row.get(name)), str):
                    if not _write_text(sheet, number, column, value):
                        too_long.append(xl_rowcol_to_cell(number, column))
                elif value is not None:
                    sheet.write(number, column, value)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), max(len(columns) - 1, 0))
    if too_long:
        logging.getLogger(__name__).warning(
            "Warning: %s: a cell holds %s characters, so the text in %s was cut; a .csv or .json file keeps it whole.",
            path,
            f"{MAX_CELL_LENGTH:,}",
            listed(too_long),
        )
    return content.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> bool:
    """Write text as text. False if it had to be cut."""
    units = text.encode("utf-16-le", "replace")
    fits = len(units) <= 2 * MAX_CELL_LENGTH
    if not fits:
        text = units[: 2 * (MAX_CELL_LENGTH - len(_CUT_MARK))].decode("utf-16-le", "ignore") + _CUT_MARK
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own XML, unless in pieces
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)
    return fits
