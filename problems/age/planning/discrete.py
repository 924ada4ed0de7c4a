"""The exact forecast for a life that is a list of values, whose failures are atoms in time as planned jobs are.

Times are whole numbers of a decimal tick, so that lives which add up to a period's end do so exactly.
"""

from dataclasses import dataclass

import numpy as np

from optim.core.variables import Array
from problems.age.planning.fleet import Batch
from problems.lifetimes.distributions import Empirical

MAX_ATOMS = 1_000_000
"""With more, each is so light that a grid serves as well."""
MAX_RENEWALS = 5000
NEGLIGIBLE_CHANCE = 1e-13
_DIGITS = 14


@dataclass(frozen=True)
class _Renewals:
    """The times at which an asset may be renewed, with the chance of a failure and of a planned job at each."""

    ticks: Array
    failure: Array
    planned: Array

    def before(self, ticks: Array) -> Array:
        """The expected failures and planned jobs before these times, along a new first axis."""
        totals = np.cumsum([np.append(0, self.failure), np.append(0, self.planned)], axis=1)
        return totals[:, np.searchsorted(self.ticks, ticks)]


def exact_counts(batch: Batch, life: Empirical, period: float, periods: int) -> Array | None:
    """Failures and planned jobs, by asset and period; None if the possible times are too many to list."""
    tick = 10.0 ** (np.floor(np.log10(period * periods)) - _DIGITS)

    def ticks(times: Array) -> Array:
        return np.asarray(np.rint(np.minimum(times, 2 * period * periods) / tick), np.int64)

    values, repeats = np.unique(life.values, return_counts=True)

    def cycle(age: float, job: float) -> _Renewals:
        """From an age to the next renewal. A life that ends just at the job is a failure."""
        left, weights = ticks(values[values > age] - age), repeats[values > age]
        if not len(left):  # older than any life, so it fails at once unless it is replaced at once
            return _Renewals(np.zeros(1, np.int64), np.array([float(job > 0)]), np.array([float(job == 0)]))
        job_tick, chances = ticks(np.array(job)), weights / weights.sum()
        fails = left <= job_tick
        planned = np.append(np.zeros(fails.sum()), chances[~fails].sum())
        return _Renewals(np.append(left[fails], job_tick), np.append(chances[fails], 0), planned)

    edges = ticks(period * np.arange(periods + 1))
    totals = np.zeros((2, len(batch), periods + 1))
    for replacement_age in np.unique(batch.replacement_age):
        later = _all_renewals(cycle(0.0, replacement_age), edges[-1])
        if later is None:
            return None
        for place in np.flatnonzero(batch.replacement_age == replacement_age):
            first = cycle(batch.age[place, 0], batch.next_job[place, 0])
            after_first = later.before(edges[:, None] - first.ticks) @ (first.failure + first.planned)
            totals[:, place] = first.before(edges) + after_first
    return np.diff(totals)


def _all_renewals(cycle: _Renewals, horizon: int) -> _Renewals | None:
    """Those of a new asset, a generation at a time."""
    starts, chances = np.zeros(1, np.int64), np.ones(1)
    generations, atoms = list[_Renewals](), 0
    while len(starts):
        atoms += len(starts) * len(cycle.ticks)
        if atoms > MAX_ATOMS or len(generations) > MAX_RENEWALS:
            return None
        ends = _merged(
            np.add.outer(starts, cycle.ticks), np.outer(chances, cycle.failure), np.outer(chances, cycle.planned)
        )
        generations.append(ends)
        renewed = ends.failure + ends.planned
        going_on = (ends.ticks < horizon) & (renewed > NEGLIGIBLE_CHANCE)
        starts, chances = ends.ticks[going_on], renewed[going_on]
    return _merged(
        np.concatenate([ends.ticks for ends in generations]),
        np.concatenate([ends.failure for ends in generations]),
        np.concatenate([ends.planned for ends in generations]),
    )


def _merged(ticks: Array, failure: Array, planned: Array) -> _Renewals:
    distinct, places = np.unique(ticks.ravel(), return_inverse=True)
    return _Renewals(distinct, np.bincount(places, failure.ravel()), np.bincount(places, planned.ravel()))
