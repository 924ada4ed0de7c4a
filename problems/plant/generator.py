"""Seeded plants of any size, for comparing solvers."""

from typing import Any

import numpy as np
from numpy.random import Generator

from problems.plant.parameters import MAX_BLOCKS
from problems.schema.parameters import whole

_GROUPS = {"single": 1, "any": 2, "at_least": 3}
_GROUP_SHARES = (0.7, 0.2, 0.1)


def random_plant(blocks: int, seed: int = 1, *, crews: bool = False, spares: bool = False) -> dict[str, Any]:
    """Keywords for `Plant`: a series of single blocks, pairs in parallel and two-out-of-three votes.

    Times are in hours. Lives grow with the plant, so that its availability is much the same at any size.

    Args:
        blocks: from 1 to 1,000.
        seed: the same seed gives the same plant, with or without crews and spares.
        crews: whether repairs share a few crews. Then the plant has to be simulated.
        spares: whether about half of the blocks have a lead time. Then too.
    """
    blocks, rng = whole(blocks, 1, MAX_BLOCKS, ("size",)), np.random.default_rng(seed)
    stretch = int(np.ceil(np.sqrt(blocks / 5)))
    rows = [_block(f"b{number}", stretch, spares, rng) for number in range(1, blocks + 1)]
    names, stages = [row["name"] for row in rows], []
    while names:
        size = min(int(rng.choice(list(_GROUPS.values()), p=_GROUP_SHARES)), len(names))
        members, names = names[:size], names[size:]
        stages.append([members[0], {"any": members}, {"at_least": 2, "of": members}][size - 1])
    keys = {
        "blocks": rows,
        "horizon": 87_600,
        "downtime_cost": 1000 * stretch,
        "pm_ages": [stretch * age for age in (500, 1000, 2000, 4000, 8000)],
    }
    if crews:
        keys |= {"max_crews": 2 + stretch, "crew_cost": 1.5}
    if spares:
        keys["max_spares"] = 5
    return keys | {"structure": {"system": {"all": stages}}}


def _block(name: str, stretch: int, spares: bool, rng: Generator) -> dict[str, Any]:
    needed, price, life = int(rng.choice([1, 1, 1, 2])), 1000 * int(rng.integers(5, 40)), int(rng.integers(2000, 9000))
    repair_cost = round(price * rng.uniform(0.1, 0.35))
    row: dict[str, Any] = {"name": name, "needed": needed, "max_copies": needed + 2}
    if rng.random() < 0.6:
        row |= {"shape": round(rng.uniform(1.5, 3.5), 1), "scale": stretch * life}
        row |= {"pm_cost": repair_cost // 6, "pm_time": int(rng.choice([0, 4, 10]))}
    else:
        row |= {"mtbf": stretch * life, "standby": str(rng.choice(["active", "cold"]))}
    row |= {"mttr": int(rng.integers(8, 80)), "price": price, "repair_cost": repair_cost}
    lead_time, is_stocked = 100 * int(rng.integers(2, 20)), rng.random() < 0.5 or name == "b1"
    if spares and is_stocked:
        row |= {"lead_time": lead_time, "spare_cost": round(price * 1e-5, 2)}
    return row
