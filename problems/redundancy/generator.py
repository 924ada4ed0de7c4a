"""Seeded instances of any size, for comparing solvers."""

from typing import Any

import numpy as np

from optim.core.variables import Rows
from problems.redundancy.problem import Redundancy
from problems.schema.parameters import whole
from problems.systems.hierarchy import random_parents


def random_tree(units: int, seed: int = 1) -> dict[str, Any]:
    """Keywords for `Redundancy`: a tree of 10 to 1,000 units in which some design is sure to be feasible.

    As in the paper, a module costs more than its parts and is quicker to replace. The target and the limit
    are set just short of a design that takes modules and duplicates the least reliable of them.
    """
    units, rng = whole(units, 10, 1000, ("size",)), np.random.default_rng(seed)
    parents = random_parents(units, rng)
    rate, price = np.zeros(units), np.zeros(units)
    rows: Rows = []
    for unit in reversed(range(1, units)):
        part = unit > parents[-1]
        if part:
            mtbf = round(units * 100 * float(rng.lognormal(0, 0.7)))
            rate[unit], price[unit] = 1 / mtbf, rng.integers(4, 13)
        else:
            price[unit] = round(price[unit] * rng.uniform(1.1, 1.4))
        rate[parents[unit]] += rate[unit]
        price[parents[unit]] += price[unit]
        rows.append(
            {"unit": f"u{unit}", "parent": f"u{parents[unit]}"}
            | ({"mtbf": mtbf} if part else {})
            | {
                "setup_time": int(rng.integers(10, 16) if part else rng.integers(3, 8)),
                "replace_time": round(rng.uniform(2, 7) if part else rng.uniform(0.2, 1.5), 1),
                "price": int(price[unit]),
                "additive_cost": int(rng.integers(2, 5)),
            }
        )
    keys: dict[str, Any] = {
        "units": [{"unit": "u0"}, *rows[::-1]],
        "horizon": 500 * units,
        "max_copies": 4,
        "setup": "per_stop",
    }
    problem = Redundancy(**keys)
    tree = problem.tree
    lowest_modules = np.isin(tree.index, tree.parent[tree.is_leaf])
    x = tree.repair(lowest_modules[None].astype(float))
    rates = rate[tree.rows]
    x[0, rates > np.median(rates[x[0] > 0])] *= 2
    metrics = problem.measure(x)
    return keys | {
        "min_availability": float(np.floor(metrics["availability"][0] * 1e4) / 1e4),
        "limits": {"design_cost": int(1.05 * metrics["design_cost"][0]) + 1},
    }
