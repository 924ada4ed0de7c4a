"""A table file as the rows of a study."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from optim import InputError
from optim.core.errors import spell_path
from optim.core.wording import listed
from problems.schema.parameters import OpenRow, Parameters
from problems.schema.tables import TableLike
from runners.io.tables import Reading, Table, read_table
from runners.io.tables.account import Account, Column, Doubt, account_for, looks_like_quantity
from runners.io.tables.cells import is_blank, tidy
from runners.io.tables.headers import squashed
from runners.io.tables.layout import pass_over_totals
from runners.io.tables.other_names import keys_meant, misspelt_key
from runners.studies.keys import typed, with_value
from runners.studies.schemas import Key, dotted_keys, mentions


class FileRows(list[Any]):
    """Rows that remember the table they came from, so that an error can name its place there."""

    table: Table
    account: Account

    @property
    def read(self) -> str:
        """A line on what was read and what was not."""
        return self.account.read

    @property
    def warnings(self) -> list[str]:
        """Doubts about the columns that were not used."""
        return self.account.warnings

    def locate(self, error: InputError) -> InputError:
        """An error about one of these rows, with its place in the table. Any other error comes back as it is."""
        inside = error.path[1:]
        if not inside or not isinstance(inside[0], int):
            return error
        return self.table.error(inside[0], spell_path(inside[1:]), error.reason)

    def copy(self) -> Self:
        twin = type(self)(self)
        vars(twin).update(vars(self))
        return twin


def cell_value(table: Table, row: int, column: str) -> Any:
    """A cell as the value of a study key: a number, true or false, a TOML list or table, or text."""
    value = table.value(row, column)
    structured = isinstance(value, str) and (value[0] in "[{" or value.lower() in ("true", "false"))
    return typed(value) if structured else value


def read_rows(
    source: TableLike, schema: type[Parameters], limited: list[str], reading: Reading | None = None
) -> FileRows:
    """The rows for a class of row. `limited` are the resource columns that the study's limits name."""
    fields, known = schema.model_fields, dotted_keys(schema)
    table = read_table(source, [*limited, *known], reading)
    pass_over_totals(table)
    table.check()
    if issubclass(schema, OpenRow) and schema.takes_every_column:
        table.known = set(table.columns) - table.ignored
    table.names = {key for key, field in fields.items() if mentions(field.annotation, str)}
    rows = FileRows()
    rows.table, rows.account = table, _account(table, schema)
    for key, field in fields.items():
        if field.is_required() and not any(name.split(".")[0] == key for name in table.known):
            raise InputError(
                f"{table.path}: it has no column {key!r}, only {listed(list(table.columns), 12)}; add it, or rename one"
            )
    _whole_names(table)
    is_open = issubclass(schema, OpenRow)
    for row in range(len(table)):
        keys: dict[str, Any] = {}
        for name, cells in table.columns.items():
            may_be_named_none = name in table.names and fields[name].is_required()
            if cells[row] is None or (is_blank(cells[row]) and not may_be_named_none):
                continue
            if name in table.known:
                value = table.name(row, name) if name in table.names else cell_value(table, row, name)
                keys = with_value(keys, name.split(".") if name in known else [name], value, Key(table=schema))
            elif is_open and name not in table.ignored:
                keys[name.lower().replace(" ", "_")] = _number_or_text(table, row, name)
        rows.append(keys)
    return rows


def doubts_about_inline(
    rows: Sequence[Any], schema: type[Parameters], limited: list[str], reading: Reading
) -> list[str]:
    """Rows written in the study itself may have columns of their own too, and those are judged alike."""
    if (
        not issubclass(schema, OpenRow)
        or schema.takes_every_column
        or not all(isinstance(row, Mapping) for row in rows)
    ):
        return []
    ignored = {squashed(name) for name in reading.ignore}
    names = dict.fromkeys(str(name) for row in rows for name in row)
    own = [name for name in names if name not in (*schema.model_fields, *limited) and squashed(name) not in ignored]
    table = Table(Path(), {name: [tidy(row.get(name)) for row in rows] for name in own}, list(range(len(rows))))
    return account_for(table, {}, [_counts_items]).warnings


def _account(table: Table, schema: type[Parameters]) -> Account:
    absent = [key for key in dotted_keys(schema) if key not in table.known]

    def is_misspelt(column: Column) -> Doubt | None:
        if close := misspelt_key(column, absent, cutoff=0.75):
            return Doubt(
                f"Unknown column {column.title!r}; did you mean {close!r}? If not, give {column.ignoring}", True
            )
        return None

    def is_another_name(column: Column) -> Doubt | None:
        if column.holds_numbers and (meant := keys_meant(column, absent)):
            remedy = f"if it is {meant[0]!r}, rename it, and if not, give {column.ignoring}"
            return Doubt(f"The column {column.title!r} of {table.path.name} was not used; {remedy}")
        return None

    def is_unused(column: Column) -> Doubt:
        return Doubt(f"The column {column.title!r} of {table.path.name} was not used; {column.ignoring} hides this")

    used, checks = {name: name for name in table.known}, [is_misspelt, is_another_name, _counts_items]
    if issubclass(schema, OpenRow):
        return account_for(table, used, checks, fate="Not used, though numbers are summed as resources")
    return account_for(table, used, [*checks, is_unused])


def _counts_items(column: Column) -> Doubt | None:
    if not looks_like_quantity(column):
        return None
    return Doubt(
        f"The column {column.title!r} looks like a number of items, but the model takes each row as one item, of which "
        f"one working copy is enough; give each item a row of its own, or {column.ignoring} if it means nothing here"
    )


def _whole_names(table: Table) -> None:
    """Unit 11 may have been saved as 11.0. Where other names have decimals, such as 1.1, a name like 1.0 is meant."""
    columns = [table.columns[name] for name in table.names & table.columns.keys()]
    if not any(
        isinstance(cell, str) and re.fullmatch(r"\d+[.,]\d*[1-9].*", cell) for cells in columns for cell in cells
    ):
        for cells in columns:
            cells[:] = [re.sub(r"^(\d+)[.,]0+$", r"\1", cell) if isinstance(cell, str) else cell for cell in cells]


def _number_or_text(table: Table, row: int, column: str) -> Any:
    """Nothing depends on a column that is not limited, so an ambiguous number there just stays text."""
    try:
        return table.value(row, column)
    except InputError:
        return table.text(row, column)
