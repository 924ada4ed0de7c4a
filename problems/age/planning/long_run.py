"""The best age of each asset in a fleet, and what any age costs in the long run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optim.core.variables import Array
from problems.age.curves import Curve
from problems.age.exact import curve
from problems.age.planning.fleet import Asset, Batch, batches
from problems.age.searched import MIN_SEARCHED_SAVING
from problems.lifetimes.distributions import Compound, Empirical
from problems.lifetimes.scipy_life import ScipyLife
from problems.numerics.quadrature import subdivide

MAX_SEARCHES = 40
"""For one life whose curve is searched whole. Each takes milliseconds, so more pairs of costs share a grid."""
_CUTS = np.linspace(0, 1, 9)
_ZOOMS = 7
"""Each quarters the bracket, and after this many the cost no longer changes."""


@dataclass(frozen=True)
class CostRates:
    """Each asset's long-run cost per unit time, under its replacement age, its current interval, and neither."""

    planned: Array
    current: Array
    run_to_failure: Array


def cost_rates(assets: Sequence[Asset]) -> CostRates:
    """What each asset costs in the long run."""
    rates = np.zeros((len(assets), 3))
    for batch in batches(assets):
        ages = np.hstack([batch.replacement_age, batch.current_interval, np.full_like(batch.age, np.inf)])
        if _is_searched(batch):
            rates[batch.rows] = _priced(batch, *_jobs_and_failures(_unit_curve(batch), ages))
        else:
            rates[batch.rows] = _curve(batch).metrics(ages)["cost_rate"]
    return CostRates(*rates.T)


def best_ages(assets: Sequence[Asset]) -> tuple[Array, dict[int, str]]:
    """Infinite for "never"; and by row, why an age is not proved best."""
    ages, doubts = np.zeros(len(assets)), dict[int, str]()
    for batch in batches(assets):
        searches = [(batch.rows, batch)]
        if _is_searched(batch):
            costs = np.hstack([batch.preventive_cost, batch.failure_cost])
            _, firsts, kinds = np.unique(costs, axis=0, return_index=True, return_inverse=True)
            if len(firsts) > MAX_SEARCHES and not batch.minimal_repair:
                ages[batch.rows] = _best_on_a_grid(batch)
                reason = "so many different costs share a life that its curve was searched on one fine grid for all"
                doubts |= dict.fromkeys(batch.rows.tolist(), reason)
                continue
            searches = [(batch.rows[kinds == kind], batch.take(first)) for kind, first in enumerate(firsts[:, None])]
        for rows, alike in searches:
            own = _curve(alike)
            ages[rows] = own.best_ages()[:, 0]
            if doubt := own.doubt():
                doubts |= dict.fromkeys(rows.tolist(), doubt)
    return ages, doubts


def _is_searched(batch: Batch) -> bool:
    """Whether its life's cost curve serves one pair of costs at a time."""
    return not batch.is_stacked and not isinstance(batch.life, Empirical)


def _curve(batch: Batch) -> Curve:
    cp, cf = batch.preventive_cost, batch.failure_cost
    return curve(batch.life, cp, cf, np.zeros_like(cp), minimal=batch.minimal_repair)


def _unit_curve(batch: Batch) -> Curve:
    """With both costs 1, so that its cost rate counts jobs and failures together."""
    return curve(batch.life, 1.0, 1.0, 0.0, minimal=batch.minimal_repair)


def _jobs_and_failures(unit: Curve, ages: Array) -> tuple[Array, Array]:
    """Per unit time, at ages of any shape."""
    metrics = unit.metrics(ages.reshape(1, -1))
    both, failures = metrics["cost_rate"].reshape(ages.shape), metrics["failure_rate"].reshape(ages.shape)
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(ages), 0.0, both - failures), failures


def _priced(batch: Batch, jobs: Array, failures: Array) -> Array:
    cost: Array = batch.preventive_cost * jobs + batch.failure_cost * np.where(batch.failure_cost > 0, failures, 0)
    return cost


def _best_on_a_grid(batch: Batch) -> Array:
    """The cheapest of ages between which the life is smooth, each gap cut in eight; then closer and closer about it."""
    assert isinstance(batch.life, Compound | ScipyLife)
    unit, knots, rows = _unit_curve(batch), batch.life.knots, np.arange(len(batch))
    ages = np.unique(subdivide(knots[:-1], knots[1:], _CUTS))[None]
    for _ in range(_ZOOMS + 1):
        costs = np.nan_to_num(_priced(batch, *_jobs_and_failures(unit, ages)), nan=np.inf)
        ages, best = np.broadcast_to(ages, costs.shape), costs.argmin(axis=1)
        age, cost = ages[rows, best], costs[rows, best]
        ages = subdivide(
            ages[rows, np.maximum(best - 1, 0)], ages[rows, np.minimum(best + 1, ages.shape[1] - 1)], _CUTS
        )
    never = _priced(batch, *_jobs_and_failures(unit, np.array([[np.inf]])))[:, 0]
    return np.where(cost < never * (1 - MIN_SEARCHED_SAVING), age, np.inf)
