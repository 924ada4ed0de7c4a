"""The expected failures and planned jobs of each asset in each period, renewals of renewals included.

After a failure an asset is replaced at T, 2T, ... until it fails again. So its failures alone are a renewal process,
whose gaps have the survival p^k·R(t − kT), with p = R(T) and k = ⌊t / T⌋; and each failure is followed by a planned
job kT later with the chance p^k. The first failure, and the jobs before it, are exact. Only what follows a failure
is put on a grid, where the renewal equation is a division of power series, and the grid is halved until it settles.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optim.core.variables import Array
from problems.age.planning.discrete import exact_counts
from problems.age.planning.fleet import Asset, Batch, batches, finite_or_zero, hazard_gained, time_in_service
from problems.lifetimes.distributions import Empirical

CELLS_AT_ONCE = 200_000
MIN_CELLS = 64
SMALL_COUNT = 1e-3
"""A smaller count in a period need only be as accurate, in absolute terms, as this one."""
MANY_LIVES = 2000
"""With more lives than this in a period, one failure more or less is within any tolerance."""
ALIASING = 1e-10
"""The power series are damped so that what wraps round in the FFT is this share (Grübel and Hermesmeier,
"Computation of compound distributions I: aliasing errors and exponential tilting")."""
_JUST_SHORT = 1 - 1e-13
"""A failure at the very end of a period belongs to the next."""


@dataclass(frozen=True)
class Accuracy:
    """A grid has settled when halving it moves no count by more than the share `tolerance`."""

    tolerance: float = 2e-3
    max_cells: int = 2**18


@dataclass(frozen=True)
class Forecast:
    """A row for each asset and a column for each period. `unsettled` marks assets that no grid settled."""

    failures: Array
    planned: Array
    cost: Array
    unsettled: Array


def forecast(assets: Sequence[Asset], period: float, periods: int, accuracy: Accuracy | None = None) -> Forecast:
    """What is expected in each of the periods [0, P), [P, 2P), ..."""
    counts, unsettled = np.zeros((2, len(assets), periods)), np.zeros(len(assets), bool)
    for batch in batches(assets):
        if batch.minimal_repair:
            with np.errstate(invalid="ignore"):  # an asset that fails without end has no count
                counts[0, batch.rows] = np.diff(batch.hazard_from_today(period * np.arange(periods + 1)))
            for part in batch.split(CELLS_AT_ONCE // _most_jobs(batch, period * periods)):
                counts[1, part.rows] = _jobs_on_schedule(part, period, periods)
        elif (
            isinstance(batch.life, Empirical)
            and (exact := exact_counts(batch, batch.life, period, periods)) is not None
        ):
            counts[:, batch.rows] = exact
        else:
            counts[:, batch.rows], unsettled[batch.rows] = _refined(batch, period, periods, accuracy or Accuracy())
    failures, planned = counts
    failure_cost, preventive_cost = np.array([(a.failure_cost, a.preventive_cost) for a in assets]).T[..., None]
    return Forecast(failures, planned, failure_cost * failures + preventive_cost * planned, unsettled)


def _refined(batch: Batch, period: float, periods: int, accuracy: Accuracy) -> tuple[Array, Array]:
    """The counts, each asset's on a grid as fine as it needs; and which did not settle."""
    finest = 2 ** int(np.log2(accuracy.max_cells / periods))
    first_steps = np.minimum(_steps_to_see_the_life(batch, period, periods), finest // 2)
    time_to_failure = _time_to_failure(batch, period * periods)
    counts, unsettled = np.full((2, len(batch), periods), np.nan), np.ones(len(batch), bool)
    steps = int(first_steps.min())
    while unsettled.any() and steps <= finest:
        waiting = np.flatnonzero(unsettled & (first_steps <= steps))
        size = max(CELLS_AT_ONCE // max(steps * periods, _most_jobs(batch, period * periods)), 1)
        for start in range(0, len(waiting), size):
            places = waiting[start : start + size]
            finer = _on_grid(batch.take(places), time_to_failure[places], period, periods, steps)
            agree = np.abs(finer - counts[:, places]) <= accuracy.tolerance * np.maximum(finer, SMALL_COUNT)
            counts[:, places], unsettled[places] = finer, ~agree.all(axis=(0, 2))
        steps *= 2
    return counts, unsettled


def _steps_to_see_the_life(batch: Batch, period: float, periods: int) -> Array:
    """Steps in a period, a power of two. Two grids that step over a sharply timed life would agree, and be wrong."""
    quartiles = batch.life.ppf(np.array([0.25, 0.75])) + np.zeros_like(batch.age)
    lower, upper = quartiles.T
    with np.errstate(all="ignore"):
        steps = np.where((upper > period / MANY_LIVES) & (upper > lower), 2 * period / (upper - lower), 1)
    powers: Array = 2 ** np.ceil(np.log2(np.maximum(steps, max(MIN_CELLS / periods, 2))))
    return powers


def _time_to_failure(batch: Batch, horizon: float) -> Array:
    """The mean time from new to a failure or the horizon, whichever is first, with planned jobs on the way."""
    new, cycles = np.zeros_like(batch.age), np.floor(horizon / batch.replacement_age)
    cycle = np.minimum(batch.replacement_age, horizon)
    hazard = np.minimum(batch.cycle_hazard, 700)
    with np.errstate(all="ignore"):
        cycles_begun = np.where(hazard > 0, np.expm1(-cycles * hazard) / np.expm1(-hazard), cycles)
    rest = np.maximum(horizon - cycles * cycle, 0)
    in_last = np.exp(-cycles * hazard) * time_in_service(batch.life, new, rest)
    mean: Array = cycles_begun * time_in_service(batch.life, new, cycle) + in_last
    return mean


def _on_grid(batch: Batch, time_to_failure: Array, period: float, periods: int, steps: int) -> Array:
    """Failures and planned jobs by asset and period, with `steps` cells in a period."""
    from scipy import fft

    step, cells = period / steps, steps * periods
    edges = step * np.arange(cells + 1)
    first_failure = np.diff(-np.expm1(-batch.hazard_from_today(edges * _JUST_SHORT)))

    # Gaps are rounded to whole steps. The first cell makes up their mean, so the long-run rate is right on any grid.
    gap_survival = np.exp(-batch.hazard_from_new(edges[:-1] + step / 2))
    first_cell = time_to_failure[:, 0] / step - gap_survival[:, 1:].sum(axis=1)
    gap_survival[:, 0] = np.maximum(first_cell, gap_survival[:, 0] / 2)
    one_minus_gap = np.diff(gap_survival, prepend=0)

    length = fft.next_fast_len(2 * cells, real=True)
    damping = ALIASING ** (np.arange(cells) / length)

    def series(terms: Array) -> Array:
        return np.asarray(fft.rfft(terms * damping, length))

    def by_period(transform: Array) -> Array:
        terms = fft.irfft(transform, length)[:, :cells] / damping
        return np.asarray(np.maximum(terms.reshape(len(batch), periods, steps).sum(axis=2), 0))

    failures = series(first_failure) / series(one_minus_gap)
    jobs_after_failures = by_period(failures * series(_jobs_from_new(batch, step, cells)))
    return np.array([by_period(failures), _jobs_on_schedule(batch, period, periods) + jobs_after_failures])


def _most_jobs(batch: Batch, horizon: float) -> int:
    return int(horizon / batch.replacement_age.min()) + 1


def _jobs_on_schedule(batch: Batch, period: float, periods: int) -> Array:
    """By period, the jobs that follow from today's schedule if no failure has renewed the asset first."""
    cycles = np.arange(_most_jobs(batch, period * periods))
    times = batch.next_job + np.where(cycles > 0, np.maximum(cycles, 1) * batch.replacement_age, 0)
    chances = np.ones_like(times)
    if not batch.minimal_repair:
        to_next_job = hazard_gained(batch.life, batch.age, finite_or_zero(batch.next_job))
        chances = np.exp(-to_next_job - cycles * np.minimum(batch.cycle_hazard, 700))
    return _binned(np.floor(times / period), chances, periods)


def _jobs_from_new(batch: Batch, step: float, cells: int) -> Array:
    """The jobs of a new asset until it fails, each shared between the two nearest whole numbers of steps."""
    cycles = np.arange(1, _most_jobs(batch, step * cells) + 1)
    share_above, below = np.modf(cycles * batch.replacement_age / step)
    chances = np.exp(-cycles * batch.cycle_hazard)
    return _binned(below, chances * (1 - share_above), cells) + _binned(below + 1, chances * share_above, cells)


def _binned(bins: Array, weights: Array, count: int) -> Array:
    """Each row's weights, summed in `count` bins. Later bins are dropped."""
    inside = bins < count
    flat = np.nonzero(inside)[0] * count + bins[inside].astype(int)
    return np.bincount(flat, weights[inside], len(bins) * count).reshape(len(bins), count)
