"""How many cycles to simulate when the user does not say."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.simulation.simulator import Simulator


class _Size(NamedTuple):
    """A count that spends about so many random `draws`, within limits."""

    draws: float
    low: int
    high: int

    def at(self, work: float) -> int:
        return int(np.clip(self.draws / work, self.low, self.high))


# A shared cycle serves every design, so it can be afforded many more times. 10^8 draws take about a second.
_SHARED_SEARCH = _Size(1e7, 500, 20_000)
_SHARED_FINAL = _Size(1e8, 4000, 200_000)
_SEARCH = _Size(5e4, 128, 2048)
_FINAL = _Size(2e7, 2048, 102_400)
_BUDGET = _Size(1e8, 60, 2000)
_SETTLING = _Size(2e8, 0, 20_000_000)
_STEP = 4
"""A search may be this many times shorter than the shortest honest run, and settling a requirement may always
take this many times the final sample."""


@dataclass(frozen=True)
class SampleSizes:
    """Default sample sizes. They follow from the work of a cycle, never from a clock, so runs repeat.

    `search`, `final` and `most` are the cycles for a candidate, for the answer, and for settling a requirement.
    `budget` is the number of candidates.
    """

    search: int
    final: int
    most: int
    budget: int

    @classmethod
    def of(cls, simulator: Simulator) -> SampleSizes:
        """The sizes that keep a solve with this simulator to seconds where that is possible."""
        work = simulator.work
        if simulator.shared:
            search, final, budget = _SHARED_SEARCH.at(work), _SHARED_FINAL.at(work), _BUDGET.high
        else:
            search = max(_SEARCH.at(work), simulator.shortest_run // _STEP)
            final = max(_FINAL.at(work), simulator.shortest_run)
            budget = _BUDGET.at(search * work)
        return cls(search, final, max(_STEP * final, _SETTLING.at(work)), budget)
