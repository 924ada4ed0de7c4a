"""Making a plan from a study."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from optim import InputError
from optim.core.settings import check_settings
from optim.core.variables import Progress
from optim.core.wording import listed
from optim.simulation.streams import generator
from problems.age.planning.chance import MAX_POISSON_MEAN, chance_ranges
from problems.age.planning.forecast import Forecast, forecast
from problems.age.planning.schedule import Schedule, schedule
from problems.lifetimes.fitting import Fit
from problems.schema.parameters import whole
from problems.schema.tables import TableLike
from runners.analyses.planning.assets import Fleet, gather
from runners.analyses.planning.keys import assets_source, plan_keys
from runners.analyses.planning.result import Period, Plan, PlannedAsset, SpendLimit, Status
from runners.analyses.planning.uncertainty import plan_uncertainty
from runners.analyses.uncertainty import RESAMPLES
from runners.studies.study import Study, read_study

MAX_RENEWALS = 200_000
"""Of one asset over the whole forecast. More is a slip in the units, and would take minutes to follow."""
_CHANCE_STREAM = 101  # apart from every stream of the solvers


def plan(
    study: Study | str | Path,
    assets: TableLike | None = None,
    *,
    uncertainty: bool = False,
    resamples: int = RESAMPLES,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Plan:
    """The work list and the budget for the assets of an age study. See docs/plan.md.

    Args:
        study: an age study, or its path. Its `[plan]` has the periods and any limit on spending.
        assets: a table in place of the one that `[plan]` names: a file, a frame or a dict of columns.
        uncertainty: also say how far the records leave the budget in doubt.
        resamples: the lives drawn for that.
        seed: it moves the ranges and intervals a little, and nothing else.
        progress: called with a stage, the steps done and the steps in all.
    """
    study = study if isinstance(study, Study) else read_study(study)
    seed = study.settings(seed=seed).get("seed", 1)
    check_settings(seed=seed)
    resamples = whole(resamples, 20, 100_000, ("resamples",))
    keys = plan_keys(study)
    fleet = gather(study, keys, assets_source(study) if assets is None else assets)
    period = keys.period or fleet.calendar.units.in_a_year
    if period is None:
        remedy = 'give the length of a budget period, or a time_unit such as "day" under [about] to plan by the year'
        raise InputError(f"{study.path}: plan.period: missing; {remedy}")

    jobs = schedule(fleet.assets, period, keys.spend_limit)
    _check_scale(study, fleet, jobs, period * keys.periods)
    expected = forecast(jobs.assets, period, keys.periods)
    _check_repairs(study, fleet, expected)
    fits = {id(fit): fit for fit in fleet.fits if fit}
    doubt, doubt_warnings = None, list[str]()
    if uncertainty:
        if not fits:
            raise InputError(
                f"{study.path}: no life in it is fitted to records, so there is nothing to resample; "
                'name them as in lifetime = { distribution = "weibull", data = "failures.csv" }'
            )
        doubt, doubt_warnings = plan_uncertainty(fleet, jobs, expected, period, resamples, seed, progress)
    return Plan(
        assets=_planned_assets(fleet, jobs, period),
        forecast=_periods(fleet, jobs, expected, period, seed),
        about=study.about.model_copy(update={"time_unit": fleet.calendar.units.time_unit}),
        start=fleet.calendar.start,
        period=period,
        spend_limit=None if keys.spend_limit is None else _spending(jobs, period, keys.spend_limit),
        uncertainty=doubt,
        failures_on_record=sum(fit.failures for fit in fits.values()) if fits else None,
        fallback_groups=_fallback_groups(fleet),
        assets_on_a_bound=[
            name for name, fit in zip(fleet.names, fleet.fits, strict=True) if isinstance(fit, Fit) and fit.is_bound
        ],
        warnings=[*_warnings(fleet, jobs, expected), *doubt_warnings, *fleet.warnings],
        read=fleet.read,
    )


def _fallback_groups(fleet: Fleet) -> list[str]:
    pairs = zip(fleet.groups, fleet.fits, strict=True)
    return sorted({group for group, fit in pairs if group and isinstance(fit, Fit) and fit.is_fallback})


def _check_scale(study: Study, fleet: Fleet, jobs: Schedule, horizon: float) -> None:
    """Refuse a forecast of absurdly many renewals."""
    shortest = horizon / MAX_RENEWALS
    lives = {id(asset.life): asset.life for asset in jobs.assets}
    is_brief = {key: life.sf(shortest) < 0.1 for key, life in lives.items()}
    for name, asset in zip(fleet.names, jobs.assets, strict=True):
        if is_brief[id(asset.life)] or asset.replacement_age < shortest:
            raise InputError(
                f"{study.path}: {name} would fail or be replaced over {MAX_RENEWALS:,} times within the forecast; "
                "check that its life, its age and plan.period are in one unit of time, or plan fewer periods"
            )


def _check_repairs(study: Study, fleet: Fleet, expected: Forecast) -> None:
    """Minimal repair keeps an asset in service at ages where its failure rate may have no bound."""
    for row in np.flatnonzero(~(expected.failures.sum(axis=1) <= MAX_POISSON_MEAN)):
        raise InputError(
            f"{study.path}: {fleet.names[row]} would fail without end at its age; check that age against its life, "
            "and that no spend_limit keeps it in service"
        )


def _status(due_in: float, period: float) -> Status:
    if due_in == 0:
        return "overdue"
    if due_in < period:
        return "due"
    return "later" if math.isfinite(due_in) else "run to failure"


def _unless_never(time: float) -> float | None:
    return time if math.isfinite(time) else None


def _planned_assets(fleet: Fleet, jobs: Schedule, period: float) -> list[PlannedAsset]:
    rates, calendar = jobs.rates, fleet.calendar
    return [
        PlannedAsset(
            asset=fleet.names[row],
            group=fleet.groups[row],
            status=_status(due_in, period),
            current_age=asset.age,
            replacement_age=_unless_never(asset.replacement_age),
            due_in=_unless_never(due_in),
            due_date=calendar.day_at(due_in),
            failure_chance=float(jobs.failure_chance[row]),
            cost_of_delay=float(jobs.cost_of_delay[row]),
            deferred=bool(jobs.deferred[row]),
            job_date=calendar.day_at(asset.next_job),
            preventive_cost=asset.preventive_cost,
            failure_cost=asset.failure_cost,
            current_interval=_unless_never(asset.current_interval),
            cost_rate=float(rates.planned[row]),
            current_cost_rate=float(rates.current[row]) if fleet.knows_practice else None,
            run_to_failure_cost_rate=float(rates.run_to_failure[row]),
            columns=fleet.columns[row],
        )
        for row, (asset, due_in) in enumerate(zip(jobs.assets, jobs.due_in.tolist(), strict=True))
    ]


def _periods(fleet: Fleet, jobs: Schedule, expected: Forecast, period: float, seed: int) -> list[Period]:
    ranges = chance_ranges(jobs.assets, expected, period, generator(seed, _CHANCE_STREAM))
    failure_costs = np.array([asset.failure_cost for asset in jobs.assets])
    return [
        Period(
            period=index + 1,
            first_day=fleet.calendar.day_at(index * period),
            last_day=fleet.calendar.last_day_before((index + 1) * period, index * period),
            failures=float(expected.failures[:, index].sum()),
            planned=float(expected.planned[:, index].sum()),
            cost=float(expected.cost[:, index].sum()),
            cost_of_failures=float((failure_costs * expected.failures[:, index]).sum()),
            failures_range=tuple(ranges.failures[index].tolist()),
            cost_range=tuple(ranges.cost[index].tolist()),
        )
        for index in range(expected.cost.shape[1])
    ]


def _spending(jobs: Schedule, period: float, limit: float) -> SpendLimit:
    return SpendLimit(
        limit=limit,
        spent=math.fsum(asset.preventive_cost for asset in jobs.assets if asset.next_job < period),
        deferred=int(jobs.deferred.sum()),
        cost_of_delay=float(jobs.cost_of_delay[jobs.deferred].sum()),
        proved=jobs.choice_gap == 0,
        gap=jobs.choice_gap,
    )


def _warnings(fleet: Fleet, jobs: Schedule, expected: Forecast) -> list[str]:
    def named(rows: Iterable[int]) -> str:
        return listed([fleet.names[row] for row in rows], 4)

    warnings = []
    if len(rows := np.flatnonzero(jobs.implausible_age)):
        warnings.append(
            f"Fewer than one asset in a million would reach the age given for {named(rows)}. Check the age, and "
            "whether a renewal went unrecorded: the plan takes the life at its word."
        )
    if len(rows := np.flatnonzero(jobs.cost_of_delay < -1e-6 * np.array([a.preventive_cost for a in jobs.assets]))):
        warnings.append(
            f"The cost of delay is below 0 for {named(rows)}: the failure rate falls again after the best age, so "
            "leaving the job for a period saves money."
        )
    for doubt in dict.fromkeys(jobs.doubts.values()):
        doubted = [row for row, reason in jobs.doubts.items() if reason == doubt]
        warnings.append(f"The replacement age of {named(doubted)} is not proved best: {doubt}.")
    if len(rows := np.flatnonzero(expected.unsettled)):
        warnings.append(
            f"The forecast for {named(rows)} did not settle on the finest grid, so a failure near the end of a period "
            "may be counted in its neighbour."
        )
    return warnings
