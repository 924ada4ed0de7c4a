"""The one table reader: CSV in any usual dialect, a workbook, or a table in memory."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from optim import InputError
from optim.core.errors import suggest
from optim.core.wording import listed, plural
from problems.schema.tables import TableLike
from runners.io.encodings import decode
from runners.io.files import read_bytes, split_sheet
from runners.io.tables.cells import Cell, as_text, tidy
from runners.io.tables.frames import columns_in
from runners.io.tables.headers import known_name, squashed, without_unit
from runners.io.tables.layout import is_rule_or_footer, mark_totals, rows_in_words, take_units_row
from runners.io.tables.table import Reading, Table
from runners.io.tables.workbook import SIGNATURES, Sheet, read_workbook

MAX_ROWS = 1_000_000
HEADER_WITHIN = 50
Lines = list[tuple[int, list[Cell]]]
"""Rows of cells, each with its number in the file."""


def read_table(source: TableLike, known: Iterable[str], reading: Reading | None = None) -> Table:
    """Read a table, finding its header, and its delimiter or sheet, by the column names that are `known`."""
    reading, names = reading or Reading(), {squashed(name): name for name in known}
    if not isinstance(source, str | PathLike):
        return _from_memory(source, names, reading)
    path = Path(source)
    file, wanted = split_sheet(path)
    raw, wanted = read_bytes(file), wanted or reading.sheet
    table = Table(path, {}, [], reading)
    if not raw.startswith(SIGNATURES):
        table.delimiter, lines = _best_dialect(decode(raw, path, reading.encoding), names, path)
        return _filled(table, lines, names)
    book = read_workbook(raw, file)
    sheet, lines = _best_sheet(book.sheets, names, file, wanted)
    table.path = file.with_name(f"{file.name}#{wanted}") if wanted else file
    table.serial_zero = book.serial_zero
    if others := [f"{s.name} (hidden)" if s.hidden else s.name for s in book.sheets if s.rows and s is not sheet]:
        table.notes.append(f"from the sheet {sheet.name}")
        table.left_out.append(f"the {'sheet' if len(others) == 1 else 'sheets'} {listed(others, 4)}")
    _filled(table, lines, names)
    if hidden := [line for line in table.lines if line - 1 in sheet.hidden_rows]:
        table.warnings.append(
            f"Hidden or filtered rows were read too: {rows_in_words(hidden)}. If they should not count, delete them."
        )
    return table


def _from_memory(source: TableLike, names: dict[str, str], reading: Reading) -> Table:
    """Its rows are numbered from 1."""
    columns = columns_in(source)
    count = len(columns[0][1]) if columns else 0
    if not 0 < count <= MAX_ROWS:
        raise InputError(f"the table has {count:,} rows; give 1 to {MAX_ROWS:,}")
    table, titles = Table(Path("the table"), {}, list(range(1, count + 1)), reading), [title for title, _ in columns]
    for title, cells in columns:
        _add_column(table, title, cells, names, titles, 0)
    take_units_row(table)
    mark_totals(table)
    return table


def _filled(table: Table, lines: Lines, names: dict[str, str]) -> Table:
    """The table with its columns and rows, from the lines of its file."""
    path = table.path
    if not lines:
        raise InputError(f"{path}: it is empty; give a header row and at least one row under it")
    top = _header(lines, names)[1]
    header_line, header = lines[top]
    body, others = [], []
    for number, cells in lines[top + 1 :]:
        if cells == header or is_rule_or_footer(cells, len(header)):
            others.append(number)
        else:
            body.append((number, cells))
    if not 0 < len(body) <= MAX_ROWS:
        raise InputError(f"{path}: it has {len(body):,} rows under its header; give 1 to {MAX_ROWS:,}")
    if top:
        table.left_out.append(f"{plural(top, 'line')} above the header")
    if others:
        table.left_out.append(f"{rows_in_words(others)} (no data)")
    table.lines = [number for number, _ in body]
    titles, before = [as_text(cell) for cell in header], None
    for index, title in enumerate(titles):
        cells = [row[index] if index < len(row) else None for _, row in body]
        if title or (cells != before and any(cell is not None for cell in cells)):  # else blank, or merged sideways
            _add_column(table, title or f"column {index + 1}", cells, names, titles, header_line)
        before = cells
    for row, (_, cells) in enumerate(body):
        if len(cells) > len(header):
            table.faults[row] = (
                f"{as_text(cells[-1])!r} is beyond the last column; give it a header, "
                "or put quotes around a value that holds the delimiter"
            )
    take_units_row(table)
    mark_totals(table)
    return table


def _add_column(
    table: Table, title: str, cells: list[Cell], names: dict[str, str], titles: list[str], line: int
) -> None:
    bare, unit = without_unit(title)
    spellings = {squashed(title), squashed(bare)}
    ignored = any(squashed(name) in spellings for name in table.reading.ignore)
    name = known_name(title, names)
    has_exact_rival = squashed(title) not in names and squashed(bare) in map(squashed, titles)
    if ignored or has_exact_rival:
        name = None
    key = name or (f"{title} (ignored)" if ignored and title in names.values() else title)
    if key in table.columns:
        remedy = "rename or remove one"
        if title != table.title(key):
            remedy += f", or leave one out with --ignore {title!r}"
        raise InputError(f"{table.path}, row {line}: two columns are named {key!r}; {remedy}")
    table.columns[key], table.titles[key] = cells, title
    if unit:
        table.units[key] = unit
    if ignored:
        table.ignored.add(key)
    elif name:
        table.known.add(key)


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
    matches = [len({known_name(cell, names) for cell in cells if isinstance(cell, str)} - {None}) for cells in top]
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


def _best_sheet(sheets: list[Sheet], names: dict[str, str], path: Path, wanted: str | None) -> tuple[Sheet, Lines]:
    """The sheet that was named, or else the visible one with the most known columns."""
    by_name = {sheet.name: sheet for sheet in sheets}
    if wanted is not None and wanted not in by_name:
        raise InputError(f"{path}: it has no sheet {wanted!r}; {suggest(wanted, by_name)}")
    candidates = [by_name[wanted]] if wanted else [sheet for sheet in sheets if not sheet.hidden]
    found = {sheet.name: _lines(enumerate(sheet.rows, start=1)) for sheet in candidates}
    scores = {name: _header(lines, names)[0][0] for name, lines in found.items() if lines}
    hidden = [sheet.name for sheet in sheets if sheet.hidden and sheet.rows]
    if hidden and not wanted and not any(scores.values()):
        raise InputError(
            f"{path}: no visible sheet has the columns needed; to read a hidden one, "
            f"name it as in {path.name}#{hidden[0]}"
        )
    if not scores:
        raise InputError(f"{path}: it is empty; give a header row and at least one row under it")
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(best)} could each be meant; name one as in "
            f"{path.name}#{best[0]}, or with --sheet"
        )
    return by_name[best[0]], found[best[0]]
