"""One run: a problem, a solver and a seed in, plain data out. Comparisons, sweeps and campaigns are made of these."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial, update_wrapper
from typing import Any, cast

import numpy as np

from optim import DecisionProblem, Front, InputError, Interrupted, Result, Unsuitable, pareto, solve
from optim.core.abilities import check_suitable
from optim.core.errors import raised_at
from optim.core.evaluator import score
from optim.core.registry import Solver, abilities_of, as_solver, check_options, split_settings
from optim.core.results import strict
from optim.core.settings import check_settings
from optim.core.variables import Array, Metrics
from optim.optimisation import Optimisation
from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream
from runners.execution.outcomes import KeepingBase, Outcome, TraceStep, failure
from runners.studies.signatures import build_problem
from runners.studies.study import SETTINGS, Study

RUN_SETTINGS = (*SETTINGS, "starts")
"""The keywords of `solve` that are no solver's options."""
SIMULATED_STEPS = 8
"""How many of a run's recommendations are scored when scoring them takes a simulation."""
_NO_LOSS = 1e-11
"""A loss below this share of the objective is rounding error."""


@dataclass(frozen=True)
class Case:
    """A problem in a form that travels to a worker: its class and keys, or itself."""

    factory: Callable[..., DecisionProblem] | DecisionProblem
    keys: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, study: Study) -> "Case":
        """A study's problem, with no file left to read."""
        return cls(study.factory, _detached(study.resolved.keys), tuple(study.resolved.warnings))

    def build(self) -> DecisionProblem:
        """The problem."""
        return self.factory if isinstance(self.factory, DecisionProblem) else build_problem(self.factory, self.keys)


def _detached(value: Any) -> Any:
    """Keys in plain containers, since rows would bring their whole table along. Every value keeps its meaning."""
    if isinstance(value, Mapping):
        return {key: _detached(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_detached(item) for item in value]
    return value


@dataclass(frozen=True)
class Run:
    """`settings` are the keywords of `solve`. The solver travels as a function, so a worker needs no registry.

    If `scored`, the outcome has the true worth of each recommendation. With `objectives` the run draws a
    front. With a `base` problem and design, the outcome says what keeping that design would give.
    `seed_offset` is added to the seed, so that a solver can be paired with itself.
    """

    case: Case
    solver: Solver
    settings: Mapping[str, Any]
    scored: bool = False
    objectives: tuple[str, ...] = ()
    base: tuple[DecisionProblem, Array] | None = None
    seed_offset: int = 0

    @classmethod
    def of(cls, case: Case, settings: Mapping[str, Any], solver: Solver | None = None, **extras: Any) -> "Run":
        """A run, its options checked. Without a `solver`, it is the one that the settings name."""
        solver = solver or as_solver(settings["solver"])
        check_options(settings["solver"], solver, options_among(settings))
        return cls(case, solver, settings, **extras)

    def with_seed(self, seed: int) -> "Run":
        """The same run under another seed."""
        return replace(self, settings={**self.settings, "seed": seed})


def options_among(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those keywords of `solve` that go on to the solver."""
    return {key: value for key, value in settings.items() if key not in ("solver", *RUN_SETTINGS)}


def execute(run: Run) -> Outcome:
    """Do a run. A failure is returned, never raised, so that it cannot take other runs with it."""
    started = time.perf_counter()
    try:
        problem, name = run.case.build(), run.settings["solver"]
        settings = {**run.settings, "solver": _named(run.solver, name), "jobs": 1}
        if run.seed_offset:
            settings["seed"] += run.seed_offset
        answer = pareto(problem, run.objectives, **settings) if run.objectives else solve(problem, **settings)
        answer.warnings[:0] = run.case.warnings
        outcome: Outcome = {"result": answer.to_dict(), "seconds": answer.method.seconds}
        if run.scored:
            outcome["trace"] = _true_front(answer) if isinstance(answer, Front) else _trace(answer)
        if run.base and isinstance(answer, Result):
            outcome["result"]["keeping_base"] = keeping(answer, *run.base)
        return outcome
    except Interrupted:  # one run's best so far is no answer to a batch
        raise KeyboardInterrupt from None
    except (Exception, SystemExit) as error:
        reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}{raised_at(error)}"
        return failure(reason, time.perf_counter() - started)


def _named(solver: Solver, name: str) -> Solver:
    named = update_wrapper(partial(solver), solver)
    named.__name__ = name
    return named


def true_metrics(problem: DecisionProblem, X: Array) -> Metrics:
    """Exact if possible; else from a stream that no search has seen, the same for every run."""
    if problem.why_not_exact() is None:
        return problem.measure(X)
    sampler = Sampler(problem.simulator(), seed=0, jobs=1)
    return sampler.estimate(X, sampler.sample_sizes.final, Stream.SCORING, 1).values


def _trace(result: Result) -> list[TraceStep]:
    """The true worth of each recommendation, the final one last."""
    problem, steps = result.model, result.steps
    if problem.why_not_exact() and len(steps) > SIMULATED_STEPS:
        steps = [steps[i] for i in np.linspace(0, len(steps) - 1, SIMULATED_STEPS).astype(int)]
    efforts = [(step.evaluations, step.seconds) for step in steps]
    efforts.append((result.method.evaluations, result.method.seconds))
    X = np.array([*(step.x for step in steps), result.x])
    scores = score(problem, X, true_metrics(problem, X))
    values = (scores.value * problem.signs[0]).tolist()
    return [
        TraceStep(evaluations, seconds, None if violation else value)
        for (evaluations, seconds), value, violation in zip(efforts, values, scores.violation, strict=True)
    ]


def _true_front(front: Front) -> list[list[float]]:
    """The true, minimised objectives of the front's truly feasible designs."""
    if not front.front:
        return []
    X = np.array([front.model.encode(point.decision) for point in front.front])
    scores = score(front.model, X, true_metrics(front.model, X))
    values: list[list[float]] = scores.F[scores.violation == 0].tolist()
    return values


def keeping(best: Result, other: DecisionProblem, x: Array) -> KeepingBase:
    """What a design from another instance gives here, and what it loses against the best."""
    problem = best.model
    try:
        X = np.array([problem.carry_over(other, x), best.x])
    except InputError as error:
        return {"value": None, "loss": None, "feasible": False, "message": str(error)}
    scores = score(problem, X, metrics := true_metrics(problem, X))
    loss = scores.value[0] - scores.value[1]
    value = metrics[problem.objectives[0]][0]
    if not np.isfinite(value):
        loss = np.inf
    elif abs(loss) < _NO_LOSS * abs(value):
        loss = 0.0
    _, shortfalls = problem.score(metrics)
    return cast(KeepingBase, strict({"value": value, "loss": loss, "feasible": (shortfalls[0] <= 0).all()}))


class _Started(Exception):
    """Ends a trial run at its first evaluation."""


def check_suits(run: Run, problem: DecisionProblem) -> None:
    """Raise now the error that every run like this one would give at its start."""

    def stop(*_: Any) -> None:
        raise _Started

    given, _ = split_settings(run.solver, {}, **{key: run.settings[key] for key in RUN_SETTINGS if key in run.settings})
    check_settings(**given)
    if run.solver is as_solver("auto") and run.settings.get("evaluator", "auto") == "auto":  # they suit everything
        return
    settings: dict[str, Any] = {"seed": 1} | given | {"starts": None}  # the problem's designs may take long to make
    model = problem.with_objectives(run.objectives) if run.objectives else problem
    optimisation, name = Optimisation(model, **settings, jobs=1, progress=stop), run.settings["solver"]
    if is_built_in(run.solver):
        with suppress(_Started):
            optimisation.run(_named(run.solver, name), {})
        return
    try:  # another's solver might never come back, so only its declaration is checked
        check_suitable(abilities_of(run.solver), objectives=model.n_obj, simulated=optimisation.sampler is not None)
    except Unsuitable as error:
        raise Unsuitable(f"the solver {name} does not suit this problem: {error}") from None


def is_built_in(solver: Solver) -> bool:
    """Whether a solver comes with maintopt."""
    return getattr(solver, "__module__", "").startswith(("optim.solvers.", "problems."))
