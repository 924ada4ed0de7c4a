"""A table file as the rows of a study."""

import re
from pathlib import Path
from typing import Any, Self, get_args

from optim import InputError
from optim.errors import nearest
from optim.wording import listed
from problems.parameters import OpenRow, Parameters
from runners.study_keys import dotted_keys, typed, with_value
from runners.tables import Reading, Table, read_table
from runners.tables.reader import BLANKS


class FileRows(list[Any]):
    """Rows that remember the table they came from, so that an error can name its place there."""

    table: Table
    warnings: list[str]

    def copy(self) -> Self:
        twin = type(self)(self)
        vars(twin).update(vars(self))
        return twin


def cell_value(table: Table, row: int, column: str) -> Any:
    """A cell as the value of a study key: a number, true or false, a TOML list or table, or text."""
    value = table.value(row, column)
    structured = isinstance(value, str) and (value[0] in "[{" or value.lower() in ("true", "false"))
    return typed(value) if structured else value


def read_rows(path: Path, schema: type[Parameters], limited: list[str], reading: Reading) -> FileRows:
    """The rows for a class of row. `limited` are the resource columns that the study's limits name."""
    fields, known = schema.model_fields, dotted_keys(schema)
    table = read_table(path, [*limited, *known], reading)
    table.check()
    table.names = {key for key, field in fields.items() if _is_text(field.annotation)}
    others = [name for name in table.columns if name not in (*known, *limited)]
    absent = [key for key in known if key not in table.columns]
    for name in others:
        if close := nearest(name, absent, cutoff=0.75) or next(
            (k for k in absent if name.lower().startswith(f"{k} ")), None
        ):
            raise InputError(
                f"{path}: unknown column {name!r}; did you mean {close!r}? If not, give it a name less like that"
            )
    for key, field in fields.items():
        if field.is_required() and key in absent:
            raise InputError(
                f"{path}: it has no column {key!r}, only {listed(list(table.columns), 12)}; add it, or rename one"
            )
    _whole_names(table)
    is_open = issubclass(schema, OpenRow)
    rows = FileRows()
    rows.table = table
    rows.warnings = [f"Columns of {path.name} that were not used: {listed(others)}."] if others and not is_open else []
    for row in range(len(table.lines)):
        keys: dict[str, Any] = {}
        for name in table.columns:
            text = table.text(row, name)
            if not text or (text.lower() in BLANKS and not (name in table.names and fields[name].is_required())):
                continue
            if name not in others:
                value = text if name in table.names else cell_value(table, row, name)
                keys = with_value(keys, name.split(".") if name in known else [name], value)
            elif is_open:
                keys[name.lower().replace(" ", "_")] = _number_or_text(table, row, name)
        rows.append(keys)
    return rows


def _is_text(annotation: Any) -> bool:
    return annotation is str or any(map(_is_text, get_args(annotation)))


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
