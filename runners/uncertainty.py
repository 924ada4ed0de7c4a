"""How much a decision depends on the luck of the records that its distributions were fitted to."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from optim import InputError, Result
from optim.inquiry import check_settings
from optim.results import flatten
from optim.simulation import Progress, generator
from optim.variables import Array
from optim.wording import percent
from problems.parameters import whole
from runners.runs import Case, Run, failed
from runners.study import Study
from runners.workers import where_quickest

RESAMPLES = 400
_STREAM = 100  # apart from every stream of the solvers


def solve_with_uncertainty(
    study: Study,
    solver: str | None = None,
    *,
    resamples: int = RESAMPLES,
    jobs: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """Solve, then refit resampled records and solve again for each.

    The result's `intervals` then cover each number in the decision, and what the recommendation would give.
    An infinite end of an age is "never". `uncertainty` has the expected loss from following it.
    """
    resamples = whole(resamples, 20, 100_000, ("resamples",))
    check_settings(jobs=jobs)
    if not study.resolved.fits:
        raise InputError(
            f"{study.path}: nothing in it is fitted to records, so there is nothing to resample; "
            'name them as in lifetime = { distribution = "weibull", data = "failures.csv" }'
        )
    result = study.solve(solver, jobs=jobs, progress=progress, **settings)
    each = study.settings(solver, **settings)
    template = Run.of(Case.of(study), each, base=(result.model, result.x))
    runs = (
        (index, replace(template, case=Case(study.factory, keys)))
        for index in range(resamples)
        if (keys := _refitted(study, template.case.keys, result.method.seed, index))
    )
    found = {}
    for index, outcome in where_quickest(runs, resamples, jobs):
        if not failed(outcome):
            found[index] = outcome["result"]
        if progress:
            progress("Resampling", len(found), resamples)
    if len(found) < resamples / 2:
        raise InputError(
            f"only {len(found)} of {resamples} resamples could be fitted and solved; the records are too few"
        )
    return _summarised(result, [found[index] for index in sorted(found)], resamples)


def _refitted(study: Study, keys: Mapping[str, Any], seed: int, index: int) -> dict[str, Any] | None:
    """The study's keys with each fit redone on a resample. Keys fitted to the same records share theirs."""
    fresh, rng, drawn = copy.deepcopy(dict(keys)), generator(seed, _STREAM, index), {}
    for path, fit in study.resolved.fits.items():
        if id(fit) not in drawn and fit.resample:
            drawn[id(fit)] = fit.resample(rng)
        if not (parameters := drawn.get(id(fit))):
            return None
        table: Any = fresh
        for part in path:
            table = table[part]
        table.update(parameters)
    return fresh


def _interval(values: Array, estimate: float) -> tuple[float, float]:
    """The bias-corrected percentile interval, which does not change if the quantity is rescaled."""
    normal = NormalDist()
    below = np.mean(values < estimate) + np.mean(values == estimate) / 2
    bias = normal.inv_cdf(float(np.clip(below, 0.2, 0.8)))
    low, high = (normal.cdf(2 * bias + z) for z in (-1.959964, 1.959964))
    return float(np.quantile(values, low, method="lower")), float(np.quantile(values, high, method="higher"))


def _summarised(result: Result, others: list[dict[str, Any]], asked: int) -> Result:
    def as_number(value: Any) -> float:
        return np.inf if value is None else float(value)

    objective, recommended = result.model.objectives[0], flatten(result.decision)
    decisions, kept = ([flatten(other["decision"]) for other in others], [other["keeping_base"] for other in others])
    intervals = {
        key: _interval(np.array([as_number(decision.get(key, 0)) for decision in decisions]), as_number(value))
        for key, value in recommended.items()
        if not isinstance(value, str)
    }
    intervals[objective] = _interval(np.array([as_number(k["value"]) for k in kept]), result.metrics[objective])
    # Where the recommendation misses a requirement it may well be cheaper, which is no gain.
    loss = float(np.mean([max(as_number(k["loss"]), 0) for k in kept]))
    missing = float(np.mean([not k["feasible"] for k in kept]))
    discrete = {key: value for key, value in recommended.items() if not isinstance(value, float)}
    uncertainty = {
        "resamples": len(others),
        "expected_loss": loss,
        "expected_loss_share": loss / abs(result.metrics[objective]) if result.metrics[objective] else None,
        "same_choice": float(
            np.mean([discrete == {k: v for k, v in d.items() if not isinstance(v, float)} for d in decisions])
        ),
        "misses_requirements": missing,
    }
    warnings = list(result.warnings)
    if len(others) < asked:
        warnings.append(
            f"{asked - len(others)} of {asked} resamples gave no answer, so the intervals may be too narrow."
        )
    if missing > 0.05:
        warnings.append(
            f"The recommendation misses a requirement in {percent(missing)} of the resamples; consider a margin."
        )
    return replace(result, intervals=result.intervals | intervals, uncertainty=uncertainty, warnings=warnings)
