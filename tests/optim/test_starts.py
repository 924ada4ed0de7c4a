"""Equal starts, and the optima that problems know for themselves."""

import urllib.request

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.problems import get_problem

from optim import DecisionProblem, InputError, Metric, Real, pareto, solve
from optim.adapters.pymoo_problems import as_decision_problem


class Hinted(DecisionProblem):
    """Its first designs cost under 0.01, which no random design in eight variables comes near."""

    def __init__(self):
        variables = [Real(f"x{i}", -10, 10) for i in range(8)]
        super().__init__(variables=variables, metrics=[Metric("cost"), Metric("first")], objective="cost")
        self.seen = []

    def measure(self, X):
        self.seen.append(X)
        return {"cost": ((X - 3) ** 2).sum(axis=1), "first": X[:, 0]}

    def first_designs(self, count, rng):
        return 3 + rng.uniform(-0.03, 0.03, (count, 8))


class HintedWithSearch(Hinted):
    def own_search(self):
        return lambda search: search(self.first_designs(10, search.rng))


def outside(search):
    search(search.problem.first_designs(30, search.rng))


SOLVERS = ["auto", "memetic", "annealing", "ga", "deap-ga", "de", "random", outside, PSO(), CMAES()]


@pytest.mark.parametrize("solver", SOLVERS)
def test_random_starts_keep_the_problems_designs_from_every_solver(solver):
    problem = HintedWithSearch()
    result = solve(problem, solver, budget=60, starts="random")
    assert result.metrics["cost"] > 1
    assert result.model is problem
    assert solve(problem, "memetic", budget=60).metrics["cost"] < 0.01


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_starts_from_the_same_designs_of_the_problem(solver):
    problem, other = Hinted(), Hinted()
    assert solve(problem, solver, budget=120, starts="problem").metrics["cost"] < 0.01
    solve(other, "random", budget=120, starts="problem")
    assert len(problem.seen[0]) == 20
    assert np.array_equal(problem.seen[0], other.seen[0])


@pytest.mark.parametrize("solver", ["ga", "deap-ga", "de", PSO(), CMAES()])
def test_a_population_breeds_from_those_designs(solver):
    def nearest_child(starts):
        problem = Hinted()
        solve(problem, solver, budget=120, starts=starts)
        children = np.concatenate(problem.seen)[60:120]
        return np.sort(((children - 3) ** 2).sum(axis=1))[:10].mean()

    assert nearest_child("problem") < nearest_child("random") / 2


def test_fronts_start_alike_too():
    front = pareto(Hinted(), ["cost", "first"], budget=120, starts="problem")
    assert front.front[0].metrics["cost"] < 0.01


def test_unknown_starts_are_refused():
    with pytest.raises(InputError, match="starts: got 'problems'; did you mean 'problem'"):
        solve(Hinted(), starts="problems")


def test_known_fronts_are_pymoos_own():
    assert as_decision_problem(get_problem("g1")).known_front().tolist() == [[-15]]
    zdt1 = as_decision_problem(get_problem("zdt1"))
    f2, f1 = zdt1.with_objectives(["f2", "f1"]).known_front().T
    assert f2 == pytest.approx(1 - np.sqrt(f1))
    assert Hinted().known_front() is None
    assert as_decision_problem(get_problem("bnh")).with_objectives(["f1", "g1"]).known_front() is None


def test_a_front_is_neither_downloaded_nor_searched_for(monkeypatch):
    downloads = []
    monkeypatch.setattr(urllib.request, "urlretrieve", lambda *args: downloads.append(args))
    for problem in (get_problem("kursawe"), get_problem("dtlz7"), get_problem("wfg1", n_var=6, n_obj=2)):
        assert as_decision_problem(problem).known_front() is None
    assert not downloads
