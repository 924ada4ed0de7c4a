"""The one table reader: CSV in any usual dialect, a workbook, or a table in memory."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from optim import InputError
from optim.core.errors import suggest
from optim.core.wording import listed, plural
from problems.schema.tables import TableLike
from runners.io.collector import collector_paused
from runners.io.encodings import decode
from runners.io.files import read_bytes, split_sheet
from runners.io.tables.cells import Cell, as_text
from runners.io.tables.dialect import read_csv
from runners.io.tables.frames import columns_in
from runners.io.tables.grid import Grid
from runners.io.tables.headers import known_name, squashed, without_unit
from runners.io.tables.layout import mark_totals, rows_in_words, take_units_row
from runners.io.tables.table import Reading, Table
from runners.io.tables.workbook import SIGNATURES, Sheet, read_workbook

MAX_ROWS = 1_000_000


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
        return _from_csv(table, decode(raw, path, reading.encoding), names)
    book = read_workbook(raw, file)
    sheet, grid = _best_sheet(book.sheets, names, file, wanted)
    table.path = file.with_name(f"{file.name}#{wanted}") if wanted else file
    table.serial_zero = book.serial_zero
    if others := [f"{s.name} (hidden)" if s.hidden else s.name for s in book.sheets if s.rows and s is not sheet]:
        table.notes.append(f"from the sheet {sheet.name}")
        table.left_out.append(f"the {'sheet' if len(others) == 1 else 'sheets'} {listed(others, 4)}")
    _filled(table, grid, names)
    if hidden := [line for line in table.lines if line - 1 in sheet.hidden_rows]:
        table.warnings.append(
            f"Hidden or filtered rows were read too: {rows_in_words(hidden)}. If they should not count, delete them."
        )
    return table


@collector_paused()
def _from_csv(table: Table, text: str, names: dict[str, str]) -> Table:
    table.delimiter, grid = read_csv(text, names, table.path)
    return _filled(table, grid, names)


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


def _filled(table: Table, grid: Grid, names: dict[str, str]) -> Table:
    """The table with its columns and rows, from the rows of its file."""
    if not (header := grid.header(names)):
        raise InputError(f"{table.path}: it is empty; give a header row and at least one row under it")
    body = grid.body(header.line)
    if not 0 < len(body.lines) <= MAX_ROWS:
        raise InputError(f"{table.path}: it has {len(body.lines):,} rows under its header; give 1 to {MAX_ROWS:,}")
    if header.lines_above:
        table.left_out.append(f"{plural(header.lines_above, 'line')} above the header")
    if body.not_data:
        table.left_out.append(f"{rows_in_words(body.not_data)} (no data)")
    table.lines = body.lines
    titles, before = [as_text(cell) for cell in header.line.cells], None
    for place, (title, cells) in enumerate(zip(titles, body.columns, strict=False), start=1):
        if title or (cells != before and any(cell is not None for cell in cells)):  # else blank, or merged sideways
            _add_column(table, title or f"column {place}", cells, names, titles, grid.numbers[header.line.place])
        before = cells
    beyond = {row: cell for cells in body.columns[len(titles) :] for row, cell in enumerate(cells) if cell is not None}
    for row in sorted(beyond):
        table.faults[row] = (
            f"{as_text(beyond[row])!r} is beyond the last column; give it a header, "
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


def _best_sheet(sheets: list[Sheet], names: dict[str, str], path: Path, wanted: str | None) -> tuple[Sheet, Grid]:
    """The sheet that was named, or else the visible one with the most known columns."""
    by_name = {sheet.name: sheet for sheet in sheets}
    if wanted is not None and wanted not in by_name:
        raise InputError(f"{path}: it has no sheet {wanted!r}; {suggest(wanted, by_name)}")
    candidates = [by_name[wanted]] if wanted else [sheet for sheet in sheets if not sheet.hidden]
    found = {sheet.name: Grid(sheet.rows, range(1, len(sheet.rows) + 1)) for sheet in candidates}
    scores = {name: header.matches for name, grid in found.items() if (header := grid.header(names))}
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
