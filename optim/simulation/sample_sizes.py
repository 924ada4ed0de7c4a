"""How many cycles to simulate when the user does not say."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.simulation.replications import Replications
from optim.simulation.simulator import BATCHES, Simulator


class _Size(NamedTuple):
    """A count that spends about so many random `draws`, within limits."""

    draws: float
    low: int
    high: int

    def at(self, work: float) -> int:
        """The count when each one takes `work` draws."""
        return int(np.clip(self.draws / work, self.low, self.high))


# 10^8 draws take about a second. A lower limit keeps an estimate usable however dear a cycle is; an upper one
# stops a cheap simulator from buying digits that change no decision.
_SEARCH = _Size(draws=5e4, low=128, high=2048)
"""Cycles for a candidate. Common random numbers rank designs well long before their values are precise."""
_FINAL = _Size(draws=2e7, low=2048, high=102_400)
"""Cycles for the answer: at least 64 to a batch, so that the batch means are near normal."""
_SHARED_SEARCH = _Size(draws=1e7, low=500, high=20_000)
_SHARED_FINAL = _Size(draws=1e8, low=4000, high=200_000)
"""A shared cycle serves every design, so many more can be afforded."""
_BUDGET = _Size(draws=1e8, low=60, high=2000)
"""Candidates, so that a whole search takes about a second."""
_SETTLING = _Size(draws=2e8, low=0, high=20_000_000)
"""Cycles for deciding a requirement that is too close to call."""
_MIN_SETTLING_FACTOR = 4
"""Settling may always take this many times the final sample, which halves the interval."""
_SEARCH_RUN_DIVISOR = 4
"""A search reports no interval, so its runs may be this many times shorter than the shortest honest one."""


@dataclass(frozen=True)
class SampleSizes:
    """Default sample sizes. They follow from the work of a cycle, never from a clock, so runs repeat.

    `search`, `final` and `most` are the cycles for a candidate, for the answer, and for settling a requirement.
    `budget` is the number of candidates. `least` is the cycles that an answer gets even when time has run out.
    """

    search: int
    final: int
    most: int
    budget: int
    least: int = BATCHES

    @classmethod
    def of(cls, simulator: Simulator) -> SampleSizes:
        """The sizes that keep a solve with this simulator to seconds where that is possible."""
        if isinstance(simulator, Replications):
            return _REPLICATIONS
        work = simulator.work
        if simulator.shared:
            search = _SHARED_SEARCH.at(work)
            final = _SHARED_FINAL.at(work)
            budget = _BUDGET.high
        else:
            search = max(_SEARCH.at(work), simulator.shortest_run // _SEARCH_RUN_DIVISOR)
            final = max(_FINAL.at(work), simulator.shortest_run)
            budget = _BUDGET.at(search * work)
        most = max(_MIN_SETTLING_FACTOR * final, _SETTLING.at(work))
        return cls(search=search, final=final, most=most, budget=budget, least=max(search, simulator.shortest_run))


_REPLICATIONS = SampleSizes(search=16, final=512, most=2048, budget=150)
"""For a model that takes a millisecond to a second a run: under 6,000 runs in all, screening included."""
