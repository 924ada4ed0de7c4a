"""The forms that a table may take when a problem is made in Python."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, Protocol, TypeAlias

from optim import InputError
from optim.core.registry import Registry
from problems.schema.parameters import Parameters


class Frame(Protocol):
    """A pandas or Polars data frame."""

    @property
    def columns(self) -> Any:
        """The names of its columns."""


TableLike: TypeAlias = Sequence[Mapping[str, Any]] | Mapping[str, Any] | Frame | str | PathLike[str]
"""A list of rows, a dict of columns, a data frame, or the path of a CSV file or workbook."""


class TableRows(Protocol):
    """A list of rows that knows the table it was read from."""

    @property
    def read(self) -> str:
        """A line on what was read and what was not."""

    @property
    def warnings(self) -> list[str]:
        """Doubts about the columns that were not used."""

    def locate(self, error: InputError) -> InputError:
        """An error about one of these rows, with its place in the table."""


RowReader: TypeAlias = Callable[[Any, type[Parameters], list[str]], TableRows]
_READERS: Registry[RowReader] = Registry("reader", {"tables": "runners.studies.tables:read_rows"})
"""Problems do no I/O, so the reader is looked up by name, and loaded only when a table needs reading."""


def needs_reading(table: object) -> bool:
    """Whether a table is in some form other than a list of rows."""
    if isinstance(table, Mapping):
        return bool(table) and all(
            hasattr(column, "__len__") and not isinstance(column, str) for column in table.values()
        )
    return isinstance(table, str | PathLike) or hasattr(type(table), "columns")


def limited_in(keys: Mapping[str, Any]) -> list[str]:
    """The columns that a problem's `limits` name."""
    limits = keys.get("limits")
    return list(limits) if isinstance(limits, Mapping) else []


def read_tables(schema: type[Parameters], keys: Mapping[str, Any]) -> dict[str, TableRows]:
    """The rows of each of the keys' tables that is not a list of rows already."""
    return {
        key: _READERS.get("tables")(keys[key], rows, limited_in(keys))
        for key, rows in schema.row_classes().items()
        if needs_reading(keys.get(key))
    }
