"""Seeded instances of any size, for comparing solvers."""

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
