"""From simulated totals to metrics with 95% intervals, in constant memory."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optim.core.variables import Array, Metrics
from optim.simulation.simulator import BATCHES, Simulator

MAX_BATCH_SHARE = 0.6
"""Of a metric's variance. Among 32 normal batches, one holds more than this about once in 150,000 samples."""
MIN_CYCLES_FOR_TAILS = 1024
"""With fewer, batches are too short to be normal even when tails are light."""
FEW_FAILURES = 5
"""A batch that stands out by no more than so many failures is allowed for by the score interval."""


@dataclass(frozen=True)
class Estimate:
    """Metrics of some designs, with what is needed to bound them.

    `errors` are standard errors, and `jumps` are what one more failure would change. `means` are the
    simulator's totals per cycle. `heavy_tailed` marks the designs whose sample shows a heavy tail.
    """

    values: Metrics
    errors: Metrics
    jumps: Metrics
    batches: int
    cycles: int
    failures: Array | None
    means: Metrics
    heavy_tailed: Array

    def interval(self, name: str, level: float = 0.95) -> tuple[Array, Array]:
        """A score interval: Student's when failures are many, Wilson's when they are few or none.

        Wilson's leans towards more failures, and so is shorter on the other side. Only the part of the error
        that failures account for is shortened, since other noise is as likely to go either way.
        """
        from scipy.special import ndtri, stdtrit

        value, error, jump = self.values[name], self.errors[name], self.jumps[name]
        student, shift = stdtrit(self.batches - 1, 0.5 + level / 2), np.abs(jump) * ndtri(0.5 + level / 2) ** 2 / 2
        with np.errstate(invalid="ignore"):
            from_failures = np.minimum(error, np.abs(jump) * np.sqrt(self._rare_outcomes))
            from_the_rest = np.sqrt(error - from_failures) * np.sqrt(error + from_failures)
            long_side = np.hypot(student * error, shift) + shift
            short_side = np.hypot(np.hypot(student * from_failures, shift) - shift, student * from_the_rest)
            return value - np.where(jump > 0, short_side, long_side), value + np.where(jump > 0, long_side, short_side)

    @property
    def _rare_outcomes(self) -> Array | float:
        """Failures, or survivals where those are fewer; none if the simulator does not count them."""
        if self.failures is None or self.failures.ndim > 1:
            return 0.0
        return np.asarray(np.minimum(np.abs(self.failures), np.abs(self.cycles - self.failures)))


class Totals:
    """Running sums of a simulator's totals in a fixed number of batches."""

    def __init__(self) -> None:
        self.sums: Metrics = {}
        self.sizes = np.zeros(BATCHES, np.int64)
        self.blocks = 0
        self.heavy_cycles: Array | None = None

    @property
    def cycles(self) -> int:
        """How many cycles the sums cover."""
        return int(self.sizes.sum())

    def add(self, sums: Metrics, sizes: Array) -> None:
        """Take in one block."""
        for name, values in sums.items():
            self._sums_of(name, values)[:, : len(sizes)] += values
        self.sizes[: len(sizes)] += sizes
        self.blocks += 1

    def add_run(self, sums: Metrics, cycles: int) -> None:
        """Take in one block whole, as part of one batch, so that no two batches share a long run."""
        batch = self.blocks % BATCHES
        for name, values in sums.items():
            self._sums_of(name, values)[:, batch] += values.sum(axis=1)
        self.sizes[batch] += cycles
        self.blocks += 1

    def _sums_of(self, name: str, like: Array) -> Array:
        if name not in self.sums:
            self.sums[name] = np.zeros((len(like), BATCHES, *like.shape[2:]))
        return self.sums[name]

    def estimate(self, simulator: Simulator, X: Array) -> Estimate:
        """Errors come from leaving out each batch in turn (the jackknife), which is right for ratios too."""
        cycles, batches = self.cycles, int(np.count_nonzero(self.sizes))
        total = {name: sums.sum(axis=1) for name, sums in self.sums.items()}
        means = {name: values / cycles for name, values in total.items()}
        without = {}
        for name, sums in self.sums.items():
            left = (cycles - self.sizes[:batches]).reshape(-1, *[1] * (sums.ndim - 2))
            without[name] = ((total[name][:, None] - sums[:, :batches]) / left).reshape(-1, *sums.shape[2:])
        with np.errstate(all="ignore"):
            values = simulator.metrics(X, means)
            partial = simulator.metrics(np.repeat(X, batches, axis=0), without)
            extra = simulator.one_more_failure(X, means)
            bumped = simulator.metrics(X, {name: means[name] + extra.get(name, 0) / cycles for name in means})
            errors, jumps = {}, {}
            heavy = np.zeros(len(X), bool) if self.heavy_cycles is None else self.heavy_cycles.copy()
            for name, value in values.items():
                if value.ndim > 1:  # details for a problem's own tables, which get no interval
                    continue
                left_out = partial[name].reshape(len(X), batches)
                error = left_out.std(axis=1) * np.sqrt(batches - 1)
                errors[name] = np.where(error > 1e-13 * np.abs(value), error, 0.0)  # less is rounding
                jumps[name] = np.nan_to_num(bumped[name] - value, posinf=0, neginf=0)
                if cycles >= MIN_CYCLES_FOR_TAILS:
                    heavy |= (errors[name] > 0) & _one_batch_dominates(left_out, jumps[name])
        return Estimate(values, errors, jumps, batches, cycles, total.get("failures"), means, heavy)


def _one_batch_dominates(left_out: Array, jump: Array) -> Array:
    """For each design, whether most of a metric's variance comes from one batch."""
    squares = (left_out - left_out.mean(axis=1, keepdims=True)) ** 2
    largest = squares.max(axis=1)
    dominates: Array = (largest > MAX_BATCH_SHARE * squares.sum(axis=1)) & (largest > (FEW_FAILURES * jump) ** 2)
    return dominates
