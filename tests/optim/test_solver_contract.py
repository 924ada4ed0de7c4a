"""What every solver promises on every problem that it claims."""

import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optim import Evaluator, Unsuitable, evaluate, pareto, solve
from optim.core.registry import ONE_OBJECTIVE, SEVERAL_OBJECTIVES, SOLVERS
from optim.simulation.sample_sizes import SampleSizes
from tests.oracles.cases import EXAMPLES, PAPERS, example

BUDGET = 113


def refused(solver, name, mode):
    """The pairs that must be declined; every other must work."""
    continuous = name in ("lease", "repair-limit", "lattice", "age")
    return (
        solver in (ONE_OBJECTIVE if mode == "front" else SEVERAL_OBJECTIVES)
        or (solver, name) == ("exhaustive", "repair-limit")
        or (solver == "subtree-moves" and (name not in ("redundancy", "multilevel") or mode == "front"))
        or (solver == "exact" and (mode == "simulation" or (mode == "front" and continuous)))
        or (name, mode) == ("allocation", "simulation")
    )


def watched(name, solver, mode, seed, monkeypatch):
    problem, seen, measure = example(name), [], Evaluator._measure
    with monkeypatch.context() as patch:
        patch.setattr(Evaluator, "_measure", lambda self, X: (seen.append(X.copy()), measure(self, X))[1])
        patch.setattr(SampleSizes, "of", lambda simulator: SampleSizes(search=64, final=1024, most=4096, budget=BUDGET))
        if mode == "front":
            answer = pareto(problem, solver=solver, seed=seed, budget=BUDGET)
        else:
            answer = solve(
                problem, solver, seed=seed, budget=BUDGET, evaluator=mode, replications=64 if mode != "exact" else None
            )
    data = answer.to_dict()
    for part in (data, data.get("nearest")):
        if part:
            del part["method"]["seconds"]
    return problem, answer, data, np.concatenate(seen)


@pytest.mark.parametrize("mode", ["exact", "simulation", "front"])
@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("solver", SOLVERS.names())
def test_contract(solver, name, mode, monkeypatch):
    if refused(solver, name, mode):
        with pytest.raises(Unsuitable, match=r"does not suit|no simulator"):
            watched(name, solver, mode, 1, monkeypatch)
        return
    before = random.getstate(), pickle.dumps(np.random.get_state())
    problem, answer, data, X = watched(name, solver, mode, 1, monkeypatch)
    assert (random.getstate(), pickle.dumps(np.random.get_state())) == before
    *_, again, same = watched(name, solver, mode, 1, monkeypatch)
    assert np.array_equal(X, same) and data == again
    assert len(X) == answer.method.evaluations <= BUDGET
    assert np.array_equal(problem.repair(X), X)
    for point in answer.front[:3] if mode == "front" else [answer]:
        assert evaluate(problem, point.decision).status == "evaluated"
    if answer.status in ("optimal", "infeasible"):
        assert mode != "simulation" and answer.method.solver in ("exact", "exhaustive")


VARIED = {
    "standby": ("lifetime.rate", 0.01, 2),
    "lease": ("pm_cost", 10, 1000),
    "repair-limit": ("growth", 0.5, 2),
    "redundancy": ("min_availability", 0.7, 0.92),
    "lattice": ("failure_cost", 1, 1000),
    "age": ("lifetime.shape", 0.7, 8),
    "allocation": ("limits.cost", 60, 150),
}


@pytest.mark.parametrize("name", EXAMPLES)
@settings(max_examples=3)
@given(share=st.floats(0, 1), seed=st.integers(0, 99))
def test_no_solver_beats_exact(name, share, seed):
    key, low, high = VARIED[name]
    problem = example(name, {key: low + share * (high - low)})
    best = solve(problem, "exact").metrics[objective := problem.objectives[0]] * problem.signs[0]
    for solver in (*ONE_OBJECTIVE, "random"):
        result = solve(problem, solver, seed=seed, budget=120)
        assert result.missed or result.metrics[objective] * problem.signs[0] >= best - 1e-9 * abs(best)


@pytest.mark.parametrize("solver", ["deap-ga", "ga"])
@pytest.mark.parametrize("name", PAPERS)
def test_the_genetic_algorithms_come_within_a_thousandth(name, solver):
    problem = example(name)
    result, objective = solve(problem, solver, budget=1500), problem.objectives[0]
    assert result.status == "best_found"
    assert result.metrics[objective] == pytest.approx(solve(problem).metrics[objective], rel=1e-3)
