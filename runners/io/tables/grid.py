"""The rows of a file as they were saved: which of them is the header, and the columns under it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress, count, islice, zip_longest
from typing import Any, NamedTuple

from runners.io.tables.cells import Cell, has_only_figures, tidy, tidy_column
from runners.io.tables.headers import known_name
from runners.io.tables.layout import is_rule_or_footer, may_start_rule_or_footer

HEADER_WITHIN = 50


class Line(NamedTuple):
    """A row that is not blank: its `place` among all the rows, and its cells without the trailing blanks."""

    place: int
    cells: list[Cell]


class Header(NamedTuple):
    """The likeliest header, with how many known names it has and how many lines stand above it."""

    line: Line
    matches: int
    lines_above: int


@dataclass(frozen=True)
class Body:
    """What stands under a header. `lines` are the numbers of its rows, and `not_data` those of the rows left out."""

    columns: list[list[Cell]]
    lines: list[int]
    not_data: list[int]


@dataclass(frozen=True)
class Grid:
    """Rows of raw values, and the number that an editor or a spreadsheet shows for each."""

    rows: Sequence[Sequence[Any]]
    numbers: Sequence[int]

    @cached_property
    def top(self) -> list[Line]:
        """The lines among which the header must be."""
        lines = (Line(place, _trimmed([tidy(value) for value in row])) for place, row in enumerate(self.rows))
        return list(islice((line for line in lines if line.cells), HEADER_WITHIN))

    def header(self, names: Mapping[str, str]) -> Header | None:
        """The line with the most known names; failing any, the first of the usual width. None if all are blank."""
        if not self.top:
            return None
        matches = [_known_names_in(line, names) for line in self.top]
        if max(matches):
            best = max(range(len(matches)), key=lambda index: (matches[index], len(self.top[index].cells)))
        else:
            usual = Counter(len(line.cells) for line in self.top).most_common(1)[0][0]
            best = next(index for index, line in enumerate(self.top) if len(line.cells) >= usual)
        return Header(self.top[best], matches[best], best)

    def body(self, header: Line) -> Body:
        """The columns under a header, without blank rows, repeats of the header, ruled lines and footers."""
        rows, numbers = self.rows[header.place + 1 :], self.numbers[header.place + 1 :]
        columns = [tidy_column(values) for values in _transposed(rows)]
        columns += [[None] * len(rows) for _ in range(len(header.cells) - len(columns))]
        kept, not_data = [True] * len(rows), []
        for row in _doubtful_rows(columns[0], header.cells[0]):
            cells = _trimmed([column[row] for column in columns])
            if not cells or cells == header.cells or is_rule_or_footer(cells, len(header.cells)):
                kept[row] = False
                not_data += [numbers[row]] if cells else []
        if not all(kept):
            columns = [list(compress(column, kept)) for column in columns]
        return Body(columns, list(compress(numbers, kept)), not_data)


def _transposed(rows: Sequence[Sequence[Any]]) -> Iterable[Sequence[Any]]:
    """`zip` makes an iterator for each row, which is slow in a long table."""
    widths = set(map(len, rows))
    if len(widths) != 1:
        return zip_longest(*rows, fillvalue="")
    width, cells = widths.pop(), list(chain.from_iterable(rows))
    return (cells[place::width] for place in range(width))


def _known_names_in(line: Line, names: Mapping[str, str]) -> int:
    texts = (cell for cell in line.cells if isinstance(cell, str) and (not cell[0].isdigit() or not cell[-1].isdigit()))
    return len({known_name(text, names) for text in texts} - {None})


def _doubtful_rows(first_column: list[Cell], first_title: Cell) -> Iterator[int]:
    """Only the rows whose first cell gives reason need be looked at whole."""
    texts = () if has_only_figures(first_column) else set(first_column)
    doubtful = {None, first_title, *filter(may_start_rule_or_footer, texts)}
    return compress(count(), map(doubtful.__contains__, first_column))


def _trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] is None:
        cells.pop()
    return cells
