"""Rows as CSV, xlsx or JSON. Text stays text: nothing a user named can become a formula."""

import csv
import io
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optim import InputError
from optim.variables import Rows
from runners.files import write_whole

TABLE_SUFFIXES = (".csv", ".xlsx", ".json")
_SHEET_LIMITS = (1_048_575, 16_384)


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
        return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value

    text, columns = io.StringIO(), columns_of(rows)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(cell, columns))
    writer.writerows([cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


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

    content, columns = io.BytesIO(), columns_of(rows)
    if len(rows) > _SHEET_LIMITS[0] or len(columns) > _SHEET_LIMITS[1]:
        raise InputError(
            f"{path}: {len(rows):,} rows of {len(columns):,} columns do not fit a sheet; write a .csv file"
        )
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("maintopt"), book.add_format({"bold": True})
        for column, name in enumerate(columns):
            sheet.write_string(0, column, name, bold)
            sheet.set_column(column, column, min(max(len(name) + 3, 12), 40))
            for number, row in enumerate(rows, start=1):
                if isinstance(value := _plain(row.get(name)), str):
                    sheet.write_string(number, column, value)
                elif value is not None:
                    sheet.write(number, column, value)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), max(len(columns) - 1, 0))
    return content.getvalue()
