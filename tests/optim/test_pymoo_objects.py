"""pymoo's algorithm objects as solvers, its mixed-variable problems, and fronts of many objectives."""

import itertools
import pickle

import cloudpickle
import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core import variable
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

from optim import DecisionProblem, InputError, Integer, Metric, Real, Requirement, Unsuitable, evaluate, pareto, solve
from optim.core.registry import abilities_of, as_solver
from optim.testing import check_problem, check_solver


def directions(objectives=2, partitions=11):
    return get_reference_directions("das-dennis", objectives, n_partitions=partitions)


class Corner(DecisionProblem):
    """A random design is seldom feasible. The best is 18, at (3, 3)."""

    def __init__(self, kind=Real):
        super().__init__(
            variables=[kind("a", -40, 40), kind("b", -40, 40)],
            metrics=[Metric("cost"), Metric("distance"), Metric("a", maximise=True)],
            objective="cost",
            requirements=[Requirement("distance", at_most=2**0.5)],
            trade_off=["cost", "a"],
        )

    def measure(self, X):
        return {"cost": (X**2).sum(axis=1), "distance": np.linalg.norm(X - 4, axis=1), "a": X[:, 0]}


@pytest.mark.parametrize("algorithm", [PSO(), CMAES(), MOEAD(directions()), NSGA3(directions())], ids=type)
def test_an_algorithm_object_keeps_the_contract_and_is_left_as_it_was(algorithm):
    before = cloudpickle.dumps(algorithm)
    check_solver(pickle.loads(cloudpickle.dumps(as_solver(algorithm))), [Corner(Integer)], budget=60)
    check_solver(algorithm, [Corner()], budget=60)
    assert cloudpickle.dumps(algorithm) == before


@pytest.mark.parametrize("kind", [Real, Integer])
@pytest.mark.parametrize("algorithm", [PSO(pop_size=15), CMAES()], ids=type)
def test_a_small_feasible_region_is_found(algorithm, kind):
    result = solve(Corner(kind), algorithm, budget=500 if kind is Real else 200)
    assert (result.status, result.method.solver) == ("best_found", type(algorithm).__name__)
    assert result.metrics["cost"] == pytest.approx(18, abs=0.3)


def test_an_algorithm_that_refuses_constraints_gets_a_penalty():
    front = pareto(Corner(), solver=MOEAD(directions()), budget=400).front
    assert all(point.metrics["distance"] <= 2**0.5 + 1e-9 for point in front)
    assert front[0].metrics["cost"] < 19 and front[-1].metrics["a"] > 5


@pytest.mark.parametrize("algorithm", [PSO(termination=("n_gen", 2)), CMAES(maxfevals=20), NelderMead()], ids=type)
def test_an_algorithm_that_ends_early_starts_again(algorithm):
    assert solve(Corner(), algorithm, budget=300).method.evaluations == 300


def test_a_fixed_variable_does_no_harm():
    problem = Corner(lambda name, low, high: Real(name, 3, 3) if name == "a" else Real(name, low, high))
    assert solve(problem, PSO(pop_size=10), budget=150).decision == {"a": 3, "b": pytest.approx(3, abs=0.2)}


def test_the_seed_is_ours():
    first, again, other = (
        solve(Corner(), PSO(seed=own), seed=seed, budget=50) for own, seed in [(1, 5), (2, 5), (1, 6)]
    )
    assert first.decision == again.decision != other.decision


def test_what_does_not_suit_is_refused():
    assert not abilities_of(PSO()).fronts and not abilities_of(NSGA3(directions())).one_objective
    with pytest.raises(Unsuitable, match="ref_dirs are for 3 objectives, and there are 2"):
        pareto(Corner(), solver=NSGA3(directions(3, 2)))
    with pytest.raises(InputError, match=r"give an instance, PSO\(\)"):
        solve(Corner(), PSO)
    with pytest.raises(InputError, match="a function or a pymoo algorithm"):
        solve(Corner(), 3)


def test_a_front_of_five_objectives_nears_the_unit_sphere():
    front = pareto(get_problem("dtlz2", n_var=6, n_obj=5), solver=NSGA3(directions(5, 3)), budget=700)
    radii = [np.linalg.norm(list(point.metrics.values())) for point in front.front]
    assert len(front.objectives) == 5 and front.knee
    assert min(radii) >= 1 and np.median(radii) < 1.05


PRICES = {"steel": 3.0, "brass": 1.0, None: 2.0, "oak": 5.0}


def bracket_cost(metal, coated, bolts, shape, width=0.5):
    return PRICES[metal] + (0.5 if coated else 2) + (bolts - 2) ** 2 + shape(4) + (width - 0.5) ** 2


class Bracket(ElementwiseProblem):
    def __init__(self, **more):
        choices = {"metal": variable.Choice(options=list(PRICES)), "shape": variable.Choice(options=[np.exp, np.sqrt])}
        others = {"coated": variable.Binary(), "bolts": variable.Integer(bounds=(1, 9))}
        super().__init__(vars=choices | others | more, n_ieq_constr=1)

    def _evaluate(self, x, out):
        assert type(x["coated"]) is bool and type(x["bolts"]) is int
        out["F"], out["G"] = bracket_cost(**x), 4 - x["bolts"]


def test_discrete_mixed_variables_are_proved_by_name():
    result = solve(Bracket())
    every = itertools.product(PRICES, (False, True), range(4, 10), (np.exp, np.sqrt))
    assert (result.status, result.metrics["f1"]) == ("optimal", min(itertools.starmap(bracket_cost, every)))
    assert result.to_dict()["decision"] == {"metal": "brass", "shape": "sqrt", "coated": True, "bolts": 4}
    assert evaluate(Bracket(), result.decision | {"metal": None}).metrics["f1"] == 8.5
    with pytest.raises(InputError, match=r"decision\.metal: got 'bras'; did you mean 'brass'"):
        evaluate(Bracket(), result.decision | {"metal": "bras"})


@pytest.mark.parametrize("solver", ["auto", MixedVariableGA(pop_size=20)], ids=type)
def test_mixed_variables_with_a_real_one_are_searched(solver):
    problem = Bracket(width=variable.Real(bounds=(0, 2)))
    assert (
        solve(problem, solver, budget=400, starts="problem").metrics["f1"] < 7.75
    )  # a wrong choice adds 1 or more to 7.5


def test_a_mixed_problem_keeps_the_contract():
    check_problem(Bracket(width=variable.Real(bounds=(0, 2))))
