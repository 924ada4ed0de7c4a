"""The tree knapsack: choose one unit on each lineage, and its copies, for the least sum of costs within limits.

A design is a path through the units in preorder, so this is a shortest path under resource limits. Putting a price on
each resource gives a bound on every option and every partial design, as in Handler and Zang, "A Dual Algorithm for the
Constrained Shortest Path Problem".
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from optim.core.variables import Array
from problems.systems.enumeration import least_usage
from problems.systems.tree import ChoiceTree

PRICE_FACTORS = (0.0, 0.5, 0.8, 0.95, 0.99, 1.01, 1.05, 1.25, 2.0)
"""A partial design that has used more or less than its share is bounded best by prices a little off the best ones."""
COST_RANGE = 1e3
"""Costs are scaled to span this much, which keeps the linear programme's absolute tolerances small beside them."""
EXCESS_PENALTY = 1e8
"""For going over a limit, so that the programme has prices even when no design fits."""
ROWS_AT_ONCE = 4096
"""Partial designs to bound at a time, which limits the memory."""


@dataclass(frozen=True)
class Knapsack:
    """One instance. An option is a unit and its copies; zero copies, which cost and use nothing, pass to its children.

    Attributes:
        cost: by unit and copies; infinite for an option that is not allowed.
        usage: by unit, copies and resource. It may be negative.
        limits: the most of each resource; infinite for one that is only to be kept small.
    """

    tree: ChoiceTree
    cost: Array
    usage: Array
    limits: Array

    @cached_property
    def allowed(self) -> Array:
        """By unit and copies, whether the option may be taken."""
        allowed: Array = np.isfinite(self.cost)
        allowed[:, 0] = ~self.tree.is_leaf
        return allowed

    @cached_property
    def least_rest(self) -> Array:
        """For each position and resource, the least that the rest of a design can use."""
        return least_usage(self.tree, np.where(self.allowed[..., None], self.usage, np.inf))

    @cached_property
    def cost_range(self) -> tuple[float, float]:
        """The least and the most that any design costs, whatever it uses."""
        both_ways = np.where(self.allowed[..., None], np.stack([self.cost, -self.cost], axis=-1), np.inf)
        least, negated_most = least_usage(self.tree, both_ways)[0]
        return float(least), float(-negated_most)

    @cached_property
    def sizes(self) -> Array:
        """The order of size of each resource's totals."""
        savings = -self.usage[self.allowed].min(axis=0, initial=0.0)
        sizes = np.maximum(np.where(np.isfinite(self.limits), np.abs(self.limits), 0.0), savings)
        return np.where(sizes > 0, sizes, 1.0)

    def trimmed(self, ceiling: float = np.inf) -> Self:
        """Without the options that are in no design within the limits that costs at most `ceiling`."""
        amounts = np.concatenate([self.cost[..., None], self.usage], axis=-1)
        amounts = np.where(self.allowed[..., None], amounts, np.inf)
        fits = (least_through(self.tree, amounts) <= np.array([ceiling, *self.limits])).all(axis=-1)
        return replace(self, cost=np.where(fits, self.cost, np.inf))


def next_positions(tree: ChoiceTree, options: int) -> Array:
    """By unit and copies, where a design goes on: after the unit's subtree, or into it if there are no copies."""
    positions = np.repeat(tree.end[:, None], options, axis=1)
    positions[:, 0] = tree.index + 1
    return positions


def least_through(tree: ChoiceTree, amounts: Array) -> Array:
    """By unit, copies and kind of amount, the least total of any design that takes that option."""
    amounts = amounts.copy()
    amounts[:, 0] = np.where(tree.is_leaf, np.inf, 0.0)[:, None]
    cheapest = amounts[:, 1:].min(axis=1)
    before = np.full((len(amounts) + 1, amounts.shape[2]), np.inf)
    before[0] = 0.0
    for unit, end in enumerate(tree.end.tolist()):
        before[end] = np.minimum(before[end], before[unit] + cheapest[unit])
        if end > unit + 1:
            before[unit + 1] = before[unit]
    after = least_usage(tree, amounts)[next_positions(tree, amounts.shape[1])]
    through: Array = before[:-1, None] + amounts + after
    return through


class Relaxation:
    """Lagrangian bounds. They hold at any prices, so no proof rests on the accuracy of the linear programme.

    Args:
        knapsack: one with at least one allowed design, and finite limits.
        prices: of each resource; none is negative.

    Attributes:
        bound: no design within the limits costs less.
        option_bounds: the same by unit and copies, for the designs that take that option.
    """

    def __init__(self, knapsack: Knapsack, prices: Array) -> None:
        self._prices = _around(prices)
        priced = knapsack.cost[..., None] + np.einsum("ucr,pr->ucp", knapsack.usage, self._prices)
        worth_of_limits = (self._prices * knapsack.limits).sum(axis=1)
        self._completions = least_usage(knapsack.tree, priced) - worth_of_limits
        self.bound = float(self._completions[0].max())
        self.option_bounds: Array = (least_through(knapsack.tree, priced) - worth_of_limits).max(axis=-1)

    def partial_bounds(self, position: int, totals: Array) -> Array:
        """The bound for each design that is decided up to a position, and has these totals: cost, then usage."""
        bounds: Array = totals[:, 0].copy()
        for start in range(0, len(totals), ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            priced = self._completions[position][:, None]
            for used, prices in zip(totals[rows, 1:].T, self._prices.T, strict=True):
                priced = priced + prices[:, None] * used
            bounds[rows] += priced.max(axis=0)
        return bounds


def best_prices(knapsack: Knapsack, ceiling: float) -> Array:
    """The prices that give the highest bound: the duals of the programme in which a design may be a mix of paths.

    `ceiling` is a cost that the best design does not exceed; the nearer it is, the more accurate the prices.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    tree, resources = knapsack.tree, len(knapsack.limits)
    span = ceiling - knapsack.cost_range[0]
    if not resources or span <= 0:
        return np.zeros(resources)
    units, copies = np.nonzero(knapsack.allowed)
    arcs, targets = np.arange(len(units)), next_positions(tree, knapsack.cost.shape[1])[units, copies]
    leaving_and_entering = (np.concatenate([units, targets]), np.tile(arcs, 2))
    shape = (len(tree.rows) + 1, len(arcs) + resources)
    flow = sparse.csr_array((np.repeat([1.0, -1.0], len(arcs)), leaving_and_entering), shape=shape)[:-1]
    cost = np.where(copies > 0, knapsack.cost[units, copies], 0.0) / span * COST_RANGE
    shares = (knapsack.usage[units, copies] / knapsack.sizes).T
    solution = linprog(
        np.concatenate([cost, np.full(resources, EXCESS_PENALTY)]),
        A_ub=np.hstack([shares, -np.eye(resources)]),
        b_ub=knapsack.limits / knapsack.sizes,
        A_eq=flow,
        b_eq=(tree.index == 0).astype(float),
        method="highs-ds",
    )
    if not solution.success:
        return np.zeros(resources)
    prices: Array = np.maximum(-solution.ineqlin.marginals, 0.0) * span / COST_RANGE / knapsack.sizes
    return prices


def _around(prices: Array) -> Array:
    """These prices, and them with one or all scaled by each factor, as rows."""
    scaled = np.vstack([np.eye(len(prices), dtype=bool), np.ones((1, len(prices)), bool)])
    rows = [prices, *(np.where(which, factor * prices, prices) for which in scaled for factor in PRICE_FACTORS)]
    return np.unique(rows, axis=0) if len(prices) else np.zeros((1, 0))
