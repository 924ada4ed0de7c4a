import subprocess
import sys

import pytest

from optim import Unsuitable, evaluate, solve
from optim.testing import check_solver
from problems import MultiLevel, Redundancy, random_multilevel, random_tree
from problems.redundancy.model import LifeCycle
from tests.oracles.cases import example
from tests.oracles.trees import with_shape


def test_it_keeps_the_contract_on_trees():
    weibull = Redundancy(**with_shape(random_tree(12), 2))
    check_solver("subtree-moves", [example("redundancy"), MultiLevel(**random_multilevel(20)), weibull])


def test_it_declines_other_problems():
    with pytest.raises(Unsuitable, match=r"subtree-moves does not suit .* needs a tree"):
        solve(example("allocation"), "subtree-moves")


def test_a_fresh_process_knows_its_name_and_it_prints_nothing():
    code = "import optim, problems as p; optim.solve(p.Redundancy(**p.random_tree(12)), 'subtree-moves', budget=60)"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert ran.stdout + ran.stderr == b""


@pytest.mark.parametrize(
    "changes",
    [{}, {"setup": "per_unit"}, {"limits": {}}, {"min_availability": 0}, {"min_availability": 0.9999}],
    ids=str,
)
def test_it_reaches_the_design_that_enumeration_proves(changes):
    problem = Redundancy(**random_tree(13, seed=2) | {"max_copies": 2} | changes)
    found, proved = solve(problem, "subtree-moves", starts="random"), solve(problem, "exact")
    assert (found.decision, bool(found.missed)) == (proved.decision, bool(proved.missed))


def test_auto_reaches_the_best_known_cost_of_a_large_tree():
    result = solve(Redundancy(**random_tree(200, 1)), budget=2500)
    assert (result.status, result.method.solver) == ("best_found", "subtree-moves")
    assert result.metrics["life_cycle_cost"] <= 1.001 * 39_264.45


@pytest.mark.parametrize("budget", [1, 2, 7, 300])
@pytest.mark.parametrize("shape", [None, 2])
def test_every_design_measured_is_charged(shape, budget, monkeypatch):
    keys, measured, exact = random_tree(40), set(), LifeCycle.exact_metrics
    problem = Redundancy(**with_shape(keys, shape) if shape else keys)
    monkeypatch.setattr(LifeCycle, "exact_metrics", lambda self, X: measured.update(map(bytes, X)) or exact(self, X))
    result = solve(problem, "subtree-moves", budget=budget)
    assert len(measured - {bytes(problem.baseline()[1])}) <= result.method.evaluations <= budget


def test_a_steered_design_meets_its_target_in_a_longer_simulation():
    keys = random_tree(60)
    problem = Redundancy(**with_shape(keys, 2.5))
    result = solve(problem)
    assert (result.status, result.method.solver, result.method.evaluator) == (
        "best_found",
        "subtree-moves",
        "simulation",
    )
    assert result.intervals["availability"][0] >= keys["min_availability"]
    again = evaluate(problem, result.decision, seed=7, replications=400_000)
    assert again.missed == []
    unsteered = solve(problem, "memetic", budget=300)
    assert unsteered.missed or again.metrics["life_cycle_cost"] < unsteered.metrics["life_cycle_cost"]
