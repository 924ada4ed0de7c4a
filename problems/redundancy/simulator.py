"""Run the system until all copies of some unit have failed, replace every failed copy, and go on."""

from collections.abc import Callable
from functools import cache

import numpy as np

from optim import Block, Simulator
from optim.core.variables import Array, Metrics
from optim.core.wording import listed
from optim.simulation.tails import heavy_tail_warning
from problems.lifetimes.distributions import Competing, Distribution
from problems.lifetimes.tails import LifeTable
from problems.numerics.compiled import stream_key
from problems.redundancy.kernels import Lives, Terms, long_run
from problems.redundancy.lives import weibull_parts
from problems.redundancy.parameters import RedundancyParameters
from problems.redundancy.tree import Tree

_HAZARDS = np.geomspace(1e-7, 50, 640)
"""A unit's life is tabulated at the ages where the first of its parts reaches each of these."""
WARM_UP_SHARE, MIN_WARM_UP_CAP = 1 / 4, 256
"""A warm-up is cut off at this share of the run proper, but not before so many cycles."""


def _table(life: Distribution) -> LifeTable:
    ages = life.first_to_reach(_HAZARDS) if isinstance(life, Competing) else life.inverse_cumulative_hazard(_HAZARDS)
    return LifeTable.at_hazards(ages, life.cumulative_hazard(ages))


class RedundancySimulator(Simulator):
    """A cycle runs from one stop to the next. Survivors keep their age, so each block is one long run."""

    def __init__(
        self, study: RedundancyParameters, tree: Tree, metrics: Callable[[Array, Array, Array, Array], Metrics]
    ) -> None:
        self.study, self.tree, self._metrics = study, tree, metrics
        parts = [weibull_parts(life) for life in tree.lives]
        shapes = np.array([part.shape for of_unit in parts for part in of_unit])
        scales = np.array([part.scale for of_unit in parts for part in of_unit])
        # Exponential lives have no memory and no heavy tail, so they need no tables.
        self.tables = [] if tree.exponential else list(map(cache(_table), tree.lives))
        self.memories = np.array([table.memory for table in self.tables])
        means = scales if tree.exponential else np.array([table.mean for table in self.tables])
        self.lives = Lives(np.cumsum([0, *map(len, parts)]), 1 / shapes, scales, means)
        self.terms = Terms(*map(tree.column, Terms._fields))
        self.work = 5 + len(tree.rows) / 4
        self.shortest_run = 0 if tree.exponential else 1024
        self.long_run = not tree.exponential

    @property
    def block_cycles(self) -> int:
        return 32_768

    def run(self, X: Array, block: Block) -> Metrics:
        first, key = self._first_lives(X, block), stream_key(block.rng)
        per_stop = self.study.setup == "per_stop"
        runs = [
            long_run(x, first, self.lives, self.terms, per_stop, self._warm_up(x, block), block.edges, key)
            for x in X.astype(np.int64)
        ]
        return dict(zip(("uptime", "downtime", "spent"), np.stack(runs, axis=1), strict=True))

    def _first_lives(self, X: Array, block: Block) -> Array:
        """By copy and unit, what is left of a life under way. A module is replaced whole, so its parts age together."""
        size = (self.study.max_copies, len(self.tree.lives))
        if self.tree.exponential:  # a share of a life that was the likelier to be under way for being long
            return np.asarray(self.lives.scales * block.rng.gamma(2, size=size) * (1 - block.rng.random(size)))
        shares, first = block.rng.random(size), np.zeros(size)
        for unit in np.flatnonzero(X.any(axis=0)):
            first[:, unit] = self.tables[unit].residual(shares[:, unit])
        return first

    def _warm_up(self, x: Array, block: Block) -> int:
        """Cycles to discard. The count is fixed, since a warm-up by the clock would tend to end with a long cycle."""
        if self.tree.exponential:
            return 0
        stop_rate = np.sum((x > 0) / self.lives.means)  # at most: that of single copies
        return int(min(self.memories[x > 0].max() * stop_rate, max(WARM_UP_SHARE * block.cycles, MIN_WARM_UP_CAP)))

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        return self._metrics(X, means["uptime"], means["downtime"], means["spent"])

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        """That of the slowest and of the dearest chosen unit, which may be too reliable to have failed yet."""
        setup, replace, price = self.terms
        return {"downtime": ((X > 0) * (setup + replace)).max(axis=1), "spent": ((X > 0) * price).max(axis=1)}

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        if self.tree.exponential:
            return []
        lives_ended = float(means["uptime"]) * cycles / self.lives.means
        heavy = [
            f"unit {self.tree.names[unit]}"
            for unit in np.flatnonzero(x)
            if self.tables[unit].is_heavy(lives_ended[unit])
        ]
        return [heavy_tail_warning(f"the life of {listed(heavy)}", cycles)] if heavy else []
