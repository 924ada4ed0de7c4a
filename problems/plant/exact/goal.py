"""What the exact method is asked for."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optim import DecisionProblem, Requirement
from optim.core.variables import LAST_DIGITS, ROUNDING, Array

TIE = 1e-11
"""A bound must pass a known design by this share before anything is dropped, so that rounding never drops the best."""


class AvailabilityTarget(Requirement):
    """Met only to the last digits, since the usual allowance for rounding can be much of a small unavailability."""

    def shortfall(self, values: Array) -> Array:
        return (self.bound - values) / self.bound - LAST_DIGITS


class Options(NamedTuple):
    """Choices for a block or a module, a row each.

    The columns of `spend` add up over a plant: first the cost apart from downtime, then the resources of the `Goal`.
    """

    spend: Array
    down: Array

    def at(self, rows: Array | slice) -> "Options":
        """Some of them."""
        return Options(self.spend[rows], self.down[rows])


@dataclass(frozen=True)
class Goal:
    """Minimise `spend @ spend_weights + down * down_weights`, which has a column for each objective, within limits."""

    resources: tuple[str, ...]
    spend_weights: Array
    down_weights: Array
    limits: Array
    max_down: float

    @classmethod
    def of(cls, problem: DecisionProblem, cost_of_all_downtime: float) -> "Goal":
        """The goal for a plant's objectives and requirements, none of which is the stop rate."""
        named = [*problem.objectives, *(requirement.metric for requirement in problem.requirements)]
        resources = tuple(dict.fromkeys(name for name in named if name not in ("life_cycle_cost", "availability")))
        columns = ["life_cycle_cost", *resources]
        spend_weights = np.array([[name == objective for objective in problem.objectives] for name in columns], float)
        down_weight = {"life_cycle_cost": cost_of_all_downtime, "availability": 1.0}
        limits, max_down = np.full(len(columns), np.inf), np.inf
        for requirement in problem.requirements:
            if requirement.metric == "availability":
                max_down = 1 - requirement.bound + LAST_DIGITS / 2
            else:
                limits[columns.index(requirement.metric)] = requirement.bound * (1 + ROUNDING)
        down_weights = np.array([down_weight.get(objective, 0.0) for objective in problem.objectives])
        return cls(resources, spend_weights, down_weights, limits, max_down)

    @property
    def is_single(self) -> bool:
        """Whether there is one objective."""
        return len(self.down_weights) == 1

    def most_available(self) -> "Goal":
        """The goal of the least downtime within the same limits."""
        return replace(self, spend_weights=np.zeros((len(self.limits), 1)), down_weights=np.ones(1), max_down=np.inf)

    def values(self, plants: Options) -> Array:
        """The objectives of whole plants."""
        values: Array = plants.spend @ self.spend_weights + plants.down[:, None] * self.down_weights
        return values

    def may_win(self, optimistic: Options, known: Array) -> Array:
        """Whether plants this good would be feasible, and not beaten by the `known` values, a front in order."""
        possible: Array = (optimistic.down <= self.max_down) & (optimistic.spend <= self.limits).all(axis=1)
        if not len(known) or known.shape[1] > 2:
            return possible
        values = self.values(optimistic) * (1 - TIE)
        rival = np.searchsorted(known[:, 0], values[:, 0], side="left") - 1
        beaten: Array = (rival >= 0) & (known[rival, -1] < values[:, -1])
        return possible & ~beaten

    def series_criteria(self, least_cost: float, known: Array) -> Array:
        """Two weightings (columns) of cost and unavailability (rows) by which to compare parts of a plant in series.

        A part's unavailability costs the plant that of all downtime times the availability of the rest, which in a
        design that can win is near 1. What is no worse at either end of that range is no worse at all.
        """
        is_cost = self.spend_weights[0] > 0
        if not is_cost.any():
            return np.eye(2)
        price, most_down = float(self.down_weights[is_cost][0]), min(self.max_down, 1.0)
        is_availability = ~self.spend_weights.any(axis=0)
        if len(known) and price and (is_cost | is_availability).all():
            cheapest = known[np.argmin(known[:, is_cost])]
            as_available = cheapest[is_availability] / self.down_weights[is_availability]
            most_down = min(most_down, max([(cheapest[is_cost][0] - least_cost) / price, *as_available]))
        if np.isfinite(self.max_down) or is_availability.any():
            return np.array([[1, 0], [price * (1 - most_down), 1]])
        return np.array([[1, 1], [price * (1 - most_down), price]])
