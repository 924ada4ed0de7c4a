"""Run assets from new until they are replaced."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from optim import Block, Simulator
from optim.core.variables import Array, Metrics
from optim.simulation.tails import distribution_is_heavy, heavy_tail_warning
from problems.age.parameters import AgeParameters
from problems.lifetimes.tails import CHANCES, HAZARDS, service_warnings
from problems.service_age import failed_by, finite, with_baseline

MAX_EXPOSURE = 1e150
"""Expected failures are capped here, so that their squares stay finite."""


class ReplaceSimulator(Simulator):
    """A failure ends the cycle, so one drawn life says what happens at every replacement age."""

    shared = True

    def __init__(self, study: AgeParameters, ages: Callable[[Array], Array]) -> None:
        self.study, self.ages = study, ages

    def _present(self, ages: Array) -> tuple[Array, Array]:
        """The present value of a payment at each age, and of a unit stream of them until then."""
        rate = self.study.discount_rate
        return np.exp(-rate * ages), -np.expm1(-rate * ages) / rate if rate else ages

    def run(self, X: Array, block: Block) -> Metrics:
        ages, lives = np.append(self.ages(X), np.inf), self.study.lifetime.sample(block.cycles, block.rng)
        if self.study.discount_rate:
            failures, time, paid, length = failed_by(ages, lives, [lives, *self._present(lives)], block)
        else:
            failures, time = failed_by(ages, lives, [lives], block)
            paid, length = failures, time
        survivors, planned = np.diff(block.edges) - failures, finite(ages)[:, None]
        weight, span = self._present(planned)
        cost = self.study.failure_cost * paid + self.study.preventive_cost * weight * survivors
        length = length + span * survivors
        return {
            "failures": failures[:-1],
            "time": (time + planned * survivors)[:-1],
            "cost": cost[:-1],
            "length": length[:-1],
            "baseline_cost": cost[-1:].repeat(len(X), axis=0),
            "baseline_length": length[-1:].repeat(len(X), axis=0),
        }

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        metrics = {
            "cost_rate": means["cost"] / means["length"],
            "reliability": 1 - means["failures"],
            "failure_rate": means["failures"] / means["time"],
        }
        return with_baseline(metrics, means["baseline_cost"] / means["baseline_length"])

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        ages = self.ages(X)
        rarer = np.where(np.isfinite(ages), 1 - 2 * means["failures"], 0.0)  # negative when survivals are the rarer
        extra = (self.study.failure_cost - self.study.preventive_cost) * self._present(finite(ages))[0]
        return {"failures": rarer, "cost": rarer * extra}

    @cached_property
    def _lives(self) -> Array:
        return np.asarray(self.study.lifetime.inverse_cumulative_hazard(HAZARDS))

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        """The failure rate is never discounted, but the cost of running to failure is."""
        lengths = np.minimum(self._lives, self.ages(x[None])[0])
        return service_warnings("the life", lengths, self._present(self._lives)[1], cycles)


class MinimalRepairSimulator(Simulator):
    """Failures are repaired until the replacement age.

    Discounting is played as a random end of the world, which comes at the discount rate. Without it,
    "never" has no cycle to simulate and takes its limit, the final hazard.
    """

    work = 10

    def __init__(self, study: AgeParameters, ages: Callable[[Array], Array], baseline: float) -> None:
        self.study, self.ages, self.baseline = study, ages, baseline

    def run(self, X: Array, block: Block) -> Metrics:
        from problems.numerics.compiled import count_arrivals, stream_key

        study, ages, key = self.study, self.ages(X)[:, None], stream_key(block.rng)

        def failures_until(end: Array) -> Array:
            exposure = study.lifetime.cumulative_hazard(end) + np.zeros(block.cycles)
            return count_arrivals(np.minimum(exposure, MAX_EXPOSURE), key)

        end = finite(ages) + np.zeros(block.cycles)
        failures = paid = failures_until(end)
        replaced = np.isfinite(ages) + np.zeros(block.cycles)
        if study.discount_rate:
            end = np.minimum(ages, block.rng.exponential(1 / study.discount_rate, block.cycles))
            paid, replaced = failures_until(end), end == ages
        return {
            "failures": block.sum(failures),
            "survivals": block.sum(failures == 0),
            "cost": block.sum(study.failure_cost * paid + study.preventive_cost * replaced),
            "length": block.sum(end),
        }

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        ages = self.ages(X)
        planned = np.isfinite(ages)
        metrics = {
            "cost_rate": np.where(means["length"] > 0, means["cost"] / means["length"], self.baseline),
            "reliability": np.where(planned, means["survivals"], 0.0),
            "failure_rate": np.where(planned, means["failures"] / ages, self.study.lifetime.final_hazard()),
        }
        return with_baseline(metrics, self.baseline)

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        one = np.ones(len(X))
        return {"failures": one, "survivals": 1 - 2 * means["survivals"], "cost": one * self.study.failure_cost}

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        """Counts to a fixed age are Poisson. Under discounting, a rare late end may hold most of the failures."""
        if not self.study.discount_rate:
            return []
        ends = np.minimum(HAZARDS / self.study.discount_rate, self.ages(x[None])[0])
        failures = np.minimum(self.study.lifetime.cumulative_hazard(ends), MAX_EXPOSURE)
        if distribution_is_heavy(failures, CHANCES, cycles, noise=float(CHANCES @ failures)):
            return [heavy_tail_warning("the discounted count of repairs", cycles)]
        return []
