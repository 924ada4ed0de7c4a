"""`solve` finds the best decision; `evaluate` says what a given one costs; `pareto` draws a trade-off."""

import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

from pymoo.core.problem import Problem

from optim.adapters.pymoo_problems import as_decision_problem
from optim.core.errors import InputError, Unsuitable
from optim.core.problem import DecisionProblem
from optim.core.registry import SolverSpec, split_settings
from optim.core.result_parts import baseline_of
from optim.core.results import Front, Interrupted, Method, Result
from optim.core.starts import Starts
from optim.core.variables import Progress
from optim.fronts import front_of, with_trade_off
from optim.optimisation import Optimisation
from optim.simulation.confirmation import confirm, post_replicate, search_estimate


def solve(
    problem: Problem,
    solver: SolverSpec = "auto",
    *,
    seed: int = 1,
    budget: int | None = None,
    evaluator: str = "auto",
    replications: int | None = None,
    tolerance: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    time_limit: float | None = None,
    starts: Starts | None = None,
    **options: Any,
) -> Result:
    """Find the best decision for a `DecisionProblem` or any single-objective pymoo problem.

    Args:
        problem: what to solve.
        solver: a registered name, a solver function or a pymoo algorithm object. `options` go to it and are checked.
        seed: the same seed gives the same result, for any `jobs`.
        budget: the most candidate evaluations. Without it a search gets 5,000 (fewer when simulated),
            and an enumeration as many as it needs.
        evaluator: "exact", "simulation", or "auto" for exact wherever that is affordable.
        replications: simulated cycles per candidate.
        tolerance: simulate the answer until its relative half-width is this small.
        jobs: cores to simulate on; all of them by default.
        progress: called with the stage, the amount done and the total.
        time_limit: seconds after which the best design so far is returned. Without a budget, a search may use
            them all. A run that the limit cuts short does not repeat exactly.
        starts: "random" keeps the problem's `first_designs` from every solver, and "problem" gives the same ones
            to all. By default only the solvers that declare `uses_first_designs` get them.

    Returns:
        The decision, its metrics, and a status that says whether it is proved best.

    Raises:
        InputError: a setting is wrong, or the solver does not suit the problem.
        Interrupted: Ctrl-C; its `result` is the best design so far.
    """
    model = as_decision_problem(problem)
    if problem.n_obj > 1:
        raise Unsuitable(f"this problem has {problem.n_obj} objectives; use pareto for it")
    limits, options = split_settings(solver, options, time_limit=time_limit, starts=starts)
    optimisation = Optimisation(model, seed, evaluator, budget, replications, tolerance, jobs, progress, **limits)
    search, sampler = optimisation.search, optimisation.sampler
    try:
        with optimisation.clock():
            optimisation.run(solver, options)
            simulated = confirm(search, sampler, tolerance) if sampler else None
        return optimisation.result(simulated.x if simulated else search.incumbents.X[0], simulated)
    except KeyboardInterrupt:
        if not len(search.incumbents):
            raise
        x = search.incumbents.X[0]
        simulated = search_estimate(search, sampler, x) if sampler else None
        raise Interrupted(optimisation.result(x, simulated, interrupted=True)) from None
    finally:
        optimisation.close()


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
    """The metrics of a given decision, such as today's practice.

    Args:
        problem: a `DecisionProblem` or any pymoo problem.
        decision: in the form of `Result.decision`.
        seed, evaluator, replications, tolerance, jobs, progress: as for `solve`.

    Returns:
        A result with the status "evaluated"; `missed` lists the requirements that it is not shown to meet.

    Raises:
        InputError: a setting is wrong, or the decision is not a valid one.
    """
    model = as_decision_problem(problem)
    if not isinstance(decision, Mapping):
        raise InputError(f"got {decision!r}; give a table of keys, as solve returns", ("decision",))
    x = model.encode(decision)
    optimisation = Optimisation(model, seed, evaluator, None, replications, tolerance, jobs, progress)
    optimisation.check_noise(x[None])
    simulated = None
    with closing(optimisation):
        if sampler := optimisation.sampler:
            simulated = post_replicate(model, sampler, x, replications or sampler.sample_sizes.final, tolerance)
            optimisation.search.replications = simulated.estimate.cycles
        return optimisation.result(x, simulated)


def pareto(
    problem: Problem,
    objectives: Sequence[str] | None = None,
    *,
    solver: SolverSpec = "auto",
    seed: int = 1,
    budget: int | None = None,
    evaluator: str = "auto",
    replications: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    time_limit: float | None = None,
    starts: Starts | None = None,
    **options: Any,
) -> Front:
    """The trade-off front between two or more metrics; by default, the pair that the problem names.

    A requirement on an objective is dropped and the others are kept.

    Args:
        problem: a `DecisionProblem` or any pymoo problem.
        objectives: the names of the metrics to trade off.
        solver: a registered name, a solver function or a pymoo algorithm object. `options` go to it and are checked.
        seed, budget, evaluator, replications, jobs, progress, time_limit, starts: as for `solve`.

    Returns:
        The designs that no other beats on every objective, and whether that list is proved complete.

    Raises:
        InputError: a setting is wrong, or the solver does not draw fronts.
        Interrupted: Ctrl-C; its `result` is the front so far.
    """
    model = with_trade_off(as_decision_problem(problem), objectives)
    limits, options = split_settings(solver, options, time_limit=time_limit, starts=starts)
    optimisation = Optimisation(model, seed, evaluator, budget, replications, None, jobs, progress, **limits)
    try:
        with optimisation.clock():
            optimisation.run(solver, options)
            return front_of(optimisation, interrupted=False)
    except KeyboardInterrupt:
        if not len(optimisation.search.incumbents):
            raise
        raise Interrupted(front_of(optimisation, interrupted=True)) from None
    finally:
        optimisation.close()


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
            warnings=[*problem.input_warnings, *problem.cautions(x, problem.measure)],
            missed=[],
            tables={},
            model=problem,
            x=x,
            baseline=baseline_of(problem, metrics, problem.measure),
            read=list(problem.tables_read),
            bound=metrics[problem.objectives[0]],
        )
        for problem, (x, metrics) in zip(problems, answers, strict=True)
    ]
