"""The cells of an Excel or OpenDocument workbook, as its user sees them."""

import io
import struct
import zipfile
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from optim import InputError
from runners.io.tables.dates import SERIAL_ZERO
from runners.io.tables.workbook_details import Merge, SheetDetails, details_of

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    """Rows from the top left corner. `hidden_rows` count from 0."""

    name: str
    rows: list[list[Any]]
    hidden: bool
    hidden_rows: set[int]


@dataclass(frozen=True)
class Workbook:
    """`serial_zero` is the day that it numbers 0."""

    sheets: list[Sheet]
    serial_zero: datetime


def read_workbook(raw: bytes, path: Path) -> Workbook:
    """A merged cell holds for all that it covers. An error, or a formula with no result, is there as its text."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets = []
    try:
        details = details_of(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            source, own = book.get_sheet_by_name(about.name), details.sheets.get(about.name, SheetDetails())
            rows: list[list[Any]] = source.to_python(skip_empty_area=False)
            for (row, column), text in own.unreadable.items():
                _put(rows, row, column, text)
            for merge in own.merges or [Merge(*first, *last) for first, last in source.merged_cell_ranges or ()]:
                _spread(rows, merge)
            sheets.append(Sheet(about.name, rows, about.visible != SheetVisibleEnum.Visible, own.hidden_rows))
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, struct.error, LookupError, ValueError) as error:
        raise InputError(
            f"{path}: not a readable workbook ({error}); save it again as xlsx, with no password"
        ) from None
    return Workbook(sheets, datetime(1904, 1, 1) if details.counts_from_1904 else SERIAL_ZERO)


def _put(rows: list[list[Any]], row: int, column: int, value: Any) -> None:
    rows += [[] for _ in range(row + 1 - len(rows))]
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = value


def _spread(rows: list[list[Any]], merge: Merge) -> None:
    """Text that is merged sideways is a heading, and stays in its first column."""
    if merge.top >= len(rows) or merge.left >= len(rows[merge.top]):
        return
    value = rows[merge.top][merge.left]
    right = merge.left if isinstance(value, str) else min(merge.right, len(rows[merge.top]) - 1)
    for row in range(merge.top, min(merge.bottom + 1, len(rows))):
        if row > merge.top and all(cell == "" for cell in rows[row]):
            continue  # one tall row, not two
        for column in range(merge.left, right + 1):
            _put(rows, row, column, value)
