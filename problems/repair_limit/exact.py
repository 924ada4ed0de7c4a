"""The cost rate K(z) = z + C / E[Y] of replacing at the age Y where Z(t) = P·t + V·t^g reaches z."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim import InputError
from optim.core.variables import Array
from problems.lifetimes.distributions import Distribution, Numbers
from problems.lifetimes.distributions.uniform import Uniform, uniform
from problems.repair_limit.parameters import Component, RepairLimitParameters

ONE_DIP_ABOVE = 1 / 8
"""With a greater growth, K has one dip. The elasticity e of E[Y] lies between 1 and 1/g, and so its own slope in
ln z is at most (e − 1)(1/g − e); a second dip needs that to reach e(1 + e)."""
GRID_POINTS = 41
"""For a smaller growth, a grid of this many limits picks the deepest dip."""
_NODES_AT_ONCE = 2**14
"""What stays in the processor's cache."""
_MAX_STEPS = 60
_SETTLED = 1e-8
"""Newton's steps converge quadratically, so one this small was the last that matters."""


def crossing_age(limit: Numbers, P: Numbers, V: Numbers, growth: Numbers, guess: Array | None = None) -> Array:
    """The age at which P·t + V·t^growth reaches the limit.

    In log age the equation is convex, so Newton's steps converge from any `guess`. Without one they fall steadily
    from the age at which either term alone would reach the limit.
    """
    with np.errstate(divide="ignore"):
        if np.all(growth == 1):
            return np.asarray(limit / (P + V))
        age = np.minimum(np.divide(limit, P), np.divide(limit, V) ** (1 / growth)) if guess is None else guess
    for _ in range(_MAX_STEPS):
        operating, repairs = P * age, V * age**growth
        total = operating + repairs
        step = np.log(total / limit) * total / (operating + growth * repairs)
        age = age * np.exp(-step)
        if not (np.abs(step) > _SETTLED).any():
            break
    return np.asarray(age)


class Part(NamedTuple):
    """A component: its replacement cost C, operating rate P, repair rate V and growth g."""

    C: float
    P: float
    V: Distribution
    g: float

    @classmethod
    def of(cls, row: Component, study: RepairLimitParameters) -> "Part":
        """The part for a row of the table, or an error if it has no best limit."""
        part = cls(row.replacement_cost, row.operating_rate, _repair_rate(row, study), row.growth or study.growth)
        if part.P == 0 and part.V.moment(-1 / part.g) == np.inf:
            raise InputError(
                f"{row.name!r} has no optimum: with an operating_rate of 0 and a repair rate that reaches down to "
                "0, its mean life is infinite under any limit; raise either above 0",
                ("operating_rate",),
            )
        return part


class EconomicLives(NamedTuple):
    """For each part: the best fixed age for replacement, its cost rate, and the mean Z at that age."""

    age: Array
    cost_rate: Array
    running_rate: Array


@dataclass(frozen=True)
class _Batch:
    """Parts whose mean life takes a quadrature, a row each. `V` and `weights` are its nodes; the others are columns."""

    places: Array
    C: Array
    P: Array
    g: Array
    V: Array
    weights: Array

    def mean(self, values: Array) -> Array:
        means: Array = np.sum(values * self.weights, axis=-1, keepdims=True)
        return means

    def mean_lives(self, limits: Array) -> Array:
        return self.mean(crossing_age(limits, self.P, self.V, self.g))

    def best_limits(self, start: Array) -> Array:
        """Solve E[Y]² = C·E[Y]′ by Newton's method in ln z, bisecting when a step leaves the bracket."""
        ages = crossing_age(start, self.P, self.V, self.g)
        high = start + self.C / self.mean(ages)  # K(z) > z
        low = self.P * self.C / high  # Y < z / P, so K(z) > P·C / z
        limit = start
        if (self.g <= ONE_DIP_ABOVE).any():
            low, limit, high = self._around_deepest_dip(low, high)
            ages = crossing_age(limit, self.P, self.V, self.g)
        for _ in range(_MAX_STEPS):
            excess, slope, elasticity = self._condition(limit, ages)
            low, high = np.where(excess < 0, limit, low), np.where(excess < 0, high, limit)
            with np.errstate(over="ignore"):
                stepped = limit * np.exp(-excess / slope)
            stepped = np.where((stepped >= low) & (stepped <= high), stepped, np.sqrt(low) * np.sqrt(high))
            change, limit = np.log(stepped / limit), stepped
            if not (np.abs(change) > _SETTLED).any():
                break
            ages = crossing_age(limit, self.P, self.V, self.g, guess=ages * np.exp(elasticity * change))
        return limit

    def _condition(self, limit: Array, ages: Array) -> tuple[Array, Array, Array]:
        """ln(E[Y]² / (C·E[Y]′)), its slope in ln z, and each age's elasticity d ln Y / d ln z."""
        operating, repairs = self.P * ages, self.V * ages**self.g
        steepness = operating + self.g * repairs
        elasticity = limit / steepness
        bend = 1 + elasticity * (1 - (operating + self.g**2 * repairs) / steepness)
        life, growing = self.mean(ages), ages * elasticity
        first, second = self.mean(growing), self.mean(growing * bend)
        excess = np.log(life / first) + np.log(life * limit / self.C)
        return excess, 2 * first / life - second / first + 1, elasticity

    def _around_deepest_dip(self, low: Array, high: Array) -> tuple[Array, Array, Array]:
        limits = np.geomspace(low, high, GRID_POINTS)
        best = np.argmin([limit + self.C / self.mean_lives(limit) for limit in limits], axis=0)[None]
        below, at, above = (
            np.take_along_axis(limits, np.clip(best + side, 0, GRID_POINTS - 1), 0)[0] for side in (-1, 0, 1)
        )
        return below, at, above


class Parts:
    """All the components at once. An array has one along its last axis.

    With no operating rate, or a growth of 1, E[Y] is `unit_lives` times z^(1/g). For the others it takes a quadrature.
    """

    def __init__(self, parts: Sequence[Part]) -> None:
        self.C, self.P, self.g = np.array([(part.C, part.P, part.g) for part in parts]).T
        rates = [part.V for part in parts]
        self.economic_lives = self._economic_lives(np.array([float(rate.mean()) for rate in rates]))
        self.unit_lives = np.array([float(p.V.moment(-1 / p.g)) if p.P == 0 else np.nan for p in parts])
        self._batches = []
        for linear in (True, False):
            for places, V, weights in _nodes_in_batches(
                rates, np.flatnonzero((self.P > 0) & ((self.g == 1) == linear))
            ):
                batch = _Batch(places, self.C[places, None], self.P[places, None], self.g[places, None], V, weights)
                if linear:
                    self.unit_lives[places] = np.sum(weights / (batch.P + V), axis=1)
                else:
                    self._batches.append(batch)

    def _economic_lives(self, mean_rates: Array) -> EconomicLives:
        """The T that minimises P·T + E[V]·T^g + C/T. Its condition, P·T² + g·E[V]·T^(g+1) = C, is a crossing in T²."""
        ages = np.sqrt(crossing_age(self.C, self.P, self.g * mean_rates, (self.g + 1) / 2))
        running = self.P * ages + mean_rates * ages**self.g
        return EconomicLives(ages, running + self.C / ages, running)

    def mean_lives(self, limits: Array) -> Array:
        """E[Y] for each design (row) and part."""
        lives: Array = self.unit_lives * limits ** (1 / self.g)
        for batch in self._batches:
            step = max(_NODES_AT_ONCE // batch.V.size, 1)
            for start in range(0, len(limits), step):
                designs = slice(start, start + step)
                lives[designs, batch.places] = batch.mean_lives(limits[designs, batch.places, None])[..., 0]
        return lives

    def best_limits(self) -> Array:
        """The limit of least cost rate for each part."""
        power = 1 / self.g
        limits: Array = (power * self.C / self.unit_lives) ** (1 / (1 + power))
        for batch in self._batches:
            limits[batch.places] = batch.best_limits(self.economic_lives.running_rate[batch.places, None])[:, 0]
        return limits


def _nodes_in_batches(rates: Sequence[Distribution], places: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Some of these places, with the values and weights of their rates' quadrature nodes, a row each."""
    unit_values, unit_weights = Uniform(0.0, 1.0).nodes()
    known: dict[int, tuple[Array, Array]] = {}
    by_length = defaultdict(list)
    for place in places.tolist():
        rate = rates[place]
        if isinstance(rate, Uniform):
            values, weights = rate.low + (rate.high - rate.low) * unit_values, unit_weights
        else:
            values, weights = known[id(rate)] = known.get(id(rate)) or rate.nodes()
        by_length[len(values)].append((place, values, weights))
    for length, rows in by_length.items():
        for start in range(0, len(rows), size := max(_NODES_AT_ONCE // length, 1)):
            own, values, weights = map(np.array, zip(*rows[start : start + size], strict=True))
            yield own, values, weights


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
