"""The best design or the whole front. Hazards and resources are sums over the chosen units: a tree knapsack."""

import math
from collections.abc import Sequence

import numpy as np

from optim import Designs
from optim.core.variables import ROUNDING, Array
from problems.systems.enumeration import nearest_designs
from problems.systems.knapsack import Knapsack
from problems.systems.merging import cheapest_design, undominated_designs
from problems.systems.tree import ChoiceTree

METHOD = "undominated designs were merged along the tree"


def knapsack_of(tree: ChoiceTree, objectives: Sequence[Array], usage: Array, limits: Array) -> Knapsack:
    """`objectives` are tables by unit and copies. Those after the first become resources with no limit."""
    cost, *others = objectives
    room = limits + ROUNDING * np.where(limits > 0, limits, 1)
    return Knapsack(tree, cost, np.dstack([usage, *others]), np.append(room, [math.inf] * len(others)))


def best_designs(
    tree: ChoiceTree, objectives: Sequence[Array], usage: Array, limits: Array, *, is_hazard: bool
) -> Designs:
    """The best design, or the front; or, if none is within the limits, the nearest.

    `is_hazard` says that the first objective is the hazard, so that its bound is to be given as a reliability.
    """
    knapsack = knapsack_of(tree, objectives, usage, limits)
    merged = cheapest_design(knapsack) if len(objectives) == 1 else undominated_designs(knapsack)
    X = merged.X if len(merged.X) else nearest_designs(tree, usage, limits)
    bound = None
    if merged.obstacle and len(objectives) == 1:
        bound = math.exp(-merged.bound) if is_hazard else merged.bound
    return Designs([X], len(X), merged.obstacle or METHOD, conclusive=not merged.obstacle, bound=bound)
