"""Promising designs for a search to start from, without evaluating any.

If stops came a fixed time U apart, each unit's cost and downtime would be its own affair, and the best design
at given prices for downtime and resources would follow from one pass over the tree. Each start takes a guess
at U and at the price of downtime, and sets the price of resources just high enough to keep the limits.
"""

import math

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array
from problems.lifetimes.distributions import Distribution
from problems.redundancy.lives import weibull_parts
from problems.redundancy.parameters import RedundancyParameters
from problems.redundancy.tree import Tree
from problems.systems.enumeration import leanest

LOG_STOP_SPACINGS = (0, 1)
"""U is guessed at 1 to 10 times that of single parts, since redundancy makes stops rarer. Logarithms are to base 10."""
LOG_DOWNTIME_PRICES = (-1, 2)
"""From designs that mind cost most to designs that mind little but downtime."""
LOG_RESOURCE_PRICES = (-4.0, 4.0)
"""From a price that changes no choice to one that overrules all else."""
PRICE_HALVINGS = 10
"""Enough to find the price of resources within 2%."""
OVERLAP_POWER = 0.3
"""A uniform draw to this power leans towards 1, as most set-ups of a stop hide behind the longest."""


def priced_designs(
    study: RedundancyParameters, tree: Tree, design_cost: Array, usage: Array, limits: Array, count: int, rng: Generator
) -> Array:
    """`design_cost` is by unit and copies, and `usage` by those and limited resource."""
    penalty = _cost_and_downtime(study, tree, design_cost, count, rng)
    if not len(limits):
        return leanest(tree, penalty)
    shares_of_limits = usage / np.where(limits > 0, limits, 1)
    resource_weights = rng.dirichlet(np.ones(len(limits)), count)
    burden = _relative(shares_of_limits @ resource_weights.T)
    penalty = _relative(penalty)

    def best_at(log_price: Array) -> Array:
        return leanest(tree, penalty + 10**log_price * burden)

    too_low, high_enough = (np.full(count, end) for end in LOG_RESOURCE_PRICES)
    for _ in range(PRICE_HALVINGS):
        middle = (too_low + high_enough) / 2
        used = usage[tree.index, best_at(middle).astype(int)].sum(axis=1)
        fits = (used <= limits).all(axis=1)
        too_low, high_enough = np.where(fits, too_low, middle), np.where(fits, middle, high_enough)
    return best_at(high_enough)


def _cost_and_downtime(
    study: RedundancyParameters, tree: Tree, design_cost: Array, count: int, rng: Generator
) -> Array:
    """By unit, copies and start: the cost plus the priced downtime, under that start's guesses."""
    rates = np.array([_failure_rate(life) for life in tree.lives])
    setup, replace, price = (tree.column(name)[:, None, None] for name in ("setup_time", "replace_time", "price"))
    copies = np.arange(study.max_copies + 1)[:, None]
    between_stops = 10 ** rng.uniform(*LOG_STOP_SPACINGS, count) / rates[tree.is_leaf].sum()
    copy_fails = -np.expm1(-rates[:, None, None] * between_stops)
    all_fail, any_fails = copy_fails**copies, 1 - (1 - copy_fails) ** copies
    if study.setup == "per_stop":
        # Set-ups that overlap cost something between those of the stops a unit causes and of all that touch it.
        overlap = rng.random(count) ** OVERLAP_POWER
        setups = overlap * all_fail + (1 - overlap) * any_fails
    else:
        setups = any_fails
    downtime = (setups * setup + copies * copy_fails * replace) / between_stops
    cost = design_cost[..., None] + study.horizon * copies * copy_fails * price / between_stops
    downtime_price = 10 ** rng.uniform(*LOG_DOWNTIME_PRICES, count)
    penalty: Array = _relative(cost) + downtime_price * _relative(downtime)
    return penalty


def _failure_rate(life: Distribution) -> float:
    """Roughly: as if each part were renewed on its own. `math.gamma` spares importing SciPy."""
    return float(sum(1 / (part.scale * math.gamma(1 + 1 / part.shape)) for part in weibull_parts(life)))


def _relative(amounts: Array) -> Array:
    """Scaled so that single copies average 1, which frees the prices from the study's units."""
    typical = amounts[:, 1].mean(axis=0)
    scaled: Array = amounts / np.where(typical > 0, typical, 1)
    return scaled
