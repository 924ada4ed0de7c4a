"""Rows as CSV, xlsx or JSON. Text stays text: nothing a user named can become a formula."""

import csv
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from optim.core.variables import Rows
from runners.io.files import write_whole
from runners.io.tables.workbook_writer import Columns, to_xlsx

TABLE_SUFFIXES = (".csv", ".xlsx", ".json")
MAIN_SHEET = "maintopt"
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
        content = to_xlsx({MAIN_SHEET: _columns(rows)}, path)
    elif path.suffix.lower() == ".csv":
        text = to_csv(rows)
        content = text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to show accents
    else:
        content = f"{to_json(data)}\n".encode()
    write_whole(path, content)


def write_sheets(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Write a workbook with a sheet for each table."""
    write_whole(path, to_xlsx({title: _columns(rows) for title, rows in sheets.items()}, path))


def _plain(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list | tuple) else value


def _columns(rows: Rows) -> Columns:
    return {name: [_plain(row.get(name)) for row in rows] for name in columns_of(rows)}
