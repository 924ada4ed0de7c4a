"""The one table reader: CSV in any usual dialect, or a workbook."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from optim import InputError
from optim.errors import suggest
from problems.parameters import Label, Parameters
from runners.encodings import decode
from runners.files import read_bytes, split_sheet
from runners.tables.cells import Cell, as_text, date_orders, decimal_marks, reads_two_ways, tidy, to_date, to_number
from runners.tables.workbook import SIGNATURES, read_sheets

MOST_ROWS = 1_000_000
HEADER_WITHIN = 50
BLANKS = frozenset({"na", "n/a", "-", "–", "—", "null", "none"})
"""What people type for "does not apply"."""
_TOTALS = frozenset({"total", "totals", "grand total", "sum", "summe", "gesamt", "합계", "총계"})
Lines = list[tuple[int, list[Cell]]]


class Reading(Parameters):
    """What settles a table that could be read in more than one way: a study's `[tables]`."""

    decimal: Literal["point", "comma"] | None = None
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: Label | None = None
    sheet: Label | None = None


def squashed(name: str) -> str:
    """A header without its case, spaces and punctuation: "Setup Time" and "setup_time" are the same."""
    return re.sub(r"[\s_.:*-]+", "", unicodedata.normalize("NFKC", name).casefold())


@dataclass
class Table:
    """Columns of cells. A column that the caller knows has the caller's name for it; any other keeps its own.

    `lines` are the rows' numbers as an editor or spreadsheet shows them.
    """

    path: Path
    columns: dict[str, list[Cell]]
    lines: list[int]
    reading: Reading
    delimiter: str | None
    names: set[str] = field(default_factory=set)
    """Columns of names, such as "1.2", which say nothing about the decimal mark."""
    faults: dict[int, str] = field(default_factory=dict)
    """What is wrong with the rows that cannot be data, such as those that do not line up with the header."""
    _marks: dict[str, set[str]] = field(default_factory=dict)

    def error(self, row: int, column: str | None, reason: str) -> InputError:
        """An error that names its place in the file."""
        return InputError(f"{self.path}, row {self.lines[row]}{f', column {column}' if column else ''}: {reason}")

    def check(self) -> None:
        """Refuse a table with any such row."""
        for row, fault in self.faults.items():
            raise self.error(row, None, fault)

    def text(self, row: int, column: str) -> str:
        """A cell as a name."""
        return as_text(self.columns[column][row])

    def as_saved(self, row: int, column: str) -> Any:
        """A cell to pass on untouched: a workbook's number stays a number, and text such as 007 stays text."""
        return (
            self.value(row, column) if isinstance(self.columns[column][row], float) else self.text(row, column) or None
        )

    def value(self, row: int, column: str) -> Any:
        """A cell as a number if it is one, else as text; None if blank."""
        cell = self.columns[column][row]
        if isinstance(cell, datetime):
            return as_text(cell)
        try:
            return to_number(cell, self._decimal_mark(column, cell), forced=self.reading.decimal is not None)
        except InputError as error:
            raise self.error(row, column, error.reason) from None

    def date_orders(self, columns: Sequence[str]) -> set[str]:
        """The orders of day, month and year that the option allows, or else the dates in these columns."""
        return (
            {self.reading.dates}
            if self.reading.dates
            else date_orders(c for name in columns for c in self.columns[name])
        )

    def dates(self, columns: Sequence[str]) -> list[list[datetime | None]]:
        """Columns of dates, read in one order of day and month."""
        orders = self.date_orders(columns)

        def read(row: int, column: str) -> datetime | None:
            cell = self.columns[column][row]
            try:
                return None if cell is None or as_text(cell).lower() in BLANKS else to_date(cell, orders)
            except InputError as error:
                raise self.error(row, column, error.reason) from None

        return [[read(row, column) for row in range(len(self.lines))] for column in columns]

    def _decimal_mark(self, column: str, cell: Cell) -> str | None:
        """From the option, else the column's other cells, else the other columns, else the delimiter."""
        if self.reading.decimal or not isinstance(cell, str) or not reads_two_ways(cell):
            return self.reading.decimal
        if not self._marks:
            own = {name: decimal_marks(cells) for name, cells in self.columns.items()}
            shared = set().union(*(marks for name, marks in own.items() if name not in self.names))
            self._marks = {name: marks or shared for name, marks in own.items()}
        marks = self._marks[column]
        if not marks and self.delimiter == "," and "," not in cell:
            return "point"
        return next(iter(marks)) if len(marks) == 1 else None


def read_table(path: Path, known: Iterable[str], reading: Reading | None = None) -> Table:
    """Read a table, finding its header, and its delimiter or sheet, by the column names that are `known`."""
    reading, (file, sheet) = reading or Reading(), split_sheet(path)
    raw, sheet = read_bytes(file), sheet or reading.sheet
    names = {squashed(name): name for name in known}
    delimiter = None
    if raw.startswith(SIGNATURES):
        lines = _best_sheet(read_sheets(raw, file), names, file, sheet)
        path = file.with_name(f"{file.name}#{sheet}") if sheet else file
    else:
        delimiter, lines = _best_dialect(decode(raw, path, reading.encoding), names, path)
    if not lines:
        raise InputError(f"{path}: it is empty; give a header row and at least one row under it")
    top = _header(lines, names)[1]
    header = [as_text(cell) for cell in lines[top][1]]
    body = [(n, cells) for n, cells in lines[top + 1 :] if cells != lines[top][1] and not _is_comment(cells, header)]
    if not 0 < len(body) <= MOST_ROWS:
        raise InputError(f"{path}: it has {len(body):,} rows under its header; give 1 to {MOST_ROWS:,}")
    table = Table(path, {}, [number for number, _ in body], reading, delimiter)
    for index, title in enumerate(header):
        cells = [row[index] if index < len(row) else None for _, row in body]
        name = names.get(squashed(title), title) or f"column {index + 1}"
        if name in table.columns:
            raise InputError(f"{path}, row {lines[top][0]}: two columns are named {name!r}; rename or remove one")
        if title or any(cell is not None for cell in cells):
            table.columns[name] = cells
    for row, (_, cells) in enumerate(body):
        if len(cells) > len(header):
            table.faults[row] = (
                f"{as_text(cells[-1])!r} is beyond the last column; give it a header, "
                "or put quotes around a value that holds the delimiter"
            )
    if len(body) > 2 and as_text(next(filter(None, body[-1][1]), None)).casefold().rstrip(":") in _TOTALS:
        table.faults[len(body) - 1] = "this looks like a row of totals; remove it, or rename it if it is not"
    return table


def _is_comment(cells: list[Cell], header: list[str]) -> bool:
    return as_text(cells[0]).startswith("#") and len(cells) == 1 < len(header)


def _lines(rows: Iterable[tuple[int, Sequence[Any]]]) -> Lines:
    """The rows that are not blank, without their trailing blanks."""
    lines = []
    for number, row in rows:
        cells = [tidy(value) for value in row]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            lines.append((number, cells))
    return lines


def _header(lines: Lines, names: dict[str, str]) -> tuple[tuple[int, int], int]:
    """How well the best row would do as a header (known names, then width), and which row that is."""
    top = [cells for _, cells in lines[:HEADER_WITHIN]]
    matches = [len({squashed(cell) for cell in cells if isinstance(cell, str)} & names.keys()) for cells in top]
    if not top:
        return (0, 0), 0
    if max(matches):
        row = max(range(len(top)), key=lambda row: (matches[row], len(top[row])))
    else:
        usual = Counter(len(cells) for cells in top).most_common(1)[0][0]
        row = next(row for row, cells in enumerate(top) if len(cells) >= usual)
    return (matches[row], len(top[row])), row


def _best_dialect(text: str, names: dict[str, str], path: Path) -> tuple[str, Lines]:
    def parse(text: str, delimiter: str, strict: bool) -> Lines:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
        try:
            lines = _lines((reader.line_num, row) for row in reader)
        except csv.Error as error:
            if not strict:
                return []
            raise InputError(f"{path}, row {reader.line_num}: {error}; look for a quote that is never closed") from None
        widest = max((len(row) for _, row in lines[:HEADER_WITHIN]), default=0)
        for number, cells in lines if strict else ():
            # A note may run over several lines, but not one that holds a whole row of cells.
            for cell in cells:
                if isinstance(cell, str) and "\n" in cell and cell.count(delimiter) >= max(widest - 1, 1):
                    raise InputError(
                        f"{path}: a quote opened at or above row {number} is never "
                        "closed in its row; close or remove it"
                    )
        return lines

    text = re.sub(r'\A"?sep=."?[^\n]*', "", text)
    delimiter = max(",;\t|", key=lambda delimiter: _header(parse(text[:50_000], delimiter, False), names)[0])
    lines = parse(text, delimiter, True)
    if lines and len(lines[_header(lines, names)[1]][1]) == 1:  # one column, so its commas are in its numbers
        lines = parse(text, "\t", True)
    return delimiter, lines


def _best_sheet(sheets: dict[str, list[list[Any]]], names: dict[str, str], path: Path, wanted: str | None) -> Lines:
    if wanted is not None and wanted not in sheets:
        raise InputError(f"{path}: it has no sheet {wanted!r}; {suggest(wanted, sheets)}")
    found = {name: _lines(enumerate(rows, start=1)) for name, rows in sheets.items() if wanted in (None, name)}
    scores = {name: _header(lines, names)[0][0] for name, lines in found.items() if lines}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(best)} could each be meant; name one as in "
            f"{path.name}#{best[0]}, or with --sheet"
        )
    return found[best[0]] if best else []
