import numpy as np
import pytest

from optim import (
    DecisionProblem,
    Evaluator,
    InputError,
    Integer,
    Interrupted,
    Metric,
    Real,
    Requirement,
    pareto,
    register_solver,
    solve,
)
from optim.core.evaluator import SearchOver
from optim.core.registry import SOLVERS
from optim.fronts import knee
from tests.oracles.cases import example


class Potholes(DecisionProblem):
    """A bowl at 0.5 whose values elsewhere are not finite."""

    def __init__(self):
        metrics = [Metric("cost"), Metric("size", maximise=True), Metric("risk")]
        super().__init__(
            variables=[Real("x", 0, 1), Integer("n", 0, 3)],
            metrics=metrics,
            objective="cost",
            requirements=[Requirement("risk", at_most=1)],
        )

    def measure(self, X):
        x = X[:, 0]
        cost = np.select([x < 0.1, x < 0.2, x < 0.3], [np.nan, -np.inf, np.inf], (x - 0.5) ** 2 + X[:, 1])
        return {"cost": cost, "size": x, "risk": np.where(x > 0.9, np.nan, 0)}


def test_the_cache_is_free_and_the_budget_is_hard():
    search = Evaluator(Potholes(), budget=3)
    search([[0.5, 1], [0.5, 1.2], [0.6, 1]])
    search([[0.5, 0.9]])
    assert search.evaluations == 2
    with pytest.raises(SearchOver):
        search([[0.5, 0], [0.7, 0]])
    assert (search.evaluations, search.leaders.X.tolist()) == (3, [[0.5, 0]])


@pytest.mark.parametrize("solver", ["exhaustive", "deap-ga", "ga", "de", "memetic", "annealing", "random"])
def test_values_that_are_not_finite_never_win(solver):
    assert solve(Potholes(), solver, budget=600).decision == {"x": pytest.approx(0.5, abs=0.03), "n": 0}


@pytest.mark.parametrize("solver", ["nsga2", "sms-emoa", "random"])
def test_nor_reach_a_front(solver):
    front = pareto(Potholes(), ["cost", "size"], solver=solver, budget=500)
    assert all(0.3 <= point.decision["x"] <= 0.9 for point in front.front)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"solver": "gaa"}, "did you mean 'ga'"),
        ({"solver": "ga", "populaton": 9}, "did you mean 'population'"),
        ({"solver": "ga", "population": 1}, "population: got 1"),
        ({"solver": "de", "weight": "big"}, "weight: got 'big'"),
        ({"budget": 0}, "budget: got 0"),
        ({"seed": -1}, "seed: got -1"),
        ({"evaluator": "simulate"}, "did you mean 'simulation'"),
        ({"tolerance": float("nan")}, "tolerance: got nan"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        solve(Potholes(), **settings)


def test_an_enumeration_cut_short_proves_nothing():
    result = solve(example("redundancy", {"min_availability": 0.95}), "exact", budget=10)
    assert (result.status, result.method.evaluations) == ("none_found", 10)


def test_ctrl_c_gives_the_best_so_far():
    def impatient(search):
        search([[0.6, 1], [0.5, 2]])
        raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        solve(Potholes(), impatient)
    assert (stop.value.result.decision, stop.value.result.interrupted) == ({"x": 0.6, "n": 1}, True)


def test_solvers_from_entry_points(tmp_path, monkeypatch):
    (tmp_path / "middle_solver.py").write_text("def run(search):\n    search([0.5, 0])\n")
    (info := tmp_path / "middle-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: middle\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[maintopt.solvers]\nmiddle = middle_solver:run\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "middle" in SOLVERS.names()
    assert solve(Potholes(), "middle").metrics["cost"] == 0
    with pytest.raises(InputError, match="built-in"):
        register_solver("ga", print)


def test_a_front_drops_the_requirement_on_an_objective_and_keeps_the_others():
    front = pareto(example("redundancy"))
    assert min(point.metrics["availability"] for point in front.front) < 0.85
    assert max(point.metrics["design_cost"] for point in front.front) <= 100
    three = pareto(
        example("redundancy", {"max_copies": 3, "setup": "per_stop"}), ["design_cost", "life_cycle_cost", "mean_uptime"]
    )
    assert max(point.metrics["design_cost"] for point in three.front) > 100
    assert min(point.metrics["availability"] for point in three.front) >= 0.85
    assert sum(point.knee for point in three.front) == 1


def test_the_knee_ignores_units():
    assert knee(np.array([[0, 900], [1, 200], [5, 100], [10, 0]]) * [1e-6, 1]) == 1
