"""A table that has been read: columns of cells, and what was left out on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from optim import InputError
from optim.core.variables import Array
from problems.schema.parameters import Label, Parameters, label
from runners.io.tables.cells import (
    ERROR_VALUE,
    Cell,
    Figures,
    as_text,
    decimal_marks,
    is_blank,
    plain_numbers,
    reads_two_ways,
    to_hours,
    to_number,
)
from runners.io.tables.dates import SERIAL_ZERO, DateStyle, is_placeholder, to_date
from runners.io.tables.headers import Unit


def _column_names(value: object) -> tuple[str, ...]:
    return tuple(map(label, value if isinstance(value, list | tuple) else [value]))


ColumnNames = Annotated[tuple[str, ...], PlainValidator(_column_names)]


class Reading(Parameters):
    """What settles a table that could be read in more than one way: a study's `[tables]`."""

    decimal: Literal["point", "comma"] | None = None
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: Label | None = None
    sheet: Label | None = None
    ignore: ColumnNames = ()


@dataclass
class Table:
    """Columns of cells. A column that the caller knows has the caller's name for it; any other keeps its own.

    `lines` are the rows' numbers as an editor or spreadsheet shows them.
    """

    path: Path
    columns: dict[str, list[Cell]]
    lines: list[int]
    reading: Reading = field(default_factory=Reading)
    delimiter: str | None = None
    titles: dict[str, str] = field(default_factory=dict)
    """The header of each column, as the file has it."""
    units: dict[str, Unit] = field(default_factory=dict)
    known: set[str] = field(default_factory=set)
    ignored: set[str] = field(default_factory=set)
    """Columns that the user has said mean nothing here."""
    names: set[str] = field(default_factory=set)
    """Columns of names, such as "1.2", which say nothing about the decimal mark."""
    faults: dict[int, str] = field(default_factory=dict)
    """What is wrong with the rows that cannot be data, such as those that do not line up with the header."""
    totals: set[int] = field(default_factory=set)
    """Those of the faulty rows that are shown by their numbers to be totals of others."""
    left_out: list[str] = field(default_factory=list)
    """The rows and sheets that were passed over, a phrase for each kind."""
    notes: list[str] = field(default_factory=list)
    """Phrases that say how some cells were taken."""
    warnings: list[str] = field(default_factory=list)
    serial_zero: datetime = SERIAL_ZERO
    _marks: dict[str, set[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def title(self, column: str) -> str:
        """A column's header, as the user wrote it."""
        return self.titles.get(column, column)

    def error(self, row: int, column: str | None, reason: str) -> InputError:
        """An error that names its place in the file."""
        return InputError(f"{self.path}, row {self.lines[row]}{f', column {column}' if column else ''}: {reason}")

    def check(self) -> None:
        """Refuse a table with any row that cannot be data."""
        for row, fault in self.faults.items():
            raise self.error(row, None, fault)

    def rename(self, column: str, name: str) -> None:
        """Take a column as the one that the caller knows by `name`."""
        self.columns = {name if key == column else key: cells for key, cells in self.columns.items()}
        self.titles[name] = self.titles.pop(column, column)
        if column in self.units:
            self.units[name] = self.units.pop(column)
        self.known.add(name)

    def keep(self, rows: Sequence[int]) -> None:
        """Drop every other row."""
        place = {row: index for index, row in enumerate(rows)}
        self.columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        self.lines = [self.lines[row] for row in rows]
        self.faults = {place[row]: fault for row, fault in self.faults.items() if row in place}
        self.totals = {place[row] for row in self.totals if row in place}

    def text(self, row: int, column: str) -> str:
        """A cell as a name."""
        return as_text(self.columns[column][row])

    def name(self, row: int, column: str) -> str:
        """A cell as a name that something depends on, so that a workbook's error will not do."""
        if ERROR_VALUE.fullmatch(text := self.text(row, column)):
            raise self.error(row, column, f"got the error {text}; correct the formula, or type a name")
        return text

    def as_saved(self, row: int, column: str) -> Any:
        """A cell to pass on untouched: a workbook's number stays a number, and text such as 007 stays text."""
        cell = self.columns[column][row]
        return to_number(cell, None) if isinstance(cell, float) else as_text(cell) or None

    def value(self, row: int, column: str) -> Any:
        """A cell as a number if it is one, else as text; None if blank."""
        cell = self.columns[column][row]
        if isinstance(cell, datetime):
            return as_text(cell)
        try:
            value = to_number(cell, self._decimal_mark(column, cell), forced=self.reading.decimal is not None)
        except InputError as error:
            raise self.error(row, column, error.reason) from None
        if column not in self.known:
            return value
        if isinstance(value, str):
            self._refuse_formula(row, column)
            hours = to_hours(value)
            return value if hours is None else hours
        in_percent = column in self.units and self.units[column].percent and not as_text(cell).endswith("%")
        return float(f"{value / 100:.15g}") if in_percent and isinstance(value, int | float) else value

    def numbers(self, column: str) -> Array:
        """A column's numbers. It is NaN wherever `value` would give anything else, or raise an error."""
        cells = self.columns[column]
        is_scaled = column in self.units and self.units[column].percent
        if isinstance(cells, Figures) and cells.floats is not None and not is_scaled:
            return cells.floats.copy()
        numbers = plain_numbers(cells)
        if numbers is not None and not is_scaled and self._point_is_decimal(column):
            return numbers
        found: dict[Cell, float] = {}
        for row, cell in enumerate(cells):
            if cell not in found:
                try:
                    value = self.value(row, column)
                except InputError:
                    value = None
                found[cell] = value if type(value) in (int, float) else np.nan
        return np.array([found[cell] for cell in cells], float)

    def _point_is_decimal(self, column: str) -> bool:
        """Whether a column of plain numbers can be taken as it stands, 1.234 included."""
        cells = self.columns[column]
        has_points = str in map(type, cells) and any(isinstance(cell, str) and "." in cell for cell in cells)
        return not has_points or self._decimal_mark(column, "1.234") == "point"

    def date_style(self, columns: Sequence[str]) -> DateStyle:
        """How the dates in these columns are written: as the option says, or else as they show."""
        cells = (cell for name in columns for cell in self.columns[name])
        return DateStyle.of(cells, self.reading.dates, self.serial_zero)

    def dates(self, columns: Sequence[str]) -> list[list[datetime | None]]:
        """Columns of dates, read in one order of day and month. A placeholder, such as 31.12.9999, is a blank."""
        style, read, placeholders = self.date_style(columns), dict[Cell, datetime | None](), set[Cell]()
        for column in columns:
            for row, cell in enumerate(self.columns[column]):
                if cell in read:
                    continue
                self._refuse_formula(row, column)
                if not is_blank(cell) and is_placeholder(cell):
                    placeholders.add(cell)
                try:
                    read[cell] = None if is_blank(cell) or cell in placeholders else to_date(cell, style)
                except InputError as error:
                    raise self.error(row, column, error.reason) from None
        if placeholders:
            self.notes.append(f"{' and '.join(sorted(map(as_text, placeholders)))} taken as no date")
        return [[read[cell] for cell in self.columns[column]] for column in columns]

    def _refuse_formula(self, row: int, column: str) -> None:
        if isinstance(cell := self.columns[column][row], str) and cell.startswith("="):
            remedy = "open the file in a spreadsheet, recalculate it and save it, or type the value"
            raise self.error(row, column, f"{cell!r} is a formula that was never calculated; {remedy}")

    def _decimal_mark(self, column: str, cell: Cell) -> str | None:
        """From the option, else the column's other cells, else the other columns, else the delimiter."""
        if self.reading.decimal or not isinstance(cell, str) or not reads_two_ways(cell):
            return self.reading.decimal
        marks = self._own_marks(column) or set().union(*map(self._own_marks, self.columns.keys() - self.names))
        if not marks and self.delimiter == "," and "," not in cell:
            return "point"
        return next(iter(marks)) if len(marks) == 1 else None

    def _own_marks(self, column: str) -> set[str]:
        if column not in self._marks:
            self._marks[column] = decimal_marks(self.columns[column])
        return self._marks[column]
