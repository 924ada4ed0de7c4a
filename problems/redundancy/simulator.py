"""Run the system until all copies of some unit have failed, replace every failed copy, and go on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from optim import Block, Simulator
from optim.variables import Array, Metrics
from problems.compiled import compiled, random_bits, random_share, stream_key
from problems.redundancy.parameters import RedundancyParameters
from problems.redundancy.tree import Tree


class RedundancySimulator(Simulator):
    """A cycle runs from one stop to the next. Survivors keep their age, so each block is one long run."""

    def __init__(
        self, study: RedundancyParameters, tree: Tree, metrics: Callable[[Array, Array, Array, Array], Metrics]
    ) -> None:
        self.study, self.tree, self._metrics = study, tree, metrics
        self.starts = np.cumsum([0, *map(len, tree.lives)])
        self.shapes, self.scales = np.array([part for life in tree.lives for part in life]).T.copy()
        self.terms = np.array([tree.column(name) for name in ("setup_time", "replace_time", "price")])
        self.work = 5 + len(tree.rows) / 4
        self.shortest_run = 0 if tree.exponential else 1024

    @property
    def block_cycles(self) -> int:
        return 32_768

    def run(self, X: Array, block: Block) -> Metrics:
        # Each part of each copy starts part-way through a life, as in a system that has run for long:
        # a long life is the likelier to be under way.
        size = (self.study.max_copies, len(self.shapes))
        under_way = self.scales * block.rng.gamma(1 + 1 / self.shapes, size=size) ** (1 / self.shapes)
        first = np.minimum.reduceat(under_way * (1 - block.rng.random(size)), self.starts[:-1], axis=1)
        lives, key = (self.starts, 1 / self.shapes, self.scales), stream_key(block.rng)
        per_stop, most_warm_up = self.study.setup == "per_stop", 0 if self.tree.exponential else 2000
        runs = [
            _long_run(x, first, lives, self.terms, per_stop, most_warm_up, block.edges, key) for x in X.astype(np.int64)
        ]
        return dict(zip(("uptime", "downtime", "spent"), np.stack(runs, axis=1), strict=True))

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        return self._metrics(X, means["uptime"], means["downtime"], means["spent"])

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        """That of the slowest and of the dearest chosen unit, which may be too reliable to have failed yet."""
        setup, replace, price = self.terms
        return {"downtime": ((X > 0) * (setup + replace)).max(axis=1), "spent": ((X > 0) * price).max(axis=1)}


@compiled
def _long_run(
    x: Array,
    first: Array,
    lives: tuple[Array, Array, Array],
    terms: Array,
    per_stop: bool,
    most_warm_up: int,
    edges: Array,
    key: Any,
) -> Array:
    """Uptime, downtime and the price of replaced copies, by batch. The clock counts running time only.

    Nothing is counted until three times the longest scale has passed, or `most_warm_up` cycles.
    """
    starts, powers, scales = lives
    chosen = np.flatnonzero(x)
    copies = np.zeros(len(chosen) + 1, np.int64)
    copies[1:] = np.cumsum(x[chosen])
    fails, streams, draws = (np.empty(copies[-1]), np.empty(copies[-1], np.uint64), np.zeros(copies[-1], np.int64))
    earliest, latest = np.empty(len(chosen)), np.empty(len(chosen))
    warm_up = 0.0
    for place, unit in enumerate(chosen):
        for copy in range(x[unit]):
            fails[copies[place] + copy] = first[copy, unit]
            streams[copies[place] + copy] = random_bits(key, unit * len(first) + copy)
        earliest[place], latest[place] = first[: x[unit], unit].min(), first[: x[unit], unit].max()
        warm_up = max(warm_up, 3 * scales[starts[unit] : starts[unit + 1]].min())
    totals = np.zeros((3, len(edges) - 1))
    clock, warm_cycles, cycle, batch = 0.0, 0, 0, 0
    while cycle < edges[-1]:
        stop = np.inf
        for place in range(len(chosen)):
            stop = min(stop, latest[place])
        setup = replacing = spent = 0.0
        for place in range(len(chosen)):
            if earliest[place] > stop:
                continue
            unit, earliest[place], latest[place] = chosen[place], np.inf, 0.0
            setup = max(setup, terms[0, unit]) if per_stop else setup + terms[0, unit]
            for copy in range(copies[place], copies[place + 1]):
                if fails[copy] <= stop:
                    replacing, spent, life = replacing + terms[1, unit], spent + terms[2, unit], np.inf
                    for part in range(starts[unit], starts[unit + 1]):
                        draws[copy] += 1
                        hazard = -np.log(random_share(streams[copy], draws[copy]))
                        life = min(life, scales[part] * (hazard if powers[part] == 1 else hazard ** powers[part]))
                    fails[copy] = stop + life
                earliest[place], latest[place] = (min(earliest[place], fails[copy]), max(latest[place], fails[copy]))
        if clock < warm_up and warm_cycles < most_warm_up:
            warm_cycles += 1
        else:
            batch += cycle == edges[batch + 1]
            totals[0, batch] += stop - clock
            totals[1, batch] += setup + replacing
            totals[2, batch] += spent
            cycle += 1
        clock = stop
    return totals
