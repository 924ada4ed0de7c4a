"""What a fit says of the life, with 95% intervals: B10, the mean, the hazard, and when early replacement pays.

For one fit the intervals are likelihood-ratio ones. For several failure modes each is moved round its own region
while the others stay at their best, and the effects are added in quadrature, as independent errors are: the method of
variance estimates recovery, from Zou and Donner, "Construction of Confidence Limits about Effect Measures".
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.distributions import Competing
from problems.lifetimes.fitting.region import Region

_GRID_POINTS = 1500  # for ages that all lives share
_OWN_GRID_POINTS = 600  # for each life's own quantiles; the cost ratio then has three digits
_GRID_HAZARDS = np.array([1e-7, 40.0])  # from before any age of interest until every life has ended
_GRID_STRETCH = 1e6  # the most that the edge of a vague fit may lengthen the grid by
WORTHWHILE_SAVING = 0.05
"""The share of the cost of running to failure that early replacement must save, to be said to pay."""
MAX_COST_RATIO = 1000
"""Early replacement that pays only if a failure costs more planned replacements than this is said not to."""


class Estimate(NamedTuple):
    """A value and its 95% interval, an end of which is None where the records put no bound on it."""

    value: float
    low: float | None
    high: float | None


class Band(NamedTuple):
    """A curve, and its 95% interval at each age."""

    value: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class LifeEstimates:
    """For a life that is the least of one or more fitted `regions`."""

    regions: tuple[Region, ...]

    def life(self) -> dict[str, Estimate]:
        """The `mean` life, the `median`, and `b10`: the age by which a tenth have failed."""
        with np.errstate(all="ignore"):
            return {"mean": self._mean(), "median": self._quantile(0.5), "b10": self._quantile(0.1)}

    def cumulative_hazard(self, ages: Array) -> Band:
        """At each of the ages."""
        with np.errstate(all="ignore"):
            return _sum_of([region.lives.cumulative_hazard(ages / region.unit) for region in self.regions])

    def hazard(self, ages: Array) -> Band:
        """The failure rate at each of the ages."""
        with np.errstate(all="ignore"):
            return _sum_of([region.lives.hazard(ages / region.unit) / region.unit for region in self.regions])

    def paying_cost_ratio(self) -> Estimate:
        """The least cost of a failure, in planned replacements, at which replacing early makes a worthwhile saving.

        Replacing at T with a saving s needs a ratio of R(T) / ((1 − s)·∫R / mean − F(T)). Infinity is "at no cost".
        """

        with np.errstate(all="ignore"):
            if len(self.regions) == 1:  # each life on its own ages, however far apart their scales
                hazards = np.geomspace(_GRID_HAZARDS[0], _GRID_HAZARDS[1], _OWN_GRID_POINTS)
                moved = [_inverse_cost_ratio(self.regions[0].lives.inverse_cumulative_hazard(hazards), hazards)]
            else:
                moved = self._each_moved(partial(_inverse_cost_ratio, self._grid))
        inverse = _combined(moved)
        value, low, high = (1 / end if end * MAX_COST_RATIO > 1 else np.inf for end in map(float, inverse))
        return Estimate(value, high, low)

    def _mean(self) -> Estimate:
        if len(self.regions) == 1:
            return self._of_one(self.regions[0].lives.mean())
        return self._of_several(lambda hazards: _uptime(self._grid, hazards)[:, -1], self._least.mean())

    def _quantile(self, share: float) -> Estimate:
        if len(self.regions) == 1:
            return self._of_one(self.regions[0].lives.ppf(share))

        def on_grid(hazards: Array) -> Array:
            target, log_ages = np.log(-np.log1p(-share)), np.log(self._grid)
            log_hazards = np.log(np.clip(hazards, 1e-300, 1e300))
            return np.exp([np.interp(target, row, log_ages) for row in log_hazards])

        return self._of_several(on_grid, self._least.ppf(share))

    def _of_one(self, values: Array) -> Estimate:
        """From an age at the peak and at each point of the edge."""
        region = self.regions[0]
        value, *on_edge = (region.unit * np.ravel(values)).tolist()
        places = int(np.nanargmin(on_edge)), int(np.nanargmax(on_edge))
        low, high = (None if region.edge.is_open[at] or not 0 < on_edge[at] < np.inf else on_edge[at] for at in places)
        return Estimate(value, low, high)

    def _of_several(self, age_of: Callable[[Array], Array], exact: float) -> Estimate:
        """Rates add up over modes, so it is the inverse of the age whose errors are combined."""
        rate = _combined([1 / ages for ages in self._each_moved(age_of)])
        value = float(exact)
        high = value * float(rate.value / rate.low) if rate.low > 0 else None
        return Estimate(value, value * float(rate.value / rate.high), high)

    @cached_property
    def _least(self) -> Competing:
        return Competing(tuple(region.likeliest for region in self.regions))

    def _each_moved(self, quantity: Callable[[Array], Array]) -> list[Array]:
        """For each region, a quantity at its peak and round its edge. It takes rows of cumulative hazards."""
        hazards = self._grid_hazards
        return [quantity(own + sum(other[0] for other in hazards if other is not own)) for own in hazards]

    @cached_property
    def _grid(self) -> Array:
        """Ages over which every life that the records leave possible runs its course."""
        spans = [region.unit * region.lives.inverse_cumulative_hazard(_GRID_HAZARDS) for region in self.regions]
        first, last = np.min([own[0] for own in spans], axis=0)
        latest = min(np.nanmax(own) for own in spans)
        return np.geomspace(max(first, last * 1e-30, 1e-300), min(latest, last * _GRID_STRETCH, 1e300), _GRID_POINTS)

    @cached_property
    def _grid_hazards(self) -> list[Array]:
        return [region.lives.cumulative_hazard(self._grid / region.unit) for region in self.regions]


def _uptime(ages: Array, hazards: Array) -> Array:
    """∫R up to each of the ages, by trapezia. Ages and their cumulative hazards run along the last axis."""
    ages, survival = np.broadcast_arrays(ages, np.exp(-hazards))
    panels = np.diff(ages) * (survival[:, 1:] + survival[:, :-1]) / 2
    return np.asarray(np.cumsum(np.column_stack([ages[:, 0] * survival[:, 0], panels]), axis=1))


def _inverse_cost_ratio(ages: Array, hazards: Array) -> Array:
    """For each row, one over the least ratio that pays at any of the ages; 0 if none does."""
    uptime = _uptime(ages, hazards)
    gain = (1 - WORTHWHILE_SAVING) * uptime / uptime[:, -1:] + np.expm1(-hazards)
    return np.asarray(np.where(gain > 0, gain * np.exp(hazards), 0.0).max(axis=1))


def _errors(values: list[Array]) -> tuple[Array, Array]:
    """How far below and above its first row each of the arrays reaches, added in quadrature."""
    below = np.hypot.reduce([own[0] - np.fmin.reduce(own) for own in values], initial=0)
    above = np.hypot.reduce([np.fmax.reduce(own) - own[0] for own in values], initial=0)
    return below, above


def _combined(values: list[Array]) -> Band:
    """One quantity, from its values as each region is moved in turn."""
    below, above = _errors(values)
    return Band(values[0][0], values[0][0] - below, values[0][0] + above)


def _sum_of(values: list[Array]) -> Band:
    """The total of a quantity that each region has its own of."""
    if len(values) == 1:
        return Band(values[0][0], np.fmin.reduce(values[0]), np.fmax.reduce(values[0]))
    total, (below, above) = np.sum([own[0] for own in values], axis=0), _errors(values)
    return Band(total, np.maximum(total - below, 0), total + above)


def life_as_json(estimates: LifeEstimates | None) -> dict[str, Any]:
    """The keys `life` and `life_intervals`, which are null for repaired units."""
    if estimates is None:
        return {"life": None, "life_intervals": None}
    life = estimates.life()
    return {
        "life": {name: estimate.value for name, estimate in life.items()},
        "life_intervals": {name: [estimate.low, estimate.high] for name, estimate in life.items()},
    }
