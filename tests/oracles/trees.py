"""Multilevel trees by brute force and as an integer programme, from the rows alone."""

import itertools
import math

import numpy as np


def small_tree(seed, most=8):
    """Any shape, with real-valued amounts, modules that cannot be chosen, and rows in any order."""
    rng = np.random.default_rng(seed)
    parents = [None, *(int(rng.integers(unit)) for unit in range(1, int(rng.integers(2, most + 1))))]
    rows = []
    for unit, parent in enumerate(parents):
        row = {"unit": str(unit), "parent": None if parent is None else str(parent)}
        if unit not in parents or rng.random() < 0.3:
            row["reliability"] = float(1 - 10 ** rng.uniform(-3, -0.2))
        if unit not in parents or rng.random() < 0.7:
            row |= {name: float(rng.uniform(0.5, 9)) for name in ("price", "weight", "volume")}
            row["additive_cost"] = float(rng.choice([0, 0.5, 2]))
        rows.append(row)
    return [rows[index] for index in rng.permutation(len(rows))]


def reliability_of(units, row):
    if "reliability" in row:
        return row["reliability"]
    return math.prod(reliability_of(units, child) for child in units if child.get("parent") == row["unit"])


def option(units, row, copies):
    """The log reliability, design cost, weight and volume of so many copies."""
    return np.array(
        [
            math.log1p(-((1 - reliability_of(units, row)) ** copies)),
            row["price"] * copies + row.get("additive_cost", 0) ** copies,
            row.get("weight", 0) * copies,
            row.get("volume", 0) * copies,
        ]
    )


def every_total(units, most, row=None):
    """As `option`, for every valid design."""
    row = row or next(row for row in units if not row.get("parent"))
    own = [option(units, row, copies) for copies in range(1, most + 1)] if "price" in row else []
    below = [every_total(units, most, child) for child in units if child.get("parent") == row["unit"]]
    return own + [sum(parts) for parts in itertools.product(*below) if below]


def best_by_milp(units, max_copies, limits):
    """The highest reliability, with one binary for each unit and count, and one equation for each lineage."""
    from scipy.optimize import LinearConstraint, milp

    pairs = [(row, copies) for row in units if "price" in row for copies in range(1, max_copies + 1)]
    amounts = np.array([option(units, row, copies) for row, copies in pairs])
    parent, lineages = {row["unit"]: row.get("parent") for row in units}, []
    for unit in sorted(parent.keys() - set(parent.values())):
        above = set()
        while unit:
            above.add(unit)
            unit = parent[unit]
        lineages.append([row["unit"] in above for row, _ in pairs])
    most = [limits.get(name, np.inf) for name in ("design_cost", "weight", "volume")]
    constraints = [LinearConstraint(np.array(lineages, float), 1, 1), LinearConstraint(amounts[:, 1:].T, ub=most)]
    found = milp(
        -1e4 * amounts[:, 0], constraints=constraints, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    )
    return math.exp(np.rint(found.x) @ amounts[:, 0])


def with_resources(keys, count, seed=0):
    """A generated tree with real-valued prices, and limits on `count` resources, all of which bind."""
    rng, names = np.random.default_rng(seed), ("weight", "volume")[: count - 1]
    units = [
        row | {name: row["price"] * float(rng.uniform(0.6, 1.4)) for name in (*names, "price")}
        if "price" in row
        else row
        for row in keys["units"]
    ]
    return keys | {
        "units": units,
        "limits": keys["limits"] | dict.fromkeys(names, 0.85 * keys["limits"]["design_cost"]),
    }


def with_shape(keys, shape):
    """A generated repairable tree whose parts have Weibull lives of the same means."""
    units = [
        {key: value for key, value in row.items() if key != "mtbf"}
        | ({"shape": shape, "scale": row["mtbf"] / math.gamma(1 + 1 / shape)} if "mtbf" in row else {})
        for row in keys["units"]
    ]
    return keys | {"units": units}
