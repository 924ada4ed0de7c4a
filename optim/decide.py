"""`solve` finds the best decision; `evaluate` says what a given one costs."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from pymoo.core.problem import Problem

from optim.errors import InputError, Unsuitable
from optim.inquiry import Inquiry, baseline_of
from optim.plain import adopt
from optim.problem import DecisionProblem
from optim.registry import Solver
from optim.results import Interrupted, Method, Result
from optim.selection import confirm, glance, judge
from optim.simulation import Progress


def solve(
    problem: Problem,
    solver: str | Solver = "auto",
    *,
    seed: int = 1,
    budget: int | None = None,
    evaluator: str = "auto",
    replications: int | None = None,
    tolerance: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Find the best decision for a `DecisionProblem` or any single-objective pymoo problem.

    Args:
        solver: a registered name, or a solver function. `options` go to it and are checked.
        seed: the same seed gives the same result, for any `jobs`.
        budget: the most candidate evaluations. Without it a search gets 5,000 (fewer when simulated),
            and an enumeration as many as it needs.
        evaluator: "exact", "simulation", or "auto" for exact wherever that is affordable.
        replications: simulated cycles per candidate.
        tolerance: simulate the answer until its relative half-width is this small.
        jobs: cores to simulate on; all of them by default.
        progress: called with the stage, the amount done and the total.

    Raises:
        InputError: a setting is wrong, or the solver does not suit the problem.
        Interrupted: Ctrl-C; its `result` is the best design so far.
    """
    model = adopt(problem)
    if problem.n_obj > 1:
        raise Unsuitable(f"this problem has {problem.n_obj} objectives; use pareto for it")
    inquiry = Inquiry(model, seed, evaluator, budget, replications, tolerance, jobs, progress)
    search, sampler = inquiry.search, inquiry.sampler
    try:
        inquiry.run(solver, options)
        verdict = confirm(search, sampler, tolerance) if sampler else None
        return inquiry.result(verdict.x if verdict else search.leaders.X[0], verdict)
    except KeyboardInterrupt:
        if not len(search.leaders):
            raise
        x = search.leaders.X[0]
        verdict = glance(search, sampler, x) if sampler else None
        raise Interrupted(inquiry.result(x, verdict, interrupted=True)) from None


def evaluate(
    problem: Problem,
    decision: Mapping[str, Any],
    *,
    seed: int = 1,
    evaluator: str = "auto",
    replications: int | None = None,
    tolerance: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """The metrics of a given decision, such as today's practice. The settings are those of `solve`."""
    model = adopt(problem)
    if not isinstance(decision, Mapping):
        raise InputError(f"got {decision!r}; give a table of keys, as solve returns", ("decision",))
    x = model.encode(decision)
    inquiry = Inquiry(model, seed, evaluator, None, replications, tolerance, jobs, progress)
    inquiry.check_noise(x[None])
    verdict = None
    if sampler := inquiry.sampler:
        verdict = judge(model, sampler, x, replications or sampler.effort.final, tolerance)
        inquiry.search.replications = verdict.estimate.cycles
    return inquiry.result(x, verdict)


def solve_together(problems: Sequence[DecisionProblem], *, seed: int = 1) -> list[Result] | None:
    """Exact results for many instances of one problem as arrays, or None if it has no such method."""
    started = time.perf_counter()
    answers = type(problems[0]).solve_together(problems)
    if answers is None:
        return None
    seconds = (time.perf_counter() - started) / len(problems)
    method = Method("exact", "exact", 1, seed, seconds, "the whole table was solved as arrays")
    return [
        Result(
            problem=problem.kind,
            status="optimal",
            summary=problem.describe(decision := problem.decision(x), metrics),
            decision=decision,
            metrics=metrics,
            intervals={},
            method=method,
            warnings=problem.cautions(x, problem.measure),
            missed=[],
            tables={},
            model=problem,
            x=x,
            baseline=baseline_of(problem, metrics, problem.measure),
        )
        for problem, (x, metrics) in zip(problems, answers, strict=True)
    ]
