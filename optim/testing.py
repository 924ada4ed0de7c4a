"""Checks that a problem or a solver keeps its promises, for the tests of a plug-in as for our own.

Each raises an `AssertionError` that names the broken promise and the remedy. Neither needs pytest.
"""

import json
import pickle
from collections.abc import Iterable
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from optim.adapters.pymoo_problems import as_decision_problem
from optim.api import evaluate
from optim.contract.designs import check_decisions, check_operators, check_repair, check_valid
from optim.contract.promises import agree, calling, own_randomness, require
from optim.contract.proofs import challengers, check_bound, check_shortlist, counterexample
from optim.contract.values import FEW_CYCLES, FEW_RUNS, check_measure, check_simulator
from optim.core.abilities import Abilities
from optim.core.errors import InputError, NothingEvaluated, Unsuitable
from optim.core.evaluator import Evaluator
from optim.core.problem import DecisionProblem
from optim.core.registry import SolverSpec, abilities_of, as_solver, check_options
from optim.core.variables import Array, Integer, Metric, Metrics, Real, Requirement
from optim.optimisation import Optimisation
from optim.simulation.replications import Replications
from optim.simulation.sampler import Sampler
from optim.simulation.simulator import Block, Simulator
from optim.simulation.streams import Stream

__all__ = ["check_problem", "check_solver"]

_MEASURED = 12
_SIMULATED = 4
"""How many designs are measured one by one, and how many simulated, which is dearer."""


def check_problem(problem: Problem, *, seed: int = 1) -> None:
    """Try a problem's hooks on a few designs: repair, operators, values, decisions, shortlist, bounds, pickling.

    Args:
        problem: an instance of a `DecisionProblem`, or of any pymoo problem. A small one is checked more
            thoroughly, since its shortlist can be compared with every design.
        seed: picks the designs.

    Raises:
        AssertionError: a promise is broken.
    """
    model = as_decision_problem(problem)
    repaired = check_repair(model, np.random.default_rng(seed))
    check_operators(model, repaired, seed)
    X = np.concatenate([repaired[:_MEASURED], model.defaults()[:_MEASURED]])
    is_exact, simulator = model.why_not_exact() is None, _simulator_of(model)
    require(
        is_exact or simulator, "the problem has no way to evaluate a design", "define measure, replicate or simulator"
    )
    if is_exact:
        check_measure(model, X)
    if simulator:
        check_simulator(model, simulator, X[:_SIMULATED], seed)
    if not is_exact:
        X = X[:_SIMULATED]
    with calling("evaluating a design"):
        check_decisions(model, X, lambda X: _values(model, X))
    if is_exact:
        check_shortlist(model, seed)
        with calling("bound", "return a number, or None"):
            check_bound(model, model.bound() if callable(model.bound) else None, "the bound", seed)
        if len(model.trade_off) > 1:
            check_shortlist(model.with_objectives(model.trade_off), seed)
    _check_answer(model, X, seed)
    _check_pickling(model, X)


def _simulator_of(problem: DecisionProblem) -> Simulator | None:
    with calling("simulator", "return a Simulator, or raise Unsuitable"):
        try:
            return problem.simulator()
        except Unsuitable:
            return None


def _values(problem: DecisionProblem, X: Array) -> Metrics:
    """Metrics that repeat: exact, or else from a few fixed draws."""
    if problem.why_not_exact() is None:
        return problem.measure(X)
    return Sampler(problem.simulator(), seed=0).estimate(X, _few_cycles(problem), Stream.SEARCH).values


def _few_cycles(problem: DecisionProblem) -> int:
    return FEW_RUNS if isinstance(problem.simulator(), Replications) else FEW_CYCLES


def _check_answer(problem: DecisionProblem, X: Array, seed: int) -> None:
    replications = _few_cycles(problem) if problem.why_not_exact() else None
    with calling("writing a result (describe, baseline, tables, cautions)"):
        result = evaluate(problem, problem.decision(X[0]), seed=seed, replications=replications, jobs=1)
        json.dumps(result.to_dict())
    require(isinstance(result.summary, str) and result.summary, "describe gives no text", "return a sentence")


def _check_pickling(problem: DecisionProblem, X: Array) -> None:
    import cloudpickle  # as workers do, so that a class from a notebook passes

    remedy = "workers need a copy, so keep no open file, lock or connection on it"
    with calling("pickling the problem", remedy):
        copy = pickle.loads(cloudpickle.dumps(problem))
        before, after = _values(problem, X), _values(copy, X)
    same = all(agree(before[name], after[name]) for name in before)
    require(same, "pickling the problem changes its values", "keep all its state in the pickle")


def check_solver(
    solver: SolverSpec, problems: Iterable[Problem] | None = None, *, budget: int = 150, seed: int = 1, **options: Any
) -> None:
    """Run a solver twice on each problem, for one objective and for a front, as far as it declares that it can.

    It must evaluate valid designs, stop at its budget, repeat itself, leave the global random state alone, and
    claim no proof that can be refuted. It may decline some problems by raising `Unsuitable`, but not all.

    Args:
        solver: a registered name, a solver function or a pymoo algorithm object. `options` go to it.
        problems: what to try it on; by default small discrete, mixed, continuous and simulated problems.
        budget: the evaluations for each run.
        seed: of each run.

    Raises:
        AssertionError: a promise is broken.
        InputError: the name, a setting or an option is wrong.
    """
    function = as_solver(solver)
    check_options(solver if isinstance(solver, str) else getattr(function, "__name__", "custom"), function, options)
    if isinstance(problems, Problem):
        problems = [problems]
    models = _test_problems() if problems is None else [as_decision_problem(problem) for problem in problems]
    if not models:
        raise InputError("got none; give at least one, or leave it out for the built-in ones", ("problems",))
    cases = [case for model in models for case in _cases(model, abilities_of(function))]
    accepted = [_check_runs(solver, options, case, budget, seed) for case in cases]
    require(any(accepted), "the solver declined every problem", "give check_solver problems that suit it")


def _cases(problem: DecisionProblem, abilities: Abilities) -> list[DecisionProblem]:
    cases = [problem.with_objectives(problem.trade_off)] if abilities.fronts and len(problem.trade_off) > 1 else []
    return [problem, *cases] if abilities.one_objective else cases


class _RecordingEvaluator(Evaluator):
    """Keeps every design that it measures."""

    def __init__(self, problem: DecisionProblem, **settings: Any) -> None:
        super().__init__(problem, **settings)
        self.measured = np.empty((0, problem.n_var))

    def _measure(self, X: Array) -> Metrics:
        self.measured = np.concatenate([self.measured, X])
        return super()._measure(X)


def _check_runs(solver: SolverSpec, options: dict[str, Any], problem: DecisionProblem, budget: int, seed: int) -> bool:
    """Check two runs on one problem. False if the solver declines it."""
    name = f"the solver, on {type(problem).__name__} for {' and '.join(problem.objectives)},"
    measured = []
    for global_seed in range(2):
        run = Optimisation(problem, seed, budget=budget, jobs=1)
        search = _RecordingEvaluator(problem, seed=seed, budget=budget, sampler=run.sampler, replications=FEW_CYCLES)
        run.search = search
        with calling(name, "raise Unsuitable to decline a problem, or declare its Abilities"):
            try:
                with own_randomness(name, "search.rng", global_seed):
                    run.run(solver, options)
            except Unsuitable as error:
                require(not isinstance(error, NothingEvaluated), f"{name} evaluates nothing", "call search(X)")
                return False
        require(not search.stopper.forced, f"{name} does not stop", "let SearchOver through: catch only Exception")
        require(search.evaluations <= budget, f"{name} exceeds its budget", "leave search.budget as it is")
        measured.append(search.measured)
    check_valid(problem, measured[0], name)
    repeats = np.array_equal(measured[0], measured[1])
    require(repeats, f"{name} is not repeatable", "draw only from search.rng, and keep no state")
    if run.proved:
        better = counterexample(problem, search.incumbents, challengers(problem, seed))
        remedy = "return Outcome(proved=True) only when nothing better than the designs evaluated can exist"
        require(better is None, f"{name} claims a false proof: it missed {better}", remedy)
    elif not run.sampler:
        check_bound(problem, run.outcome.bound, f"the bound from {name[:-1]}", seed)
    return True


class _Ripples(DecisionProblem):
    """A bowl with many local optima, whose lowest point a requirement rules out."""

    def __init__(self, *variables: Real | Integer) -> None:
        super().__init__(
            variables=variables,
            metrics=[Metric("cost"), Metric("output", maximise=True), Metric("load")],
            objective="cost",
            requirements=[Requirement("load", at_most=0.6)],
            trade_off=["cost", "output"],
        )

    def measure(self, X: Array) -> Metrics:
        shares = (X - self.low) / (self.high - self.low)
        centre = np.linspace(0.8, 0.5, self.n_var)
        cost = 1 + ((shares - centre) ** 2 + 0.05 * np.sin(23 * shares + centre) ** 2).sum(axis=1)
        return {"cost": cost, "output": shares[:, -1], "load": shares.mean(axis=1)}


class _SimulatedRipples(_Ripples):
    """The same, seen only through noise."""

    def why_not_exact(self) -> str:
        return "it is a test of simulation"

    def simulator(self) -> Simulator:
        return _RipplesSimulator(self)


class _RipplesSimulator(Simulator):
    def __init__(self, problem: _Ripples) -> None:
        self.problem = problem

    def run(self, X: Array, block: Block) -> Metrics:
        noise = block.rng.exponential(size=block.cycles)
        return {name: block.sum(values[:, None] * noise) for name, values in self.problem.measure(X).items()}

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        return means


def _test_problems() -> list[DecisionProblem]:
    """The first can be enumerated within the default budget. The second cannot, so a lucky guess is no proof."""
    return [
        _Ripples(Integer("a", 0, 9), Integer("b", 1, 8)),
        _Ripples(Integer("a", 0, 24), Integer("b", 0, 24), Integer("c", -5, 19)),
        _Ripples(Integer("a", 0, 3), Real("b", -1, 2)),
        _Ripples(Real("a", 0, 1), Real("b", -1, 2)),
        _SimulatedRipples(Integer("a", 0, 9), Integer("b", 1, 8)),
    ]
