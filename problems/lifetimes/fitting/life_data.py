"""Records of lives, and what they show with no model."""

from dataclasses import dataclass

import numpy as np

from optim.core.variables import Array

_MAX_ROUNDS = 500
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

    def survival_steps(self) -> tuple[Array, Array]:
        """Ages and the share surviving each, with no model: Kaplan-Meier's estimate, or Turnbull's for intervals.

        A failure within an interval is shared among the ages in it as the estimate so far has it, until that settles.
        """
        failed, exact = np.isfinite(self.upper), self.lower == self.upper
        between = failed & ~exact
        ages = np.unique(self.upper[failed])
        entered = _weight_below(self.entry, self.count, ages)
        suspended = _weight_below(self.lower[~failed], self.count[~failed], ages)
        known = np.bincount(np.searchsorted(ages, self.upper[exact]), self.count[exact], len(ages))
        first, after = (np.searchsorted(ages, end[between], "right") for end in (self.lower, self.upper))

        def shared_out(surviving: Array) -> Array:
            """The interval failures expected at each age, given the share `surviving` to it and past the last."""
            weight = self.count[between] / np.maximum(surviving[first] - surviving[after], 1e-300)
            change = np.bincount(first, weight, len(surviving)) - np.bincount(after, weight, len(surviving))
            expected: Array = -np.diff(surviving) * np.maximum(np.cumsum(change)[:-1], 0)
            return expected

        deaths = known + shared_out(np.linspace(1, 0, len(ages) + 1))
        for _ in range(_MAX_ROUNDS):
            at_risk = entered - suspended - (np.cumsum(deaths) - deaths)
            hazard = deaths / np.maximum(np.maximum(at_risk, deaths), 1e-300)
            before, deaths = deaths, known + shared_out(np.cumprod(np.append(1, 1 - np.minimum(hazard, _MAX_HAZARD))))
            if np.allclose(deaths, before, rtol=0, atol=_SETTLED):
                break
        return ages, np.cumprod(1 - hazard)


def _weight_below(values: Array, weights: Array, limits: Array) -> Array:
    order = np.argsort(values)
    below: Array = np.concatenate([[0], np.cumsum(weights[order])])[np.searchsorted(values[order], limits)]
    return below
