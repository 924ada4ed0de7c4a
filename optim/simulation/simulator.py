"""What a simulator must provide, and the blocks of cycles that it is asked to run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array, Metrics
from optim.simulation.tails import sample_is_heavy

BATCHES = 32
"""Cycles are summed in this many batches, whose spread gives the error of an estimate."""
DRAWS_PER_BATCH = 2**18
MIN_BATCH_CYCLES, MAX_BATCH_CYCLES = 8, 2048
"""Within one block. They keep its arrays small enough to hold, and long enough to be worth a call."""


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
        return self._edges.copy()

    @cached_property
    def _edges(self) -> Array:
        batches = min(BATCHES, self.cycles)
        return np.arange(batches + 1) * self.cycles // batches

    def sum(self, values: Array) -> Array:
        """Sum by batch an array whose last axis runs over the cycles."""
        if self.watched:
            self.heavy.append(np.apply_along_axis(sample_is_heavy, -1, values))
        sums: Array = np.add.reduceat(values, self._edges[:-1], axis=-1, dtype=float)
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
        return BATCHES * int(np.clip(DRAWS_PER_BATCH / self.work, MIN_BATCH_CYCLES, MAX_BATCH_CYCLES))

    @abstractmethod
    def run(self, X: Array, block: Block) -> Metrics:
        """Simulate a block. Every design must meet the same draws, whichever others it is run with.

        Args:
            X: valid designs, shape (designs, variables).
            block: how many `cycles` to run, the `rng` to draw from, and `sum` to total them by batch.

        Returns:
            Named totals, each of shape (designs, batches, ...). One named "failures" is taken to count them.
        """

    @abstractmethod
    def metrics(self, X: Array, means: Metrics) -> Metrics:
        """The metrics of each design, given each total's mean per cycle.

        Args:
            X: valid designs, shape (designs, variables).
            means: the totals of `run` per cycle, each of shape (designs, ...).

        Returns:
            An array of shape (designs,) for each metric.
        """

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        """What one more failure would add to the totals. It keeps intervals honest when failures are few.

        Args:
            X: valid designs, shape (designs, variables).
            means: the totals of `run` per cycle, each of shape (designs, ...).

        Returns:
            The addition to each total that a failure touches; by default none.
        """
        return {}

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        """Warnings that `cycles` cycles of one design, with these mean totals, are too few for a heavy tail.

        A sample can miss a tail altogether, so define this where the distributions are known.
        Otherwise the cycles that pass through `Block.sum` are examined.

        Args:
            x: one valid design.
            means: its totals per cycle.
            cycles: how many were simulated.

        Returns:
            A sentence for each warning.
        """
        return []
