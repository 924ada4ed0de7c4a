"""Records of lives, and what they show with no model."""

from dataclasses import dataclass

import numpy as np

from optim.core.variables import Array

_MAX_ROUNDS = 500
_LEAST_SHOWN = 0.05  # in units: Turnbull's estimate leaves less at ages that it is still emptying
_TINY = 1e-300  # stands for zero in a divisor
_SETTLED = 1e-9  # in units: no age's failures changed by more in a round
_MAX_HAZARD = 1 - 1e-9  # leaves some chance to share out among units that entered after all others had failed


@dataclass(frozen=True)
class LifeData:
    """`count` units, watched from age `entry`, whose life ended between `lower` and `upper`.

    The two are equal for a failure at a known age, and `upper` is infinite for a unit last seen working.
    """

    lower: Array
    upper: Array
    entry: Array
    count: Array

    @property
    def failures(self) -> int:
        """How many units failed."""
        return int(self.count[np.isfinite(self.upper)].sum())

    @property
    def exposure(self) -> float:
        """The time for which units are known to have run while watched."""
        return float(np.sum(self.count * (self.lower - self.entry)))

    @property
    def densities(self) -> int:
        """How many failures are at a known age. Each puts a density, and so a unit of time, into the likelihood."""
        return int(self.count[self.lower == self.upper].sum())

    @property
    def oldest(self) -> float:
        """The greatest age on record."""
        return float(np.max(self.upper[np.isfinite(self.upper)], initial=self.lower.max()))

    def scaled(self, factor: float) -> "LifeData":
        """With every age multiplied by `factor`."""
        return LifeData(self.lower * factor, self.upper * factor, self.entry * factor, self.count)

    def survival_steps(self) -> tuple[Array, Array]:
        """Ages and the share surviving each, with no model: Kaplan-Meier's estimate, or Turnbull's for intervals.

        A failure within an interval is shared among the ages in it as the estimate so far has it, until that settles:
        Turnbull, "The Empirical Distribution Function with Arbitrarily Grouped, Censored and Truncated Data".
        """
        failed, exact = np.isfinite(self.upper), self.lower == self.upper
        between = failed & ~exact
        ages = np.unique(self.upper[failed])
        entered = _weight_below(self.entry, self.count, ages)
        suspended = _weight_below(self.lower[~failed], self.count[~failed], ages)
        exact_failures = np.bincount(np.searchsorted(ages, self.upper[exact]), self.count[exact], len(ages))
        intervals = _Intervals(
            first=np.searchsorted(ages, self.lower[between], "right"),
            after=np.searchsorted(ages, self.upper[between], "right"),
            count=self.count[between],
        )
        all_ages_alike = np.linspace(1, 0, len(ages) + 1)
        failures = exact_failures + intervals.expected_failures(all_ages_alike)
        for _ in range(_MAX_ROUNDS):
            failed_earlier = np.cumsum(failures) - failures
            at_risk = np.maximum(entered - suspended - failed_earlier, failures)
            hazard = failures / np.maximum(at_risk, _TINY)
            surviving = np.cumprod(np.append(1, 1 - np.minimum(hazard, _MAX_HAZARD)))
            previous, failures = failures, exact_failures + intervals.expected_failures(surviving)
            if np.allclose(failures, previous, rtol=0, atol=_SETTLED):
                break
        return ages, np.cumprod(1 - hazard)

    def rate_steps(self, steps: int) -> tuple[Array, Array]:
        """Edges of about so many spans of age with equal failures, and in each the failures over the time at risk."""
        exact = self.lower == self.upper
        order = np.argsort(self.lower[exact])
        ages, so_far = self.lower[exact][order], np.cumsum(self.count[exact][order])
        inner = ages[np.searchsorted(so_far, so_far[-1] * np.arange(1, steps) / steps)]
        edges = np.unique([self.entry.min(), *inner, self.lower.max()])
        failed_by = np.append(0, so_far)[np.searchsorted(ages, edges, "right")]
        run_by = [self.count @ (np.minimum(self.lower, age) - np.minimum(self.entry, age)) for age in edges]
        return edges, np.diff(failed_by) / np.maximum(np.diff(run_by), _TINY)

    def plotting_positions(self) -> tuple[Array, Array]:
        """Ages of failure and the share failed by each, for a probability plot, with no model.

        They are Benard's median ranks, adjusted for suspensions as Johnson does; tied failures get their middle rank.
        With intervals they are Turnbull's estimate. Shares are of the units that lived to the earliest entry.
        """
        failed, exact = np.isfinite(self.upper), self.lower == self.upper
        if (failed & ~exact).any():
            ages, surviving = self.survival_steps()
            step = -np.diff(surviving, prepend=1.0)
            shares = 1 - surviving - np.where(np.isin(ages, self.upper[exact]), step / 2, 0)
            shown = (step * self.count.sum() > _LEAST_SHOWN) & (shares < 1 - _SETTLED)
            return ages[shown], shares[shown]
        ages, places = np.unique(self.upper[failed], return_inverse=True)
        failures = np.bincount(places, self.count[failed], len(ages))
        at_risk = _weight_below(self.entry, self.count, ages) - _weight_below(self.lower, self.count, ages)
        at_risk = np.maximum(at_risk, failures)
        after = np.cumprod(1 - failures / (at_risk + 1))
        middle = after * (at_risk + 1 - (failures + 1) / 2) / (at_risk + 1 - failures)
        if self.entry.any():  # there is no one number of units to rank among
            return ages, 1 - middle
        units = self.count.sum()
        return ages, ((units + 1) * (1 - middle) - 0.3) / (units + 0.4)


@dataclass(frozen=True)
class _Intervals:
    """`count` units failed at one of the ages from place `first` up to, but not including, place `after`."""

    first: Array
    after: Array
    count: Array

    def expected_failures(self, surviving: Array) -> Array:
        """How many of them fall at each age, given the share `surviving` to each age and past the last."""
        interval_chance = np.maximum(surviving[self.first] - surviving[self.after], _TINY)
        weight = self.count / interval_chance
        opening = np.bincount(self.first, weight, len(surviving))
        closing = np.bincount(self.after, weight, len(surviving))
        covering_weight = np.maximum(np.cumsum(opening - closing)[:-1], 0)
        age_chance = -np.diff(surviving)
        expected: Array = age_chance * covering_weight
        return expected


def _weight_below(values: Array, weights: Array, limits: Array) -> Array:
    """For each limit, the total weight of the values strictly below it."""
    order = np.argsort(values)
    below: Array = np.concatenate([[0], np.cumsum(weights[order])])[np.searchsorted(values[order], limits)]
    return below
