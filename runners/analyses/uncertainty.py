"""How much a decision depends on the luck of the records that its distributions were fitted to."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from optim import InputError, Result, Uncertainty
from optim.api import solve_together
from optim.core.results import flatten
from optim.core.settings import check_settings
from optim.core.variables import Array, Progress
from optim.core.wording import listed, percent
from optim.simulation.streams import generator
from problems.schema.parameters import whole
from runners.execution.outcomes import KeepingBase, failed
from runners.execution.runs import Case, Run, keeping
from runners.execution.workers import where_quickest
from runners.studies.study import Study

if TYPE_CHECKING:
    from problems.lifetimes.fitting import Fit, ModeFits

RESAMPLES = 400
_STREAM = 100  # apart from every stream of the solvers
_TAIL = 0.025
_FAILURES_TO_HALVE_TAIL = 5
"""With few failures the central 95% holds a decision's truth too seldom, even where it is exact for the parameters: a
best age is not monotonic in the shape, and the recommendation was chosen to suit these very records. Tails of half the
size make up for that at five failures."""
_BATCH = 500  # instances solved as one array; it bounds the memory, and the wait between reports of progress
_NOTABLE_MISSES = 0.05

_Path = tuple[str | int, ...]


@dataclass(frozen=True)
class _Answer:
    """For one draw of the parameters: the best decision, and what the recommendation gives and loses there."""

    decision: dict[str, Any]
    value: float | None
    loss: float | None
    feasible: bool

    @classmethod
    def of(cls, decision: Mapping[str, Any], kept: KeepingBase) -> "_Answer":
        return cls(flatten(decision), kept["value"], kept["loss"], kept["feasible"])


@dataclass(frozen=True)
class _Source:
    """One set of records: the keys that are fitted to it, and the fits that may stand for it."""

    paths: list[_Path]
    fits: list["Fit | ModeFits"]

    def draw(self, rng: Generator) -> tuple["Fit | ModeFits", Mapping[str, Any] | None]:
        """A family, as often as its Akaike weight, and parameters for it."""
        fit = self.fits[0]
        if len(self.fits) > 1:
            weights = np.exp([(fit.aic - other.aic) / 2 for other in self.fits])
            fit = self.fits[rng.choice(len(weights), p=weights / weights.sum())]
        return fit, fit.resample(rng) if fit.resample else None


def solve_with_uncertainty(
    study: Study,
    solver: str | None = None,
    *,
    resamples: int = RESAMPLES,
    jobs: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """Solve, then draw parameters that the records leave possible and solve again for each draw.

    The result's `intervals` then cover each number in the decision, and what the recommendation would give.
    In a decision, an infinite end stands for None. `uncertainty` has the expected loss from following it.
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
    sources, warnings = _sources(study, template.case)
    cases = _drawn_cases(template.case, sources, result.method.seed, resamples)
    exact = each["solver"] in ("auto", "exact") and result.method.evaluator == "exact"
    if exact and solve_together([result.model]):
        answers = _solved_together(cases, result)
    else:
        answers = _solved_apart(cases, template, resamples, jobs)
    found = {}
    for index, answer in answers:
        found[index] = answer
        if progress:
            progress("Resampling", len(found), resamples)
    if len(found) < resamples / 2:
        raise InputError(
            f"only {len(found)} of {resamples} resamples could be solved, as the records leave extreme parameters "
            "possible; add records, or fit a simpler model"
        )
    result = replace(result, warnings=result.warnings + warnings)
    failures = min(fit.failures for fit in study.resolved.fits.values())
    return _summarised(result, [found[index] for index in sorted(found)], resamples, failures)


def _sources(study: Study, case: Case) -> tuple[list[_Source], list[str]]:
    """Keys fitted to the same records share a source. A rival family that the problem refuses gets a warning."""
    sources: dict[int, _Source] = {}
    for path, fit in study.resolved.fits.items():
        sources.setdefault(id(fit), _Source([], [fit])).paths.append(path)
    refused = []
    for source in sources.values():
        for rival in source.fits[0].rivals:
            keys = copy.deepcopy(dict(case.keys))
            _put(keys, source.paths, rival.model, rival.parameters)
            try:
                Case(case.factory, keys).build()
            except InputError:
                refused.append(rival.model)
            else:
                source.fits.append(rival)
    warnings = []
    if refused:
        warnings.append(f"This problem cannot take {listed(sorted(set(refused)))} lives, so the intervals omit them.")
    return list(sources.values()), warnings


def _put(keys: dict[str, Any], paths: list[_Path], model: str, parameters: Mapping[str, Any]) -> None:
    for path in paths:
        table: Any = keys
        for part in path:
            table = table[part]
        family = {"distribution": model} if "distribution" in table else {}
        table.clear()
        table.update(family, **parameters)


def _drawn_cases(case: Case, sources: list[_Source], seed: int, count: int) -> Iterator[tuple[int, Case]]:
    """The study with a draw in place of each fit."""
    for index in range(count):
        keys, rng = copy.deepcopy(dict(case.keys)), generator(seed, _STREAM, index)
        for source in sources:
            fit, parameters = source.draw(rng)
            if parameters is None:
                break
            _put(keys, source.paths, fit.model, parameters)
        else:
            yield index, Case(case.factory, keys)


def _solved_together(cases: Iterator[tuple[int, Case]], base: Result) -> Iterator[tuple[int, _Answer]]:
    while batch := list(islice(cases, _BATCH)):
        problems = {}
        for index, case in batch:
            with suppress(InputError):  # it is counted among the draws with no answer
                problems[index] = case.build()
        if problems and (results := solve_together(list(problems.values()))):
            for index, best in zip(problems, results, strict=True):
                yield index, _Answer.of(best.decision, keeping(best, base.model, base.x))


def _solved_apart(
    cases: Iterator[tuple[int, Case]], template: Run, count: int, jobs: int | None
) -> Iterator[tuple[int, _Answer]]:
    runs = ((index, replace(template, case=case)) for index, case in cases)
    for index, outcome in where_quickest(runs, count, jobs):
        if not failed(outcome):
            yield index, _Answer.of(outcome["result"]["decision"], outcome["result"]["keeping_base"])


def _end_rank(asked: int, answered: int, failures: int) -> int:
    """Which answer from each end bounds an interval. A draw with none might lie beyond either, so counts at both."""
    tail = _TAIL * failures / (failures + _FAILURES_TO_HALVE_TAIL)
    rank = max(int(tail * (asked + 1)), 1)  # a further draw falls below the k-th of n with chance k / (n + 1)
    return rank - (asked - answered)


def _interval(values: Array, rank: int, ceiling: float = np.inf) -> tuple[float, float]:
    if rank < 1:
        return 0.0 if values.min() >= 0 else -np.inf, ceiling
    ordered = np.sort(values)
    return float(ordered[rank - 1]), float(ordered[-rank])


def _numbers(values: list[Any], for_none: float = np.inf) -> Array:
    return np.array([for_none if value is None else float(value) for value in values])


def _choice(decision: Mapping[str, Any]) -> dict[str, Any]:
    """The part of a decision that is no matter of degree: a strategy, a count or None."""
    return {key: value for key, value in decision.items() if not isinstance(value, float)}


def _summarised(result: Result, answers: list[_Answer], asked: int, failures: int) -> Result:
    rank = _end_rank(asked, len(answers), failures)
    objective, recommended = result.model.objectives[0], flatten(result.decision)
    intervals = {
        key: _interval(_numbers([answer.decision.get(key, 0) for answer in answers]), rank)
        for key, value in recommended.items()
        if not isinstance(value, str)
    }
    metric = result.model.metrics[objective]
    values = _numbers([answer.value for answer in answers], for_none=-np.inf if metric.maximise else np.inf)
    intervals[objective] = _interval(values, rank, ceiling=1.0 if metric.probability else np.inf)
    # Where the recommendation misses a requirement it may well be cheaper, which is no gain.
    loss = float(np.maximum(_numbers([answer.loss for answer in answers]), 0).mean())
    missing = float(np.mean([not answer.feasible for answer in answers]))
    uncertainty: Uncertainty = {
        "resamples": len(answers),
        "expected_loss": loss,
        "expected_loss_share": loss / abs(result.metrics[objective]) if result.metrics[objective] else None,
        "same_choice": float(np.mean([_choice(answer.decision) == _choice(recommended) for answer in answers])),
        "misses_requirements": missing,
    }
    warnings = list(result.warnings)
    if len(answers) < asked:
        warnings.append(
            f"{asked - len(answers)} of {asked} resamples gave no answer. The intervals are widened as if each lay "
            "beyond their ends; the expected loss leaves them out, and may be too low."
        )
    if missing > _NOTABLE_MISSES:
        warnings.append(
            f"The recommendation misses a requirement in {percent(missing)} of the resamples; consider a margin."
        )
    return replace(result, intervals=result.intervals | intervals, uncertainty=uncertainty, warnings=warnings)
