"""Seeded instances of any size, for comparing solvers."""

from typing import Any

import numpy as np

from optim.core.variables import Rows
from problems.schema.parameters import whole
from problems.systems.hierarchy import random_parents

MEAN_FAILURES = 4.0
"""Of single parts in a mission, at any size; so a design needs redundancy, and gains from all that it can afford."""
COST_LIMIT_FACTOR = 1.8
"""The limit as a multiple of the cost of single parts: enough to duplicate most of the system, but not all."""


def random_multilevel(units: int, seed: int = 1) -> dict[str, Any]:
    """Keywords for `MultiLevel`: a tree of 10 to 1,000 units in which some design is sure to be within the limit.

    A module costs a little more than its parts, but its copies pay one additive cost in place of several.
    """
    units, rng = whole(units, 10, 1000, ("size",)), np.random.default_rng(seed)
    parents = random_parents(units, rng)
    first_part = parents[-1] + 1
    hazards = rng.lognormal(0, 0.7, units)
    hazards *= MEAN_FAILURES / hazards[first_part:].sum()
    price, additive_cost = np.zeros(units), rng.integers(2, 5, units)
    rows: Rows = []
    for unit in reversed(range(1, units)):
        row: dict[str, Any] = {"unit": f"u{unit}", "parent": f"u{parents[unit]}"}
        if unit >= first_part:
            price[unit] = rng.integers(4, 13)
            row["reliability"] = round(float(np.exp(-hazards[unit])), 6)
        else:
            price[unit] = round(price[unit] * rng.uniform(1.0, 1.2))
        price[parents[unit]] += price[unit]
        rows.append(row | {"price": int(price[unit]), "additive_cost": int(additive_cost[unit])})
    single_parts = (price + additive_cost)[first_part:].sum()
    return {
        "units": [{"unit": "u0"}, *rows[::-1]],
        "max_copies": 4,
        "limits": {"design_cost": int(COST_LIMIT_FACTOR * single_parts)},
    }
