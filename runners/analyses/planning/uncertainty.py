"""How far the records leave a plan's budget in doubt."""

from collections import defaultdict
from contextlib import suppress

import numpy as np
from numpy.random import Generator

from optim import InputError
from optim.core.variables import Array, Progress
from optim.core.wording import listed, percent
from optim.simulation.streams import generator
from problems.age.planning.doubt import changes_with_life
from problems.age.planning.forecast import Forecast
from problems.age.planning.schedule import Schedule
from problems.lifetimes.distributions import Distribution
from problems.lifetimes.fitting import Fit, ModeFits
from problems.lifetimes.keys import distribution
from runners.analyses.planning.assets import Fleet
from runners.analyses.planning.result import PlanUncertainty, Range

FORECASTS_IN_ALL = 100_000
"""Of one asset under one life; a few seconds' work. In a larger fleet some assets of each group stand for the rest."""
MIN_ASSETS_OF_A_GROUP = 12
_TAIL = 0.025
_STREAM = 102  # apart from every stream of the solvers


def plan_uncertainty(
    fleet: Fleet,
    jobs: Schedule,
    expected: Forecast,
    period: float,
    resamples: int,
    seed: int,
    progress: Progress | None,
) -> tuple[PlanUncertainty, list[str]]:
    """The intervals, and warnings about them. In each resample the assets of one fit share one life."""
    rows_of_fit = defaultdict(list)
    for row, fit in enumerate(fleet.fits):
        if fit:
            rows_of_fit[id(fit)].append(row)
    most = max(FORECASTS_IN_ALL // (resamples * len(rows_of_fit)), MIN_ASSETS_OF_A_GROUP)
    failures = np.tile(expected.failures.sum(axis=0), (resamples, 1))
    cost = np.tile(expected.cost.sum(axis=0), (resamples, 1))
    cost_rate, current_rate = np.full(resamples, jobs.rates.planned.sum()), np.full(resamples, jobs.rates.current.sum())
    warnings, unproved = [], []
    for index, rows in enumerate(rows_of_fit.values()):
        fit, name = fleet.fits[rows[0]], fleet.groups[rows[0]] or fleet.names[rows[0]]
        assert fit
        lives, refused = _lives(fit, name, resamples, generator(seed, _STREAM, index))
        if refused > _TAIL * resamples:
            warnings.append(
                f"For {name}, {percent(refused / (refused + resamples))} of the lives drawn were too extreme to use, "
                "so the intervals are too narrow."
            )
        assets = [jobs.assets[row] for row in rows]
        changes = changes_with_life(assets, expected.cost[rows].sum(axis=1), lives, period, cost.shape[1], most)
        failures, cost = failures + changes.failures, cost + changes.cost
        cost_rate, current_rate = cost_rate + changes.cost_rate, current_rate + changes.current_cost_rate
        saving = np.sum(jobs.rates.current[rows] - jobs.rates.planned[rows])
        if len(rows_of_fit) > 1 and _interval(saving + changes.current_cost_rate - changes.cost_rate)[0] < 0 < saving:
            unproved.append(name)
        if progress:
            progress("Resampling the groups", index + 1, len(rows_of_fit))
    if unproved:
        warnings.append(
            f"For {listed(unproved, 4)} the records do not prove a saving: its 95% interval reaches below 0."
        )
    intervals = PlanUncertainty(
        resamples=resamples,
        failures=[_interval(np.maximum(column, 0)) for column in failures.T],
        cost=[_interval(np.maximum(column, 0)) for column in cost.T],
        cost_rate=_interval(np.maximum(cost_rate, 0)),
        saving=_interval(current_rate - cost_rate),
    )
    return intervals, warnings


def _lives(fit: Fit | ModeFits, name: str, count: int, rng: Generator) -> tuple[list[Distribution], int]:
    """Lives that the records leave possible, each family by its Akaike weight; and the draws that gave none."""
    families = [fit, *fit.rivals]
    weights = np.exp([(fit.aic - family.aic) / 2 for family in families]) if fit.rivals else np.ones(1)
    lives, draws = list[Distribution](), 0
    while len(lives) < count:
        draws += 1
        if draws > 2 * count:
            raise InputError(
                f"the records of {name} leave such extreme lives possible that most resamples fail; add records, "
                "give known_shape, or leave out --uncertainty"
            )
        family = families[rng.choice(len(families), p=weights / weights.sum())]
        if family.resample and (parameters := family.resample(rng)):
            with suppress(InputError):
                lives.append(distribution({"distribution": family.model, **parameters}))
    return lives, draws - count


def _interval(values: Array) -> Range:
    """A further draw falls below the k-th of n with the chance k / (n + 1). NaN stands for no bound."""
    ordered = np.sort(np.nan_to_num(values, nan=np.inf, posinf=np.inf, neginf=-np.inf))
    rank = max(int(_TAIL * (len(values) + 1)), 1)
    return float(ordered[rank - 1]), float(ordered[-rank])
