"""The cost rate K(z) = z + C / E[Y] of replacing at the age Y where Z(t) = P·t + V·t^g reaches z."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim import InputError
from optim.core.variables import Array
from problems.lifetimes.distributions import Distribution, Numbers
from problems.lifetimes.distributions.uniform import uniform
from problems.repair_limit.parameters import Component, RepairLimitParameters

GRID_POINTS = (41, *[9] * 12)
"""A wide grid finds the dip, and each of the rest narrows it fourfold, until rounding hides the slope."""


def crossing_age(limit: Numbers, P: Numbers, V: Numbers, growth: float) -> Array:
    """The age at which P·t + V·t^growth reaches the limit.

    In log age the equation is convex, so Newton's steps fall steadily from the age at which either term
    alone would reach it.
    """
    with np.errstate(divide="ignore"):
        if growth == 1:
            return np.asarray(limit / (P + V))
        age = np.minimum(np.divide(limit, P), np.divide(limit, V) ** (1 / growth))
    for _ in range(50):
        operating, repairs = P * age, V * age**growth
        step = np.log((operating + repairs) / limit) * (operating + repairs) / (operating + growth * repairs)
        age = age * np.exp(-step)
        if not (np.abs(step) > 1e-8).any():  # convergence is quadratic, so this step was the last that matters
            break
    return np.asarray(age)


class EconomicLife(NamedTuple):
    """The best fixed age for replacement, its cost rate, and the mean Z at that age."""

    age: float
    cost_rate: float
    running_rate: float


@dataclass(frozen=True)
class Part:
    """A component's mathematics: replacement cost C, operating rate P, repair rate V and growth g."""

    C: float
    P: float
    V: Distribution
    g: float
    nodes: tuple[Array, Array]
    unit_life: float | None
    """Where E[Y] is a power of the limit, its value at a limit of 1."""

    @classmethod
    def of(cls, row: Component, study: RepairLimitParameters) -> "Part":
        """The part for a row of the table, or an error if it has no best limit."""
        V, P, g = _repair_rate(row, study), row.operating_rate, row.growth or study.growth
        values, weights = V.nodes()
        unit_life = None
        if P == 0:
            unit_life = float(V.moment(-1 / g))
        elif g == 1:
            unit_life = float(np.sum(weights / (P + values)))
        if unit_life == np.inf:
            raise InputError(
                f"{row.name!r} has no optimum: with an operating_rate of 0 and a repair rate that reaches down to "
                "0, its mean life is infinite under any limit; raise either above 0",
                ("operating_rate",),
            )
        return cls(row.replacement_cost, P, V, g, (values, weights), unit_life)

    @property
    def power(self) -> float:
        """The power of the limit in E[Y], where there is one."""
        return 1 / self.g

    def mean_life(self, limits: Array) -> Array:
        """E[Y] for each limit."""
        if self.unit_life is not None:
            return self.unit_life * limits**self.power
        values, weights = self.nodes
        lives: Array = np.sum(crossing_age(limits[:, None], self.P, values, self.g) * weights, axis=1)
        return lives

    def economic_life(self) -> EconomicLife:
        """The T that minimises P·T + E[V]·T^g + C/T."""
        mean = float(self.V.mean())
        # P·T² + g·E[V]·T^(g+1) = C is the crossing equation in T².
        age = float(np.sqrt(crossing_age(self.C, self.P, self.g * mean, (self.g + 1) / 2)))
        rate = self.P * age + mean * age**self.g
        return EconomicLife(age, rate + self.C / age, rate)

    def best_limit(self) -> float:
        """In closed form where there is one. Otherwise K(z) > z bounds the search, on a grid refined in turn."""
        if self.unit_life is not None:
            return float((self.power * self.C / self.unit_life) ** (1 / (1 + self.power)))
        start = self.economic_life().running_rate
        high = start + self.C / self.mean_life(np.array([start]))[0]
        low = self.P * self.C / high  # Y < z / P, so K(z) > P·C / z
        for points in GRID_POINTS:
            limits = np.geomspace(low, high, points)
            best = int(np.argmin(limits + self.C / self.mean_life(limits)))
            low, high = limits[max(best - 1, 0)], limits[min(best + 1, points - 1)]
        return float(limits[best])


def _repair_rate(row: Component, study: RepairLimitParameters) -> Distribution:
    if row.repair_min is None and row.repair_max is None:
        if rate := row.repair_rate or study.repair_rate:
            return rate
    elif row.repair_rate:
        raise InputError("given beside repair_min or repair_max; keep one or the other", ("repair_rate",))
    if row.repair_min is None or row.repair_max is None:
        key = "repair_min" if row.repair_min is None else "repair_max"
        raise InputError("missing; give repair_min and repair_max, or a repair_rate distribution", (key,))
    return uniform(row.repair_min, row.repair_max, "repair_min", "repair_max")
