"""Columns that name each row's unit, group or failure mode."""

from collections import Counter
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from optim.core.variables import Array
from runners.io.tables import Table
from runners.io.tables.account import Column
from runners.io.tables.cells import as_text

NOT_STATED = "(not stated)"
"""The group or the mode of a row that names none."""


def comparable(text: str) -> str:
    """Without its case, its spacing, a closing full stop or wide forms of letters; and 1.0 is 1."""
    return " ".join(normalize("NFKC", text).casefold().split()).removesuffix(".").removesuffix(".0")


def labels(table: Table, name: str) -> Array:
    """Each row's label, or "". Those that differ only in case or spacing get the commonest of their spellings."""
    cells, texts = table.columns[name], Column(table, name).texts
    row_with = {cell: row for row, cell in enumerate(cells)}
    spelling = {"": ""}
    for cell, _ in sorted(Counter(cells).items(), key=lambda counted: (-counted[1], as_text(counted[0]))):
        spelling.setdefault(texts[row_with[cell]], table.name(row_with[cell], name))
    return np.array([spelling[text] for text in texts], object)


def numbered(names: Array) -> tuple[list[str], Array]:
    """The distinct names in order, and each one's place among them."""
    distinct = sorted(set(names))
    place = {name: index for index, name in enumerate(distinct)}
    return distinct, np.array([place[name] for name in names], int)


def or_not_stated(names: Array) -> Array:
    """With a name for the blanks."""
    return np.where(names == "", NOT_STATED, names)


def one_for_each_unit(
    table: Table, name: str, values: Sequence[object] | Array, unit_of_row: Array, remedy: str
) -> dict[int, int]:
    """For each unit, a row that has its value in a column. Its other rows must agree, or be blank."""
    first: dict[int, int] = {}
    for row, (unit, value) in enumerate(zip(unit_of_row.tolist(), values, strict=True)):
        if value and values[other := first.setdefault(unit, row)] != value:
            raise table.error(
                row,
                table.title(name),
                f"got {table.text(row, name)!r}, but this unit has {table.text(other, name)!r} in row "
                f"{table.lines[other]}; {remedy}",
            )
    return first


def groups_of_units(table: Table, name: str, unit_of_row: Array) -> Array:
    """The group of each unit. Units are numbered from 0."""
    named = labels(table, name)
    remedy = "a unit belongs to one group, so correct one, or name a column that describes the units"
    groups = np.full(unit_of_row.max() + 1, NOT_STATED, object)
    for unit, row in one_for_each_unit(table, name, named, unit_of_row, remedy).items():
        groups[unit] = named[row]
    return groups
