"""Cost curves that may have any number of dips, and so are searched whole, for one asset at a time."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from optim.core.variables import Array
from optim.core.wording import number
from problems.age.curves import BEYOND, DISCOUNTS, Curve
from problems.lifetimes.distributions import Compound
from problems.lifetimes.scipy_life import UNRESOLVED, ScipyLife
from problems.lifetimes.scipy_tail import Tail
from problems.numerics.curve_search import Cycle, Minimum, lowest

MIN_SEARCHED_SAVING = 1e-9
"""A smaller saving may be the rounding of the life's distribution function."""
TAIL_TOLERANCE = 1e-6
"""The share of the cost that ages too great to search may be left able to save."""


class SearchedCurve(Curve, ABC):
    """One asset with a life of any shape."""

    life: ScipyLife | Compound

    @property
    @abstractmethod
    def _tail(self) -> Tail:
        """What is known of the life at great age."""

    @property
    @abstractmethod
    def _life_knots(self) -> Array:
        """Ages between which the life is smooth, up to the last that is worth searching."""

    def best_ages(self) -> Array:
        return np.array([[self._minimum.age]])

    def doubt(self) -> str | None:
        if self._never_is_plainly_best:
            return None
        if not self.life.resolved:
            return UNRESOLVED
        if self._minimum.doubt:
            return self._minimum.doubt
        if self.minimal and not self._tail_bound() >= self._minimum.rate * (1 - TAIL_TOLERANCE):
            return (
                f"the life's failure rate cannot be told beyond age {number(self._tail.reach, 4)}, and under "
                "minimal repair a later age, or never, might cost less"
            )
        return None

    @cached_property
    def never(self) -> Array:
        """NaN where it rests on failures at ages of which nothing is known."""
        reach = self._tail.reach
        if not (self.minimal and self.discounted and self.cf.item() > 0 and np.isnan(self.life.final_hazard())):
            return super().never
        cost, length = self._cycle(np.array([[reach]]))
        return np.where(np.exp(-self.discount * reach) < MIN_SEARCHED_SAVING, cost / length, np.nan)

    @property
    def _never_is_plainly_best(self) -> bool:
        return bool(self.cf.item() == 0 if self.minimal else self.cf.item() <= self.cp.item())

    @cached_property
    def _minimum(self) -> Minimum:
        def cycle(ages: Array) -> Cycle:
            return Cycle(*(np.broadcast_to(part, (1, len(ages)))[0] for part in self._parts(ages[None])))

        knots, least_saving = self._knots[0], MIN_SEARCHED_SAVING
        with np.errstate(all="ignore"):
            never = float(self.never.item())
        if self._never_is_plainly_best:
            return Minimum(np.inf, never)
        if self.minimal:
            knots = knots[knots <= self._tail.reach]
            if not self.discounted:  # "never" is then a limit, read from a trend
                least_saving = TAIL_TOLERANCE / 10
        return lowest(cycle, knots, np.inf if np.isnan(never) else never, least_saving)

    def _tail_bound(self) -> float:
        """The least cost rate that minimal repair could have beyond the ages searched.

        Out there each further unit of D adds at least cf·h − δ·cp to N, for the least hazard h that the tail has.
        """
        tail, discount = self._tail, self.discount.item()
        with np.errstate(all="ignore"):
            cost, length = (part.item() for part in self._cycle(np.array([[tail.reach]])))
        if np.isinf(tail.least_hazard):  # every life has ended
            return np.inf
        marginal = self.cf.item() * tail.least_hazard - discount * self.cp.item()
        further = tail.end - tail.reach
        if discount:
            further = -np.exp(-discount * tail.reach) * np.expm1(-discount * further) / discount
        at_last = marginal if np.isinf(further) else (cost + marginal * further) / (length + further)
        return float(min(cost / length, at_last))

    @cached_property
    def _knots(self) -> Array:
        knots = self._life_knots
        if self.discounted:
            knots = np.union1d(knots, DISCOUNTS / self.discount.item())
        return knots[None]


class ScipyCurve(SearchedCurve):
    """A life from SciPy."""

    life: ScipyLife

    @property
    def _tail(self) -> Tail:
        return self.life.tail

    @property
    def _life_knots(self) -> Array:
        return self.life.knots


class CompoundCurve(SearchedCurve):
    """A mixture, or competing modes. Their formulas hold at any age."""

    life: Compound

    @cached_property
    def _tail(self) -> Tail:
        tail = Tail(float(self._life_knots[-1]), float(self.life.final_hazard()))
        tail.least_hazard = self.life.least_hazard(tail.reach)
        return tail

    @cached_property
    def _life_knots(self) -> Array:
        knots = self.life.knots
        return np.append(knots, knots[-1] * BEYOND) if self.minimal else knots
