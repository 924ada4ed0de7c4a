"""Run the system until all copies of some unit have failed, replace every failed copy, and go on."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from optim import Block, Simulator
from optim.core.variables import Array, Metrics
from optim.core.wording import listed
from optim.simulation.tails import heavy_tail_warning
from problems.lifetimes.distributions import Competing, Distribution
from problems.lifetimes.tails import LifeTable
from problems.numerics.compiled import compiled, random_bits, random_share, stream_key
from problems.redundancy.lives import weibull_parts
from problems.redundancy.parameters import RedundancyParameters
from problems.redundancy.tree import Tree

_HAZARDS = np.geomspace(1e-7, 50, 640)
"""A unit's life is tabulated at the ages where the first of its parts reaches each of these."""
WARM_UP_SHARE, MIN_WARM_UP_CAP = 1 / 4, 256
"""A warm-up is cut off at this share of the run proper, but not before so many cycles."""


class _Terms(NamedTuple):
    """By unit: what a stop costs in time and money."""

    setup_time: Array
    replace_time: Array
    price: Array


class _Lives(NamedTuple):
    """Unit i lives as long as the least of the Weibull parts from `starts[i]` up to `starts[i + 1]`."""

    starts: Array
    powers: Array
    scales: Array
    means: Array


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
        self.lives = _Lives(np.cumsum([0, *map(len, parts)]), 1 / shapes, scales, means)
        self.terms = _Terms(*map(tree.column, _Terms._fields))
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
            _long_run(x, first, self.lives, self.terms, per_stop, self._warm_up(x, block), block.edges, key)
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


@compiled
def _new_life(lives: _Lives, unit: Any, stream: Any, drawn: int) -> float:
    """The life of a new copy, from one draw for each part after the `drawn` that its stream has given."""
    life = np.inf
    for part in range(lives.starts[unit], lives.starts[unit + 1]):
        drawn += 1
        hazard, power = -np.log(random_share(stream, drawn)), lives.powers[part]
        life = min(life, lives.scales[part] * (hazard if power == 1 else hazard**power))
    return life


@compiled
def _long_run(
    x: Array,
    first: Array,
    lives: _Lives,
    terms: _Terms,
    per_stop: bool,
    warm_up: int,
    edges: Array,
    key: Any,
) -> Array:
    """Uptime, downtime and the price of replaced copies, by batch. The clock counts running time only.

    A cycle starts at a stop, not at a random moment, so one copy starts new: a unit's chance is in proportion to
    its rate of failures. For single copies that is exactly the long-run state. `warm_up` cycles are not counted.
    """
    chosen = np.flatnonzero(x)
    copies = np.zeros(len(chosen) + 1, np.int64)
    copies[1:] = np.cumsum(x[chosen])
    fails, streams, draws = (np.empty(copies[-1]), np.empty(copies[-1], np.uint64), np.zeros(copies[-1], np.int64))
    earliest, latest = np.empty(len(chosen)), np.empty(len(chosen))
    rates, own = np.cumsum(1 / lives.means[chosen]), random_bits(key, first.size)
    just_replaced = np.searchsorted(rates, rates[-1] * random_share(own, 0))
    for place, unit in enumerate(chosen):
        for copy in range(x[unit]):
            fails[copies[place] + copy] = first[copy, unit]
            streams[copies[place] + copy] = random_bits(key, unit * len(first) + copy)
        if place == just_replaced and warm_up:
            fails[copies[place]] = _new_life(lives, unit, own, 0)
        unit_fails = fails[copies[place] : copies[place + 1]]
        earliest[place], latest[place] = unit_fails.min(), unit_fails.max()
    totals = np.zeros((3, len(edges) - 1))
    clock, batch = 0.0, 0
    for cycle in range(-warm_up, edges[-1]):
        stop = np.inf
        for place in range(len(chosen)):
            stop = min(stop, latest[place])
        setup = replacing = spent = 0.0
        for place in range(len(chosen)):
            if earliest[place] > stop:
                continue
            unit, earliest[place], latest[place] = chosen[place], np.inf, 0.0
            setup = max(setup, terms.setup_time[unit]) if per_stop else setup + terms.setup_time[unit]
            for copy in range(copies[place], copies[place + 1]):
                if fails[copy] <= stop:
                    replacing, spent = replacing + terms.replace_time[unit], spent + terms.price[unit]
                    fails[copy] = stop + _new_life(lives, unit, streams[copy], draws[copy])
                    draws[copy] += lives.starts[unit + 1] - lives.starts[unit]
                earliest[place], latest[place] = (min(earliest[place], fails[copy]), max(latest[place], fails[copy]))
        if cycle >= 0:
            if cycle == edges[batch + 1]:
                batch += 1
            totals[0, batch] += stop - clock
            totals[1, batch] += setup + replacing
            totals[2, batch] += spent
        clock = stop
    return totals
