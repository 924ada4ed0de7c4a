"""The four systems on which the field tests its solvers: series, bridge, series-parallel and overspeed protection.

The figures are those of Tillman, Hwang and Kuo (1977) and of Hikita and others, read second-hand from the tests of
RePyability. Each best-known value is the published one, refitted at the published copies.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from problems.reliability_redundancy.problem import ReliabilityRedundancy

CREDIT = "Tillman, Hwang and Kuo 1977, and Hikita and others; read second-hand from RePyability's tests, and refitted"


@dataclass(frozen=True)
class Benchmark:
    """A system's `keys` for `ReliabilityRedundancy`, its `best_known` reliability, and that design's `copies`."""

    keys: dict[str, Any]
    best_known: float
    copies: tuple[int, ...]

    def problem(self) -> ReliabilityRedundancy:
        """The system, ready to solve."""
        return ReliabilityRedundancy(**self.keys)


def _keys(
    alpha: Sequence[float],
    volume: Sequence[float],
    weight: Sequence[float],
    limits: dict[str, float],
    paths: Sequence[str] = (),
) -> dict[str, Any]:
    """A minimal path is written as the digits of its subsystems."""
    rows = [
        {"name": str(place), "alpha": a, "beta": 1.5, "volume": v, "weight": w}
        for place, (a, v, w) in enumerate(zip(alpha, volume, weight, strict=True), 1)
    ]
    keys = {"mission_time": 1000, "max_copies": 10, "subsystems": rows, "limits": limits}
    if paths:
        keys["structure"] = {"system": {"any": [{"all": list(path)} for path in paths]}}
    return keys


def _five_subsystems(paths: Sequence[str] = ()) -> dict[str, Any]:
    return _keys(
        alpha=[2.33e-5, 1.45e-5, 5.41e-6, 8.05e-5, 1.95e-5],
        volume=[1, 2, 3, 4, 2],
        weight=[7, 8, 8, 6, 9],
        limits={"volume": 110, "cost": 175, "weight": 200},
        paths=paths,
    )


BENCHMARKS = {
    "series": Benchmark(_five_subsystems(), best_known=0.9316823878483431, copies=(3, 2, 2, 3, 3)),
    "bridge": Benchmark(
        _five_subsystems(paths=["12", "34", "154", "352"]), best_known=0.9998896375499934, copies=(3, 3, 2, 4, 1)
    ),
    "series-parallel": Benchmark(
        _keys(
            alpha=[2.5e-5, 1.45e-5, 5.41e-6, 5.41e-6, 2.1e-5],
            volume=[2, 4, 5, 8, 4],
            weight=[3.5, 4, 4, 3.5, 4.5],
            limits={"volume": 180, "cost": 175, "weight": 100},
            paths=["12", "35", "45"],
        ),
        best_known=0.9999766490661199,
        copies=(2, 2, 2, 2, 4),
    ),
    "overspeed": Benchmark(
        _keys(
            alpha=[1e-5, 2.3e-5, 3e-6, 2.3e-5],
            volume=[1, 2, 3, 2],
            weight=[6, 6, 8, 7],
            limits={"volume": 250, "cost": 400, "weight": 500},
        ),
        best_known=0.9999546746767468,
        copies=(5, 6, 4, 5),
    ),
}
