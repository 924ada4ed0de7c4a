"""Every combination of some keys' values."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from optim import InputError
from optim.core.results import flatten

MAX_POINTS = 1_000_000


def axes(vary: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The values of each dotted key, checked."""
    found = {}
    for key, values in flatten(vary).items():
        values = values.tolist() if hasattr(values, "tolist") else values
        if not isinstance(values, list | tuple | range) or not values:
            raise InputError(f"got {values!r}; give a list of one or more values", ("vary", key))
        found[key] = list(values)
    if (count := size(found)) > MAX_POINTS:
        raise InputError(f"the grid has {count:,} points; give at most {MAX_POINTS:,}", ("vary",))
    return found


def size(grid: Mapping[str, list[Any]]) -> int:
    """How many points a grid has."""
    return math.prod(map(len, grid.values()))


def points(grid: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    """Each point, with the last key changing fastest."""
    return (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))
