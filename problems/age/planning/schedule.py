"""Each asset's best age, when its next job is due, and what putting that off would cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optim.core.variables import Array
from problems.age.planning.fleet import Asset, Batch, batches, hazard_gained, time_in_service
from problems.age.planning.knapsack import Choice, choose_jobs
from problems.age.planning.long_run import CostRates, best_ages, cost_rates

IMPLAUSIBLE_SURVIVAL = 1e-6


@dataclass(frozen=True)
class Schedule:
    """`assets` have their best ages and the times of their next jobs. Each array has a value for each of them."""

    assets: list[Asset]
    rates: CostRates
    due_in: Array
    failure_chance: Array
    cost_of_delay: Array
    deferred: Array
    implausible_age: Array
    """Whether a new asset's chance of reaching its age is below `IMPLAUSIBLE_SURVIVAL`."""
    choice_gap: float
    """The most by which another choice of jobs within the limit could cut the cost of delay; 0 if this is proved."""
    doubts: dict[int, str]
    """By row: why a best age is not proved best."""


def schedule(assets: Sequence[Asset], period: float, spend_limit: float | None = None) -> Schedule:
    """Give each asset its best age. Jobs of the first period that `spend_limit` leaves out are done at its end."""
    ages, doubts = best_ages(assets)
    at_best = [replace(asset, replacement_age=age) for asset, age in zip(assets, ages.tolist(), strict=True)]
    rates = cost_rates(at_best)
    due_in = np.maximum(ages - [asset.age for asset in assets], 0)
    due = due_in < period

    failure_chance, cost_of_delay = np.zeros(len(assets)), np.zeros(len(assets))
    implausible_age = np.zeros(len(assets), bool)
    for batch in batches(at_best):
        if not batch.minimal_repair:
            hazard_met = hazard_gained(batch.life, np.zeros_like(batch.age), batch.age)
            implausible_age[batch.rows] = np.exp(-hazard_met[:, 0]) < IMPLAUSIBLE_SURVIVAL
        failure_chance[batch.rows] = -np.expm1(-hazard_gained(batch.life, batch.age, np.array(period)))[:, 0]
        if len(jobs := batch.take(np.flatnonzero(due[batch.rows]))):
            delay = _cost_of_delay(jobs, due_in[jobs.rows, None], rates.planned[jobs.rows, None], period)
            cost_of_delay[jobs.rows] = delay[:, 0]

    choice = Choice(due[due], 0.0)
    if spend_limit is not None:
        costs = np.array([asset.preventive_cost for asset in assets])
        choice = choose_jobs(cost_of_delay[due], costs[due], spend_limit)
    deferred = due.copy()
    deferred[due] = ~choice.done
    next_jobs = np.where(deferred, period, due_in).tolist()
    scheduled = [replace(asset, next_job=time) for asset, time in zip(at_best, next_jobs, strict=True)]
    return Schedule(
        scheduled, rates, due_in, failure_chance, cost_of_delay, deferred, implausible_age, choice.gap, doubts
    )


def _cost_of_delay(jobs: Batch, due_in: Array, cost_rate: Array, period: float) -> Array:
    """The failures that are risked from the due time to the period's end, less the worth of the service gained.

    That is ∫((cf − cp)·h(t) − g)·R(t) / R(a) dt, for the age a and the best cost rate g. Under minimal repair the
    asset always runs on, and it is ∫(cf·h(t) − g) dt.
    """
    age_when_due, delay = jobs.age + due_in, period - due_in
    hazard = hazard_gained(jobs.life, age_when_due, delay)
    if jobs.minimal_repair:
        cost = jobs.failure_cost * hazard - cost_rate * delay
    else:
        lasts_until_due = np.exp(-hazard_gained(jobs.life, jobs.age, due_in))
        risked = (jobs.failure_cost - jobs.preventive_cost) * -np.expm1(-hazard)
        cost = lasts_until_due * (risked - cost_rate * time_in_service(jobs.life, age_when_due, delay))
    return np.asarray(cost)
