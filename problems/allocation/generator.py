"""Seeded instances of any size, for comparing solvers."""

from itertools import pairwise, product
from typing import Any

import numpy as np

from optim.core.variables import Rows
from problems.schema.parameters import whole


def random_allocation(subsystems: int, seed: int = 1) -> dict[str, Any]:
    """Keywords for `Allocation`: three or four choices a subsystem, and room for about 2.5 of them in each."""
    subsystems, rng = whole(subsystems, 1, 1000, ("size",)), np.random.default_rng(seed)
    rows: Rows = []
    for subsystem in range(1, subsystems + 1):
        level = rng.uniform(0.03, 0.2)
        for choice, quality in zip("ABCD", np.sort(rng.random(rng.integers(3, 5))), strict=False):
            rows.append(
                {
                    "subsystem": f"s{subsystem}",
                    "choice": choice,
                    "reliability": round(float(1 - level * (1 - 0.7 * quality)), 3),
                    "cost": int(1 + 4 * quality + rng.integers(2)),
                    "weight": int(rng.integers(3, 10)),
                }
            )
    limits = {name: int(2.5 * subsystems * np.mean([row[name] for row in rows])) for name in ("cost", "weight")}
    return {"components": rows, "mixing": True, "max_copies": 6, "limits": limits}


def random_network(subsystems: int, seed: int = 1) -> dict[str, Any]:
    """Keywords for `Allocation`: subsystems on a random block diagram with bridges, with room for about two components.

    Each has two to four choices, whose amounts are not whole. About one subsystem in five needs two components.
    """
    subsystems, rng = whole(subsystems, 1, 200, ("size",)), np.random.default_rng(seed)
    names = [f"s{subsystem}" for subsystem in range(1, subsystems + 1)]
    rows: Rows = []
    for name in names:
        needed = 2 if rng.random() < 0.2 else 1
        for choice, quality in zip("ABCD", np.sort(rng.random(rng.integers(2, 5))), strict=False):
            rows.append(
                {
                    "subsystem": name,
                    "choice": choice,
                    "needed": needed,
                    "reliability": round(float(0.6 + 0.3 * quality), 3),
                    "cost": round(float(1 + 3 * quality + rng.random()), 2),
                    "weight": round(float(rng.uniform(1, 5)), 2),
                }
            )
    limits = {
        name: round(subsystems * float(np.mean([(row["needed"] + 0.8) * row[name] for row in rows])), 1)
        for name in ("cost", "weight")
    }
    return {"components": rows, "links": _random_links(names, rng), "mixing": True, "max_copies": 6, "limits": limits}


def _random_links(names: list[str], rng: np.random.Generator) -> list[list[str]]:
    """Layers of two or three subsystems. Each leads to one in the next layer, and some to two, which makes bridges."""
    layers, rest = [], names
    while rest:
        width = int(rng.integers(2, 4))
        if len(rest) - width == 1:  # which would leave a layer of one
            width = 5 - width
        layers.append(rest[:width])
        rest = rest[width:]
    links = [["in", name] for name in layers[0]]
    for earlier, later in pairwise(layers):
        pairs = [(place % len(earlier), place % len(later)) for place in range(max(len(earlier), len(later)))]
        others = [pair for pair in product(range(len(earlier)), range(len(later))) if pair not in pairs]
        pairs.append(others[rng.integers(len(others))])
        links += [[earlier[a], later[b]] for a, b in pairs]
    return links + [[name, "out"] for name in layers[-1]]
