"""Tables as a formatted workbook, with a sheet for each."""

import io
import logging
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

from optim import InputError
from optim.core.wording import listed

Columns = Mapping[str, Sequence[Any]]
MAX_ROWS, MAX_COLUMNS = 1_048_575, 16_384
MAX_CELL_LENGTH = 32_767
"""Excel's limit, in UTF-16 units."""
_CUT_MARK = " [cut]"
_MAX_SHEET_NAME = 31
_WIDTHS = (10, 60)
_MAX_DECIMALS = 8
_SAMPLE = 1000
"""Rows that are enough to choose a column's width."""
_ISO_DATE = re.compile(r"(19|20)\d\d-\d\d-\d\d( \d\d:\d\d:\d\d)?")
_HEADER = {"bold": True, "bg_color": "#E2F0F9", "bottom": 1, "valign": "top"}


def to_xlsx(sheets: Mapping[str, Columns], path: Path) -> bytes:
    """Numbers keep every digit and show a few, dates are dates, and text stays text. `path` is for messages."""
    import xlsxwriter

    content, cut, taken = io.BytesIO(), [], set[str]()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for title, columns in sheets.items():
            count = max(map(len, columns.values()), default=0)
            if count > MAX_ROWS or len(columns) > MAX_COLUMNS:
                raise InputError(
                    f"{path}: {count:,} rows of {len(columns):,} columns do not fit a sheet; write a .csv file"
                )
            sheet = book.add_worksheet(_sheet_name(title, taken))
            for place, (name, values) in enumerate(columns.items()):
                cut += _write_column(book, sheet, place, name, _with_dates(values))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, count, max(len(columns) - 1, 0))
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            sheet.repeat_rows(0)
    if cut:
        logging.getLogger(__name__).warning(
            "Warning: %s: a cell holds %s characters, so the text in %s was cut; a .csv or .json file keeps it whole.",
            path,
            f"{MAX_CELL_LENGTH:,}",
            listed(cut),
        )
    return content.getvalue()


def _sheet_name(title: str, taken: set[str]) -> str:
    """A name that Excel accepts, and that no other sheet has."""
    plain = re.sub(r"[\x00-\x1f\[\]:*?/\\']", " ", title).strip()[:_MAX_SHEET_NAME] or "Table"
    name, copies = plain, 1
    while name.casefold() in taken:
        copies += 1
        name = f"{plain[: _MAX_SHEET_NAME - 5]} {copies}"
    taken.add(name.casefold())
    return name


def _with_dates(values: Sequence[Any]) -> Sequence[Any]:
    """A column that is all dates, though spelt as text, as dates."""
    if all(value is None or (isinstance(value, str) and _ISO_DATE.fullmatch(value)) for value in values):
        with suppress(ValueError):
            return [value and datetime.fromisoformat(value) for value in values]
    return values


def _write_column(book: Any, sheet: Any, place: int, name: str, values: Sequence[Any]) -> list[str]:
    """Returns the addresses of the cells whose text had to be cut."""
    from xlsxwriter.utility import xl_rowcol_to_cell

    width = max([len(name) + 4, *(len(value) + 1 for value in values[:_SAMPLE] if isinstance(value, str))])
    has_times = any(isinstance(value, datetime) and value.time() != datetime.min.time() for value in values)
    has_dates = any(isinstance(value, date) for value in values)
    day = book.add_format({"num_format": "yyyy-mm-dd hh:mm" if has_times else "yyyy-mm-dd", "valign": "top"})
    figure = book.add_format({"num_format": _number_format(values), "valign": "top"})
    text = book.add_format({"text_wrap": width > _WIDTHS[1], "valign": "top"})
    least = 17 if has_times else 12 if has_dates or any(isinstance(value, float) for value in values) else _WIDTHS[0]
    sheet.set_column(place, place, min(max(width, least), _WIDTHS[1]))
    cut = [] if _write_text(sheet, 0, place, name, book.add_format(_HEADER)) else [0]
    for row, value in enumerate(values, start=1):
        if isinstance(value, str):
            cut += [] if _write_text(sheet, row, place, value, text) else [row]
        elif isinstance(value, date):
            sheet.write_datetime(row, place, value, day)
        elif value is not None:
            sheet.write(row, place, value, figure)
    return [xl_rowcol_to_cell(row, place) for row in cut]


def _number_format(values: Sequence[Any]) -> str:
    """Enough decimals for three figures of the smallest number, and of the smallest shortfall from 1."""
    sizes = [abs(value) for value in values if isinstance(value, float) and value]
    if not sizes or max(sizes) >= 1e12:
        return "General"
    smallest = min(1 - size if 0.9 < size < 1 else size for size in sizes)
    decimals = max(2 - math.floor(math.log10(smallest)), 0)
    return "General" if decimals > _MAX_DECIMALS else f"#,##0.{'0' * decimals}".rstrip(".")


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> bool:
    """Write text as text. False if it had to be cut."""
    units = text.encode("utf-16-le", "replace")
    fits = len(units) <= 2 * MAX_CELL_LENGTH
    if not fits:
        text = units[: 2 * (MAX_CELL_LENGTH - len(_CUT_MARK))].decode("utf-16-le", "ignore") + _CUT_MARK
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own XML, unless in pieces
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
    return fits
