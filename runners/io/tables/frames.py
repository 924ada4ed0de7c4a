"""A table that is already in memory: a pandas or Polars frame, a dict of columns, or a list of rows."""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from optim import InputError
from runners.io.tables.cells import Cell, Figures, tidy

_LARGEST_EXACT = 2**53
"""A larger whole number, such as a long serial number, would lose digits as a float."""


def columns_in(source: Any) -> list[tuple[str, list[Cell]]]:
    """Each column's title and cells, with every kind of missing value as None."""
    if isinstance(source, Sequence) and all(isinstance(row, Mapping) for row in source):
        titles = dict.fromkeys(title for row in source for title in row)
        source = {title: [row.get(title) for row in source] for title in titles}
    columns = source if isinstance(source, Mapping) else _frame_columns(source)
    read = [(str(title).strip(), _cells(str(title), values)) for title, values in columns.items()]
    if len({len(cells) for _, cells in read}) > 1:
        lengths = ", ".join(f"{title} has {len(cells):,}" for title, cells in read)
        raise InputError(f"the table's columns differ in length ({lengths}); give each a value for every row")
    return read


def _frame_columns(source: Any) -> dict[str, Any]:
    import narwhals

    if any(getattr(getattr(source, "index", None), "names", ())):  # pandas keeps a named index apart from its columns
        source = source.reset_index(allow_duplicates=False) if not set(source.index.names) & set(source) else source
    try:
        frame = narwhals.from_native(source)
    except (TypeError, ValueError) as error:
        wanted = "a path, a pandas or Polars frame with distinct column names, or a dict of columns"
        raise InputError(f"got a {type(source).__name__} that cannot be read as a table; give {wanted}") from error
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    columns = {title: frame.get_column(title) for title in frame.columns}
    return {title: own.to_numpy() if own.dtype.is_float() else own.to_list() for title, own in columns.items()}


def _cells(title: str, values: Any) -> list[Cell]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":  # or nanoseconds would come out as numbers
        values = values.astype(f"{values.dtype.kind}8[us]")
    if isinstance(values, np.ndarray) and values.dtype.kind == "f" and values.ndim == 1:
        return Figures.of(values)
    if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or getattr(values, "ndim", 1) != 1:
        raise InputError(f"the table's column {title!r} is no list of values; give one value for every row")
    return [_cell(title, value) for value in (values.tolist() if hasattr(values, "tolist") else values)]


def _cell(title: str, value: Any) -> Cell:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, int) and abs(value) > _LARGEST_EXACT:
        return str(value)
    if isinstance(value, datetime):
        moment = value.astimezone(UTC) if value.tzinfo else value
        return datetime.combine(moment.date(), moment.time())
    if isinstance(value, bool | str | date | time | timedelta):
        return tidy(value)
    if isinstance(value, Real | Decimal):
        return _cell(title, float(value))
    if isinstance(value, list | tuple):
        return json.dumps(value, default=float)
    raise InputError(
        f"the table's column {title!r} holds a {type(value).__name__}; give numbers, text or dates, and spread a "
        f"distribution over columns such as {title}.distribution and {title}.shape"
    )
