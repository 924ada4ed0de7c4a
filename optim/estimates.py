"""From simulated totals to metrics with 95% intervals, in constant memory."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optim.variables import Array, Metrics

if TYPE_CHECKING:
    from optim.simulation import Simulator

BATCHES = 32


@dataclass(frozen=True)
class Estimate:
    """Metrics of some designs, with what is needed to bound them.

    `errors` are standard errors, and `jumps` are what one more failure would change.
    """

    values: Metrics
    errors: Metrics
    jumps: Metrics
    batches: int
    cycles: int
    failures: Array | None

    def interval(self, name: str, level: float = 0.95) -> tuple[Array, Array]:
        """A score interval: Student's when failures are many, Wilson's when they are few or none."""
        from scipy.special import ndtri, stdtrit

        shift = self.jumps[name] * ndtri(0.5 + level / 2) ** 2 / 2
        half = np.hypot(stdtrit(self.batches - 1, 0.5 + level / 2) * self.errors[name], shift)
        with np.errstate(invalid="ignore"):
            return self.values[name] + (shift - half), self.values[name] + (shift + half)


class Totals:
    """Running sums of a simulator's totals in a fixed number of batches."""

    def __init__(self) -> None:
        self.sums: Metrics = {}
        self.sizes = np.zeros(BATCHES, np.int64)
        self.blocks = 0

    @property
    def cycles(self) -> int:
        """How many cycles the sums cover."""
        return int(self.sizes.sum())

    def add(self, sums: Metrics, sizes: Array) -> None:
        """Take in one block."""
        for name, values in sums.items():
            if name not in self.sums:
                self.sums[name] = np.zeros((len(values), BATCHES, *values.shape[2:]))
            self.sums[name][:, : len(sizes)] += values
        self.sizes[: len(sizes)] += sizes
        self.blocks += 1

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
            for name, value in values.items():
                error = partial[name].reshape(len(X), batches).std(axis=1) * np.sqrt(batches - 1)
                errors[name] = np.where(error > 1e-13 * np.abs(value), error, 0.0)  # less is rounding
                jumps[name] = np.nan_to_num(bumped[name] - value, posinf=0, neginf=0)
        return Estimate(values, errors, jumps, batches, cycles, total.get("failures"))
