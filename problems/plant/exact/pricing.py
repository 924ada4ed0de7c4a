"""A lower bound for parts in series, from prices on the limits.

See Fisher, "The Lagrangian Relaxation Method for Solving Integer Programming Problems". In series the hazards
h = −ln(availability) add up, like the costs. Unavailability, 1 − exp(−Σh), is concave in their sum, so a chord lies
below it. Any prices that are not negative give a valid bound; a linear programme only picks good ones.
"""

from collections.abc import Sequence

import numpy as np

from optim.core.variables import Array
from problems.plant.exact.goal import Goal, Options

MAX_PRICED_OPTIONS = 300
"""Of each part, in the linear programme."""
_MARGIN = 1e-12
"""Of the priced limits, which are subtracted: it covers what rounding loses there."""


def _hazard(down: Array | float) -> Array:
    hazard: Array = -np.log1p(-np.minimum(down, 1 - 1e-16))
    return hazard


class SeriesBound:
    """For one objective, over designs that could beat the value `best`."""

    def __init__(self, parts: Sequence[Options], goal: Goal, best: float) -> None:
        amounts = [np.column_stack([part.spend, _hazard(part.down)]) for part in parts]
        spend_weights, down_weight = goal.spend_weights[:, 0], float(goal.down_weights[0])
        least_spend = sum(float((part.spend @ spend_weights).min()) for part in parts)
        limits = np.append(goal.limits, np.inf)
        only_hazard = np.append(np.zeros(len(spend_weights)), 1.0)
        prices, refund = _prices(amounts, only_hazard, limits)
        low = max(sum(float((each @ prices).min()) for each in amounts) - refund, 0.0)
        high = sum(float(each[:, -1].max()) for each in amounts)
        if goal.max_down < 1:
            limits[-1] = _hazard(goal.max_down)
        if best - least_spend < down_weight:
            high = min(high, float(_hazard(max(best - least_spend, 0) / down_weight)) if down_weight else high)
        width = min(high, limits[-1]) - low
        slope = np.exp(-low) * (-np.expm1(-width) / width if width > 0 else 1.0)
        self.prices, refund = _prices(amounts, np.append(spend_weights, down_weight * slope), limits)
        constant = down_weight * (-np.expm1(-low) - slope * low) - refund
        cheapest = [float((each @ self.prices).min()) for each in amounts]
        self.before = constant + np.concatenate([[0], np.cumsum(cheapest)])

    def __call__(self, place: int, merged: Options) -> Array:
        """The least objective of any plant in which the parts from `place` on are like these."""
        bound: Array = self.before[place] + merged.spend @ self.prices[:-1] + _hazard(merged.down) * self.prices[-1]
        return bound


def _prices(amounts: Sequence[Array], weights: Array, limits: Array) -> tuple[Array, float]:
    """The weights plus a price for each limited column, and the price of the limits themselves."""
    limited = np.flatnonzero(sum(each.max(axis=0) for each in amounts) > limits)
    limited = limited[limits[limited] > 0]
    if not len(limited):
        return weights, 0.0
    from scipy import sparse
    from scipy.optimize import linprog

    samples = [each[:: 1 + len(each) // MAX_PRICED_OPTIONS] for each in amounts]
    options = np.concatenate(samples)
    owner = np.repeat(np.arange(len(samples)), [len(each) for each in samples])
    costs = options @ weights
    scale = float(np.median(costs)) or float(costs.max()) or 1.0
    solution = linprog(
        costs / scale,
        A_ub=(options[:, limited] / limits[limited]).T,
        b_ub=np.ones(len(limited)),
        A_eq=sparse.csr_array((np.ones(len(owner)), (owner, np.arange(len(owner))))),
        b_eq=np.ones(len(samples)),
    )
    if not solution.success:
        return weights, 0.0
    worth = np.maximum(-solution.ineqlin.marginals, 0) * scale
    prices = weights.copy()
    prices[limited] += worth / limits[limited]
    return prices, float(worth.sum()) * (1 + _MARGIN)
