"""CSV text as a grid, under whichever delimiter gives it the best header."""

import csv
import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optim import InputError
from runners.io.tables.grid import HEADER_WITHIN, Grid

_DELIMITERS = ",;\t|"
_TRIAL_CHARACTERS = 50_000


def read_csv(text: str, names: Mapping[str, str], path: Path) -> tuple[str, Grid]:
    """The delimiter and the rows."""
    text = re.sub(r'\A"?sep=."?[^\n]*', "", text)
    start = text[:_TRIAL_CHARACTERS]

    def quality(delimiter: str) -> tuple[int, int]:
        """The known names in the header, then its width."""
        try:
            header = _trial(start, delimiter).header(names)
        except csv.Error:
            return 0, 0
        return (header.matches, len(header.line.cells)) if header else (0, 0)

    qualities = {delimiter: quality(delimiter) for delimiter in _DELIMITERS if delimiter in start or delimiter == ","}
    delimiter = max(qualities, key=qualities.__getitem__)
    has_one_column = qualities[delimiter][1] == 1  # so its commas are in its numbers
    return delimiter, _parsed(text, "\t" if has_one_column else delimiter, path)


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _trial(text: str, delimiter: str) -> Grid:
    rows = []
    for row in _reader(text, delimiter):
        rows += [row] if any(row) else []
        if len(rows) == 2 * HEADER_WITHIN:
            break
    return Grid(rows, range(len(rows)))


def _parsed(text: str, delimiter: str, path: Path) -> Grid:
    reader, rows, numbers = _reader(text, delimiter), [], []
    try:
        if '"' not in text:  # then each row is one line
            rows = list(map(tuple, reader))
            return Grid(rows, range(1, len(rows) + 1))
        for row in reader:
            rows.append(tuple(row))  # the garbage collector does not have to keep track of a tuple of texts
            numbers.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}; look for a quote that is never closed") from None
    grid = Grid(rows, numbers)
    _check_quotes(grid, delimiter, path)
    return grid


def _check_quotes(grid: Grid, delimiter: str, path: Path) -> None:
    """A note may run over several lines, but not one that holds a whole row of cells."""
    delimiters_in_a_row = max([2, *(len(line.cells) for line in grid.top)]) - 1
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        for cell in row:
            if "\n" in cell and "\n" in cell.strip() and cell.count(delimiter) >= delimiters_in_a_row:
                raise InputError(
                    f"{path}: a quote opened at or above row {number} is never closed in its row; close or remove it"
                )
