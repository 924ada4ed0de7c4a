"""Promising designs for a search to start from, without evaluating any.

If stops came a fixed time U apart, each unit's cost and downtime would be its own affair, and the best design
at given prices for downtime and resources would follow from one pass over the tree. Each start takes a guess
at U and at the price of downtime, and sets the price of resources just high enough to keep the limits.
"""

import math

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array
from problems.redundancy.enumeration import leanest
from problems.redundancy.parameters import RedundancyParameters
from problems.redundancy.tree import Tree


def priced_designs(
    study: RedundancyParameters, tree: Tree, design_cost: Array, usage: Array, limits: Array, count: int, rng: Generator
) -> Array:
    """`design_cost` is by unit and copies, and `usage` by those and limited resource."""
    rates = np.array([sum(1 / (scale * math.gamma(1 + 1 / shape)) for shape, scale in life) for life in tree.lives])
    setup, replace, price = (tree.column(name)[:, None, None] for name in ("setup_time", "replace_time", "price"))
    copies = np.arange(study.max_copies + 1)[:, None]
    between_stops = 10 ** rng.uniform(0, 1, count) / rates[tree.is_leaf].sum()
    failed = -np.expm1(-rates[:, None, None] * between_stops)
    # Set-ups that overlap cost something between those of the stops a unit causes and of all that touch it.
    overlap = rng.random(count) ** 0.3 if study.setup == "per_stop" else 0
    setups = overlap * failed**copies + (1 - overlap) * (1 - (1 - failed) ** copies)
    downtime = (setups * setup + copies * failed * replace) / between_stops
    cost = design_cost[..., None] + study.horizon * copies * failed * price / between_stops
    worth = _relative(cost) + 10 ** rng.uniform(-1, 2, count) * _relative(downtime)
    if not len(limits):
        return leanest(tree, worth)
    worth, burden = (
        _relative(worth),
        _relative(usage / np.where(limits > 0, limits, 1) @ rng.dirichlet(np.ones(len(limits)), count).T),
    )
    low, high = np.full(count, -4.0), np.full(count, 4.0)
    for _ in range(10):
        middle = (low + high) / 2
        X = leanest(tree, worth + 10**middle * burden).astype(int)
        fits = (usage[tree.index, X].sum(axis=1) <= limits).all(axis=1)
        low, high = np.where(fits, low, middle), np.where(fits, middle, high)
    return leanest(tree, worth + 10**high * burden)


def _relative(amounts: Array) -> Array:
    """Scaled so that single copies average 1, which frees the prices from the study's units."""
    typical = amounts[:, 1].mean(axis=0)
    scaled: Array = amounts / np.where(typical > 0, typical, 1)
    return scaled
