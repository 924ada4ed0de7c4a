"""Prices on the resources, and the Lagrangian bound that they give for subsystems in series.

Any prices are valid; better ones bound more tightly. See Everett, "Generalized Lagrange Multiplier Method for Solving
Problems of Optimum Allocation of Resources".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.allocation.options import CALL_WORK, MAX_LOSS, PRICE_ROUNDING, Options
from problems.allocation.work import Work

ROUGH_ROUNDS, FIRST_PRICE = 50, 0.1
"""A short search from a guess finds the prices' size. A price is the loss for a whole limit."""
STEP_SHRINK, STEP_GROWTH, MAX_STEP = 0.5, 1.2, 3
"""A step in a price's logarithm shrinks when it overshoots and else grows, as in Riedmiller and Braun's RPROP."""
MAX_CUTS, CUT_TOLERANCE, CUT_WORK = 150, 1e-9, 20_000
"""Cutting planes end when they promise less than this share of the limits' worth. Each takes a linear programme."""
REACH, FAR = 4, 1e6
"""A cutting-plane step may reach this many times the best prices' sum. A plane that is FAR above them is left out."""
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Regrets(NamedTuple):
    """A design within the limits loses at least `bound`, plus the regret of each of its options."""

    bound: float
    of_options: list[Array]


def regrets(options: Sequence[Options], limits: Array, prices: Array) -> Regrets:
    """How far each option's priced loss is above its subsystem's best. The bound allows for rounding."""
    priced = [option.amounts @ np.append(1.0, prices) for option in options]
    least, worth = sum(float(losses.min()) for losses in priced), float(prices @ limits)
    return Regrets(least - worth - PRICE_ROUNDING * (least + worth), [losses - losses.min() for losses in priced])


class Relaxation(NamedTuple):
    """The best prices, and an option for each subsystem such that together they nearly use the limits up."""

    prices: Array
    picks: Array


class _Plane(NamedTuple):
    """The best picks at some prices. At any others, the bound is at most loss + prices · excess."""

    prices: Array
    picks: Array
    loss: float
    excess: Array

    @property
    def bound(self) -> float:
        return self.loss + float(self.prices @ self.excess)


class _Dual:
    """The Lagrangian bound as a function of the prices, with resources as shares of their limits."""

    def __init__(self, options: Sequence[Options], limits: Array, work: Work) -> None:
        counts = [len(option.amounts) for option in options]
        amounts = np.concatenate([option.amounts for option in options])
        self.scale, self.work = np.where(limits > 0, limits, 1), work
        self.losses, self.shares, self.allowance = amounts[:, 0], amounts[:, 1:] / self.scale, limits / self.scale
        self.owner, self.starts = np.repeat(np.arange(len(options)), counts), np.cumsum(counts) - counts

    def at(self, prices: Array) -> _Plane:
        self.work.spend(CALL_WORK / 4 + len(self.losses) / 8)
        priced = self.losses + self.shares @ prices
        cheapest = np.flatnonzero(priced == np.minimum.reduceat(priced, self.starts)[self.owner])
        rows = cheapest[np.searchsorted(cheapest, self.starts)]
        excess = self.shares[rows].sum(axis=0) - self.allowance
        return _Plane(prices, rows - self.starts, float(self.losses[rows].sum()), excess)

    def rough_search(self) -> list[_Plane]:
        size = len(self.scale)
        prices, steps, last_direction, planes = np.full(size, FIRST_PRICE), np.ones(size), np.zeros(size), []
        for _ in range(ROUGH_ROUNDS):
            planes.append(self.at(prices))
            direction = np.sign(planes[-1].excess)  # an overused resource gets dearer
            overshot = direction * last_direction < 0
            steps = np.minimum(steps * np.where(overshot, STEP_SHRINK, STEP_GROWTH), MAX_STEP)
            prices, last_direction = prices * np.exp(direction * steps), direction
        return planes


def rough_prices(options: Sequence[Options], limits: Array, work: Work) -> Array:
    """Prices that are good enough for a small study, in a millisecond."""
    dual = _Dual(options, limits, work)
    return np.asarray(max(dual.rough_search(), key=lambda plane: plane.bound).prices / dual.scale)


def relaxation(options: Sequence[Options], limits: Array, work: Work) -> Relaxation:
    """The best prices, by Kelley, "The Cutting-Plane Method for Solving Convex Programs"."""
    from scipy.optimize import linprog

    dual = _Dual(options, limits, work)
    planes = dual.rough_search()
    best = max(planes, key=lambda plane: plane.bound)
    picks = best.picks
    for _ in range(MAX_CUTS):
        unit = float(best.prices.sum())
        if unit == 0 or best.bound > MAX_LOSS * len(options):  # the limits do not bind, or nothing is within them
            break
        work.spend(CUT_WORK)
        near = [plane for plane in planes if plane.loss - best.bound < FAR * unit]
        # The variables are the rise in the bound, and then the prices.
        highest = linprog(
            c=[-1, *np.zeros(len(limits))],
            A_ub=[[1, *-plane.excess] for plane in near],
            b_ub=[(plane.loss - best.bound) / unit for plane in near],
            bounds=[(None, None), *[(0, REACH)] * len(limits)],
        )
        if not highest.success:
            break
        picks = _blend(near, -highest.ineqlin.marginals)
        plane = dual.at(np.maximum(highest.x[1:], 0) * unit)
        is_known = any(np.array_equal(plane.picks, other.picks) for other in near)
        planes.append(plane)
        best = max(best, plane, key=lambda plane: plane.bound)
        if highest.x[0] < CUT_TOLERANCE or (is_known and best is not plane):
            break
    return Relaxation(best.prices / dual.scale, picks)


def _blend(planes: Sequence[_Plane], weights: Array) -> Array:
    """Each plane's picks for its share of the subsystems, spread evenly. So twins do not all pick alike."""
    subsystems = np.arange(len(planes[0].picks))
    shares = np.cumsum(np.maximum(weights, 0))
    plane = np.searchsorted(shares, (subsystems + 1) * _GOLDEN_RATIO % 1 * shares[-1])
    return np.asarray(np.array([each.picks for each in planes])[plane, subsystems])
