"""What lives made of several parts have in common. Their hazards may rise and fall any number of times."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.distributions.base import Distribution, Numbers
from problems.numerics.quadrature import smooth_knots

KNOT_HAZARDS = np.concatenate([np.geomspace(1e-24, 1e-2, 28), np.geomspace(0.015, 45, 36)])
"""Cumulative hazards between which a life whose hazard turns once is smooth, from its first failure to its last."""
_SMALLEST_AGE = 1e-300
_BEFORE_FIRST = 1 - 1e-9  # puts a knot short of a location, at which a hazard may jump


def cdf_tolerance(cdf: Array) -> Array:
    """For `smooth_knots`: relative to the nearer tail, down to what rounding allows."""
    tolerance: Array = 1e-10 * np.minimum(cdf[:, -1], 1 - cdf[:, 0]) + 1e-14
    return tolerance


@dataclass(frozen=True)
class Compound(Distribution):
    """Each of the continuous `parts` is one life, not a fleet. It is compound too, or has a hazard that turns once."""

    parts: tuple[Distribution, ...]

    @property
    def knots(self) -> Array:
        """Ages between which the distribution function is smooth, from before the first failure into the tail."""
        return self._smooth_knots[0]

    @property
    def resolved(self) -> bool:
        """Whether such knots were found."""
        return self._smooth_knots[1]

    @cached_property
    def _smooth_knots(self) -> tuple[Array, bool]:
        with np.errstate(all="ignore"):
            knots = np.concatenate([_knots_of(part) for part in self.parts])
            knots = np.unique(np.maximum(knots[np.isfinite(knots)], _SMALLEST_AGE))
            return smooth_knots(self.cdf, knots, cdf_tolerance)

    @abstractmethod
    def least_hazard(self, age: float) -> float:
        """The least that the hazard can be beyond an age."""

    def _least_hazards(self, age: float) -> list[float]:
        """Of each part. A hazard that rises and then falls is least at one end."""
        with np.errstate(all="ignore"):
            return [
                part.least_hazard(age)
                if isinstance(part, Compound)
                else float(np.fmin(part.hazard(np.float64(age)), part.final_hazard()))
                for part in self.parts
            ]

    def _hazards(self, t: Numbers) -> list[Array]:
        """Of each part, and infinite once it has surely ended."""
        with np.errstate(all="ignore"):
            return [np.where(np.isinf(part.cumulative_hazard(t)), np.inf, part.hazard(t)) for part in self.parts]


def _knots_of(part: Distribution) -> Array:
    if isinstance(part, Compound):
        return part.knots
    ages = part.inverse_cumulative_hazard(KNOT_HAZARDS)
    return np.append(ages[0] * _BEFORE_FIRST, ages)
