"""The problems under pymoo and DEAP as they are, and pymoo's problems under the solvers."""

import copy
import pickle
import random

import numpy as np
import pytest
from deap import algorithms, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from optim import deap_toolbox, evaluate, pareto, solve
from tests.oracles.cases import EXAMPLES, example, weibull_units

TOLERANCE = dict.fromkeys(EXAMPLES, 0.01) | {"allocation": 0.05}


def check(problem, name, x, value):
    result, objective = evaluate(problem, problem.decode(x)), problem.objectives[0]
    assert result.missed == []
    assert result.metrics[objective] * problem.signs[0] == pytest.approx(value, rel=1e-9)
    assert result.metrics[objective] == pytest.approx(solve(problem).metrics[objective], rel=TOLERANCE[name])


@pytest.mark.parametrize("name", EXAMPLES)
def test_plain_pymoo(name):
    problem = example(name)
    found = minimize(problem, GA(), ("n_gen", 50), seed=1)
    check(pickle.loads(pickle.dumps(problem)), name, found.X, found.F[0])


@pytest.mark.parametrize("name", EXAMPLES)
def test_deaps_own_algorithm(name):
    problem, hall = example(name), tools.HallOfFame(1)
    toolbox = deap_toolbox(problem)
    random.seed(1)
    algorithms.eaMuPlusLambda(toolbox.population(n=40), toolbox, 40, 60, 0.4, 0.6, 30, halloffame=hall, verbose=False)
    best = pickle.loads(pickle.dumps(copy.deepcopy(hall[0])))
    check(problem, name, best, best.fitness.values[0])


def test_plain_pymoo_on_a_problem_that_must_be_simulated():
    problem = example("redundancy", {"units": weibull_units(2), "min_availability": 0.7, "limits.design_cost": 500})
    assert evaluate(problem, problem.decode(minimize(problem, GA(20), ("n_gen", 5), seed=1).X)).missed == []


class Constrained(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=2, n_ieq_constr=1, xl=-5, xu=5, vtype=int)

    def _evaluate(self, x, out):
        out["F"], out["G"] = (x[0] - 0.3) ** 2 + x[1] ** 2, 2 - x[1]


@pytest.mark.parametrize("solver", ["auto", "exhaustive", "deap-ga", "ga", "de", "memetic", "annealing", "random"])
def test_any_pymoo_problem(solver):
    assert solve(Constrained(), solver, budget=200).decision == {"x": [0, 2]}
    assert solve(get_problem("sphere", n_var=2), solver, budget=800).metrics["f1"] < 2e-3


@pytest.mark.parametrize("solver", ["nsga2", "sms-emoa"])
def test_a_pymoo_front(solver):
    front = pareto(get_problem("zdt1", n_var=3), solver=solver, budget=3000)
    f1, f2 = np.array([[point.metrics[name] for name in front.objectives] for point in front.front]).T
    assert not front.exact
    assert np.median(f2 - (1 - np.sqrt(f1))) < 0.01


def test_easimple_is_under_selection_pressure():
    toolbox = deap_toolbox(get_problem("sphere", n_var=5))
    random.seed(1)
    members, _ = algorithms.eaSimple(toolbox.population(n=30), toolbox, 0.6, 0.3, 25, verbose=False)
    assert np.median([member.fitness.values[0] for member in members]) < 0.01  # a random design's mean is 5/12
    ranked = tools.selBest(members, 30)
    assert toolbox.select(members, 10) == ranked[:10] and toolbox.select(members, 30)[0] == ranked[0]
