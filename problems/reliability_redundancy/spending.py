"""Dividing the cost limit among subsystems whose copies are fixed, by a price on cost."""

from typing import NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.reliability_redundancy.model import TINY, System

BISECTIONS = 48
"""A price's logarithm starts within some hundreds, and so ends within 1e-12."""


class Spending(NamedTuple):
    """For each row: hazards within the cost limit, the price that leads to them, and the cost left unspent."""

    hazard: Array
    price: Array
    unspent: Array


def spend(system: System, copies: Array, low: Array, high: Array, slope: Array, growth: Array | float = 0) -> Spending:
    """The hazards u from `low` to `high` that give the least of a sum of convex terms, within the cost limit.

    A term's derivative is exp(slope + growth · u): `slope` is a logarithm. The hazards `high` must be affordable.
    Whatever the price, the hazards returned minimise the sum plus price × cost, as a Lagrangian bound needs.
    """
    beta, log_scale = system.beta, system.log_cost_scale(copies)
    limit = np.minimum(system.limits["cost"], system.cost(copies, low).sum(axis=1))
    # A term's derivative equals price × beta × cost where ln price = offset + rate × u.
    offset, rate = slope - np.log(beta) - log_scale, beta + growth

    def hazard_at(log_price: Array) -> Array:
        return np.asarray(np.minimum(np.maximum((log_price[:, None] - offset) / rate, low), high))

    def cost_of(hazard: Array) -> Array:
        return np.asarray(np.exp(log_scale - beta * hazard).sum(axis=1))

    too_cheap, enough = (offset + rate * low).min(axis=1), (offset + rate * high).max(axis=1)
    for _ in range(BISECTIONS):
        middle = (too_cheap + enough) / 2
        overspent = cost_of(hazard_at(middle)) > limit
        too_cheap, enough = np.where(overspent, middle, too_cheap), np.where(overspent, enough, middle)
    hazard = hazard_at(enough)
    return Spending(hazard, np.exp(enough), limit - cost_of(hazard))


def logarithm(values: Array) -> Array:
    """Finite, even where a value has underflowed."""
    return np.asarray(np.log(np.maximum(values, TINY)))
