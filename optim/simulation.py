"""Running a simulator: random streams, blocks of replications and their spread over cores."""

from __future__ import annotations

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence

from optim.estimates import BATCHES, Estimate, Totals
from optim.tails import sample_is_heavy
from optim.variables import Array, Metrics

Progress = Callable[[str, int, int | None], None]
"""Told the stage, how much of it is done, and how much there is, if that is known."""

WORTH_SPREADING = 0.05
"""Seconds of remaining work below which joblib's overhead outweighs the gain."""


class Stream(IntEnum):
    """The independent sources of randomness within one seed."""

    SOLVER = 0
    SEARCH = 1
    CONTENDERS = 2
    FRESH = 3
    SCORING = 4


def generator(seed: int, *key: int) -> Generator:
    """The random stream for a seed and a key, independent of that of any other key."""
    return np.random.default_rng(SeedSequence(seed, spawn_key=key))


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Block:
    """Consecutive cycles to simulate from one stream, split into batches.

    `reported` is true when the user will see the result, so that baselines are worth simulating.
    If `watched`, `sum` looks at the cycles that it is given, and adds to `heavy` whether each row has a heavy tail.
    """

    cycles: int
    rng: Generator
    reported: bool = False
    watched: bool = False
    heavy: list[Array] = field(default_factory=list, compare=False)

    @property
    def edges(self) -> Array:
        """Batch `b` holds the cycles from `edges[b]` up to `edges[b + 1]`."""
        batches = min(BATCHES, self.cycles)
        return np.arange(batches + 1) * self.cycles // batches

    def sum(self, values: Array) -> Array:
        """Sum by batch an array whose last axis runs over the cycles."""
        if self.watched:
            self.heavy.append(np.apply_along_axis(sample_is_heavy, -1, values))
        sums: Array = np.add.reduceat(values, self.edges[:-1], axis=-1, dtype=float)
        return sums

    def heavy_designs(self, count: int) -> Array:
        """Which of `count` designs met a heavy tail. One in an array without a row for each counts for all."""
        designs = np.zeros(count, bool)
        for rows in self.heavy:
            designs |= rows.reshape(count, -1).any(axis=1) if rows.shape[:1] == (count,) else rows.any()
        return designs


class Simulator(ABC):
    """Plays out a system's story, and turns what it counted into metrics."""

    work: float = 1
    """About how many random draws one cycle takes. It sets default sample sizes and block lengths."""

    shared = False
    """True when one simulated cycle serves every design, so that more designs cost next to nothing."""

    shortest_run = 0
    """Fewer cycles than this make the batches too alike for an honest interval."""

    long_run = False
    """True when a block is one run whose cycles depend on those before. Reported intervals then come from
    independent runs, one or more to a batch, so `run` must start each in the long-run state."""

    @property
    def block_cycles(self) -> int:
        """The most cycles to simulate from one stream."""
        return BATCHES * int(np.clip(2**18 / self.work, 8, 2048))

    @abstractmethod
    def run(self, X: Array, block: Block) -> Metrics:
        """Named totals, each of shape (designs, batches, ...). Every design must meet the same draws."""

    @abstractmethod
    def metrics(self, X: Array, means: Metrics) -> Metrics:
        """The metrics of each design, given each total's mean per cycle."""

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        """What one more failure would add to the totals. It keeps intervals honest when failures are few."""
        return {}

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        """Warnings that `cycles` cycles of one design, with these mean totals, are too few for a heavy tail.

        A sample can miss a tail altogether, so define this where the distributions are known; see `optim.tails`.
        Otherwise the cycles that pass through `Block.sum` are examined.
        """
        return []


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
class Effort:
    """Default sample sizes. They follow from the work of a cycle, never from a clock, so runs repeat.

    `search`, `final` and `most` are the cycles for a candidate, for the answer, and for settling a requirement.
    `budget` is the number of candidates.
    """

    search: int
    final: int
    most: int
    budget: int

    @classmethod
    def of(cls, simulator: Simulator) -> Effort:
        """The sizes that keep a solve with this simulator to seconds where that is possible."""
        work = simulator.work
        if simulator.shared:
            search, final, budget = _SHARED_SEARCH.at(work), _SHARED_FINAL.at(work), _BUDGET.high
        else:
            search = max(_SEARCH.at(work), simulator.shortest_run // _STEP)
            final = max(_FINAL.at(work), simulator.shortest_run)
            budget = _BUDGET.at(search * work)
        return cls(search, final, max(_STEP * final, _SETTLING.at(work)), budget)


class Sampler:
    """Simulates designs block by block. A block's stream depends on the seed and its number alone."""

    def __init__(
        self, simulator: Simulator, *, seed: int, jobs: int | None = 1, progress: Progress | None = None
    ) -> None:
        self.simulator = simulator
        self.effort = Effort.of(simulator)
        self.seed = seed
        self.jobs = jobs or cores()
        self.progress = progress
        self._cycles: dict[tuple[int, ...], int] = {}

    @property
    def cycles(self) -> int:
        """Distinct cycles simulated so far; one that serves several designs counts once."""
        return sum(self._cycles.values())

    def estimate(self, X: Array, cycles: int, *stream: int) -> Estimate:
        """Metrics of each design from `cycles` cycles of a stream."""
        return self.extend(Totals(), X, cycles, *stream).estimate(self.simulator, X)

    def extend(self, totals: Totals, X: Array, cycles: int, *stream: int) -> Totals:
        """Add `cycles` more cycles to `totals`, from the next unused blocks of a stream."""
        simulator, first = self.simulator, totals.blocks
        blocks = -(-cycles // simulator.block_cycles)
        reported = stream[0] == Stream.FRESH
        whole_runs = reported and simulator.long_run
        if whole_runs:  # as many for each batch
            blocks = min(-(-blocks // BATCHES) * BATCHES, cycles)
        watch_first = reported and type(simulator).tail_warnings is Simulator.tail_warnings
        pieces = 1 if simulator.shared else int(np.clip(len(X) * cycles / blocks * simulator.work / 5e5, 1, len(X)))
        parts = np.array_split(X, pieces)

        def simulate(index: int, part: Array) -> tuple[Block, Metrics]:
            size = (index + 1) * cycles // blocks - index * cycles // blocks
            rng = generator(self.seed, *stream, first + index)
            block = Block(size, rng, reported, watched=watch_first and index == 0)
            return block, simulator.run(part, block)

        tasks = ((index, part) for index in range(blocks) for part in parts)
        outputs = self._spread(simulate, tasks, blocks * pieces)
        while done := list(islice(outputs, pieces)):
            sums = {name: np.concatenate([out[name] for _, out in done]) for name in done[0][1]}
            block = done[0][0]
            if whole_runs:
                totals.add_run(sums, block.cycles)
            else:
                totals.add(sums, np.diff(block.edges))
            if block.watched:
                heavy = [piece.heavy_designs(len(part)) for (piece, _), part in zip(done, parts, strict=True)]
                totals.heavy_cycles = np.concatenate(heavy)
            if self.progress and stream[0] != Stream.SEARCH:
                self.progress("Simulating", totals.blocks - first, blocks)
        before = self._cycles.get(stream, 0)
        self._cycles[stream] = max(before, totals.cycles) if simulator.shared else before + cycles * len(X)
        return totals

    def _spread(
        self, simulate: Callable[[int, Array], tuple[Block, Metrics]], tasks: Iterator[tuple[int, Array]], count: int
    ) -> Iterator[tuple[Block, Metrics]]:
        """Outputs in the order of the tasks: serially until the rest is seen to be worth spreading."""
        for left, task in zip(range(count - 1, -1, -1), tasks, strict=False):
            start = time.perf_counter()
            yield simulate(*task)
            seconds = time.perf_counter() - start
            if self.jobs > 1 and left > 1 and seconds * left > WORTH_SPREADING:
                break
        else:
            return
        from joblib import Parallel, delayed

        # Threads, since NumPy and the compiled kernels release the GIL and there is nothing to start or
        # copy. Waves of about a second bound the memory held and the wait after Ctrl-C.
        def share(part: list[tuple[int, Array]]) -> list[tuple[Block, Metrics]]:
            return [simulate(*task) for task in part]

        with Parallel(self.jobs, prefer="threads") as parallel:
            while wave := list(islice(tasks, self.jobs * int(np.clip(1 / seconds, 2, 512)))):
                start, size = time.perf_counter(), max(int(0.01 / seconds), 1)
                shares = (wave[first : first + size] for first in range(0, len(wave), size))
                yield from chain.from_iterable(parallel(map(delayed(share), shares)))
                seconds = (time.perf_counter() - start) * self.jobs / len(wave)
