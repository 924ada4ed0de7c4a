"""Declared abilities, proofs, and stopping a solver that catches exceptions; and what every answer carries."""

import pickle
import sys
from contextlib import suppress
from functools import partial

import pytest
from pymoo.problems import get_problem

from optim import Abilities, Interrupted, Outcome, Unsuitable, abilities_of, evaluate, pareto, solve
from optim.api import solve_together
from optim.core.registry import ONE_OBJECTIVE, SEVERAL_OBJECTIVES
from tests.optim.test_testing import Shop
from tests.oracles.cases import example


def sample(search):
    search(search.problem.operators().sample(7, search.rng))


def test_abilities_are_declared_once_and_refused_before_the_solver_runs():
    @Abilities(fronts=False, needs_exact_values=True)
    def solver(search):
        pytest.fail("it was run")

    assert abilities_of(partial(solver)) == Abilities(fronts=False, needs_exact_values=True)
    assert abilities_of(sample) == Abilities()
    assert list(ONE_OBJECTIVE) == ["deap-ga", "ga", "de", "memetic", "annealing"]
    assert list(SEVERAL_OBJECTIVES) == ["nsga2", "sms-emoa"]
    with pytest.raises(Unsuitable, match="handles one objective"):
        pareto(example("standby"), solver=solver)
    with pytest.raises(Unsuitable, match="needs exact values"):
        solve(Shop(), solver, evaluator="simulation")


def test_a_proof_counts_only_with_exact_values():
    def calculus(search):
        search([3, 0.4])
        return Outcome(proved=True, reason="the gradient is zero")

    result = solve(Shop(), calculus)
    assert (result.status, result.method.reason) == ("optimal", "the gradient is zero")
    assert solve(Shop(), calculus, evaluator="simulation", replications=64).status == "best_found"


@pytest.mark.parametrize("caught", [Exception, BaseException])
def test_a_solver_that_catches_exceptions_stops_at_its_budget(caught):
    def stubborn(search):
        while True:
            with suppress(caught):
                while True:
                    try:
                        sample(search)
                    except caught:
                        continue

    tracer = sys.gettrace()
    result = solve(Shop(), stubborn, budget=30)
    assert result.method.evaluations == 30 and sys.gettrace() is tracer
    assert any("was stopped" in text for text in result.warnings) == (caught is BaseException)


def test_nor_does_it_spin_on_a_measure_that_always_fails(monkeypatch):
    def tolerant(search):
        while True:
            with suppress(Exception):
                sample(search)

    monkeypatch.setattr(Shop, "measure", lambda self, X: 1 / 0)
    with pytest.raises(Unsuitable, match="evaluated no design"):
        solve(Shop(), tolerant)


def test_every_answer_carries_what_was_read():
    problem = example("age")
    problem.input_warnings, problem.tables_read = ["A doubt."], ["A table."]
    answers = [solve(problem), pareto(problem, budget=20), evaluate(problem, {"replacement_age": 9})]
    for answer in [*answers, *solve_together([problem])]:
        assert (answer.warnings[0], answer.read) == ("A doubt.", ["A table."])


def test_a_result_is_one_row():
    result = evaluate(Shop(), {"crew": 4, "age": 0.4})
    assert result.rows() == [{"status": "evaluated", "crew": 4, "age": 0.4, "cost": 2, "message": None}]


def test_answers_pickle():
    simulated = evaluate(example("lattice"), {"replacement_age": 30}, evaluator="simulation", replications=64)
    for answer in (simulated, solve(get_problem("g6"), "random", budget=9), pareto(example("standby"))):
        assert pickle.loads(pickle.dumps(Interrupted(answer))).result.to_dict() == answer.to_dict()
