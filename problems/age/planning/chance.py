"""How far the failures and the cost of a period may stray from the forecast by chance.

In a small fleet they are lumpy and skewed, so no formula in their moments would do, and the fleet is simulated.
Assets are independent: each part of the fleet gets runs by its share of the spread, and the parts are then combined
at random, so that a large fleet needs few runs of each.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array
from problems.age.planning.fleet import Asset, Batch, batches, finite_or_zero, hazard_gained
from problems.age.planning.forecast import Forecast

COVERAGE = 0.9
FUTURES = 10_000
RENEWALS_IN_ALL = 3_000_000
"""What may be simulated for the whole fleet; under a second's work."""
MIN_RUNS = 8
ASSETS_IN_A_PART = 50
DRAWS_AT_ONCE = 500_000
MAX_POISSON_MEAN = 1e15


@dataclass(frozen=True)
class Ranges:
    """A low and a high end for each period, which hold the outcome with a chance of at least `COVERAGE`."""

    failures: Array
    cost: Array


def chance_ranges(assets: Sequence[Asset], expected: Forecast, period: float, rng: Generator) -> Ranges:
    """The ranges for the whole fleet."""
    periods = expected.cost.shape[1]
    failures, renewals = expected.failures.sum(axis=1), (expected.failures + expected.planned).sum(axis=1) + 1
    cost_variance = failures * np.array([asset.failure_cost for asset in assets]) ** 2
    share = (failures / (failures.sum() or 1) + cost_variance / (cost_variance.sum() or 1)) / 2
    futures = np.zeros((FUTURES, 2, periods))
    for batch in batches(assets):
        for part in batch.take(np.argsort(share[batch.rows])).split(ASSETS_IN_A_PART):
            affordable = RENEWALS_IN_ALL * share[part.rows].sum() / renewals[part.rows].sum()
            runs = int(np.clip(affordable, MIN_RUNS, FUTURES))
            if part.minimal_repair:
                outcomes = _repaired(part, expected, min(runs, RENEWALS_IN_ALL // (periods * len(part))), rng)
            else:
                outcomes = _renewed(part, period, periods, runs, rng)
            if len(assets) > ASSETS_IN_A_PART and runs < FUTURES:  # so few runs tell the spread, but not the centre
                centre = np.array([expected.failures[part.rows], expected.cost[part.rows]]).sum(axis=1)
                outcomes = centre + (outcomes - outcomes.mean(axis=0)) * np.sqrt(runs / (runs - 1))
            futures += outcomes[rng.permutation(FUTURES) % len(outcomes)]
    ends = np.quantile(futures, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2], axis=0, method="inverted_cdf")
    ends = np.maximum(ends, 0)
    return Ranges(np.rint(ends[:, 0].T), ends[:, 1].T)


def _repaired(part: Batch, expected: Forecast, runs: int, rng: Generator) -> Array:
    """Under minimal repair the jobs are certain, and the failures are Poisson counts."""
    means = np.minimum(expected.failures[part.rows], MAX_POISSON_MEAN)
    failures = rng.poisson(means, (runs, *means.shape))
    cost = part.failure_cost * failures + part.preventive_cost * expected.planned[part.rows]
    return np.stack([failures.sum(axis=1), cost.sum(axis=1)], axis=1)


def _renewed(part: Batch, period: float, periods: int, runs: int, rng: Generator) -> Array:
    """The part's failures and cost in each period, for each run."""
    outcomes = np.zeros((2, runs * periods))
    run, place = np.divmod(np.arange(runs * len(part)), len(part))
    clock, age, job, cycles = np.zeros((len(run), 1)), part.age, part.next_job, 1
    while len(run):
        lengths, failed = _cycles(part, place, age, job, cycles, rng)
        times = clock + np.cumsum(lengths, axis=1)
        inside = times / period < periods
        bins = run[np.nonzero(inside)[0]] * periods + (times[inside] / period).astype(int)
        cost = np.where(failed, part.failure_cost[place], part.preventive_cost[place])
        outcomes += [np.bincount(bins, amount[inside], runs * periods) for amount in (failed, cost)]
        going_on = inside[:, -1]
        run, place, clock = run[going_on], place[going_on], times[going_on, -1:]
        age, job = np.zeros_like(part.age), part.replacement_age
        cycles = min(2 * cycles, DRAWS_AT_ONCE // (len(run) + 1) + 1)
    return outcomes.reshape(2, runs, periods).transpose(1, 0, 2)


def _cycles(part: Batch, place: Array, age: Array, job: Array, count: int, rng: Generator) -> tuple[Array, Array]:
    """The lengths of `count` cycles from `age` for the asset at each place, and whether each ends in a failure."""
    to_job = np.where(np.isfinite(job), hazard_gained(part.life, age, finite_or_zero(job)), np.inf)
    hazards = rng.standard_exponential((len(place), count))
    failed = hazards < to_job[place]
    failing = place[np.nonzero(failed)[0]]
    with np.errstate(all="ignore"):
        spent = np.asarray(part.life.cumulative_hazard(age))[failing]
        is_too_old = ~np.isfinite(spent)
        at_failure = np.where(is_too_old, 0, spent) + hazards[failed][:, None]
        lives = part.life_at(failing).inverse_cumulative_hazard(at_failure)
    lengths = np.repeat(job[place], count, axis=1)
    lengths[failed] = np.where(is_too_old, 0, np.maximum(lives - age[failing], 0))[:, 0]
    return lengths, failed
