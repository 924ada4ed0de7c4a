"""The contract checks pass what is sound, and catch each kind of fault."""

import contextlib
import random
import threading

import numpy as np
import pytest
from pymoo.problems import get_problem

from optim import DecisionProblem, Designs, Integer, Metric, Operators, Outcome, Real, Simulator, Unsuitable
from optim.core.registry import SOLVERS
from optim.testing import check_problem, check_solver
from tests.oracles.cases import EXAMPLES, example


class Wear(Simulator):
    def draw(self, X, block):
        return block.rng.exponential(size=block.cycles)

    def run(self, X, block):
        return {"cost": block.sum(cost(X)[:, None] * self.draw(X, block))}

    def metrics(self, X, means):
        return means


class Moves(Operators):
    pass


def cost(X):
    return 1 + (X[:, 0] - 3) ** 2 + (X[:, 1] - 0.4) ** 2


class Shop(DecisionProblem):
    def __init__(self):
        variables = [Integer("crew", 0, 9), Real("age", 0, 1)]
        super().__init__(variables=variables, metrics=[Metric("cost")], objective="cost")

    def measure(self, X):
        return {"cost": cost(X)}

    def simulator(self):
        return Wear()

    def operators(self):
        return Moves(self)

    def shortlist(self):
        return Designs([np.array([[3, 0.4]])], 1, "by calculus")


class Wide(DecisionProblem):
    def __init__(self):
        super().__init__(variables=[Integer(f"n{i}", 0, 9) for i in range(300)], metrics=[Metric("n")], objective="n")

    def measure(self, X):
        return {"n": X.sum(axis=1)}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_keep_their_promises(name):
    check_problem(example(name))


@pytest.mark.parametrize("problem", [Shop(), Wide(), get_problem("g6"), get_problem("zdt1")])
def test_sound_problems_pass(problem):
    check_problem(problem)


@pytest.mark.parametrize("solver", SOLVERS.names())
def test_the_solvers_keep_their_promises(solver):
    check_solver(solver, [example("redundancy")] if solver == "subtree-moves" else None, budget=110)


clipped = DecisionProblem.repair
NOISE = np.random.default_rng(0)
PROBLEM_FAULTS = [
    (Shop, "measure", lambda self, X: {"cost": cost(X)[:, None]}, "wrong shape"),
    (Shop, "measure", lambda self, X: {"price": cost(X)}, "leaves out the metric cost"),
    (Shop, "measure", lambda self, X: {"cost": cost(X) / cost(X).max()}, "depends on the batch"),
    (Shop, "measure", lambda self, X: {"cost": cost(X) + 1e-6 * NOISE.random(len(X))}, "noisy"),
    (Shop, "measure", lambda self, X: {"cost": X[:, 2]}, "measure raised IndexError"),
    (Shop, "repair", lambda self, X: clipped(self, X) * [1, 0.9], "not idempotent"),
    (Shop, "repair", lambda self, X: np.rint(X), "out of bounds"),
    (Shop, "encode", lambda self, d: np.array([d["crew"], 1 - d["age"]]), "not the inverse"),
    (Shop, "decision", lambda self, x: {"crew": np.int64(x[0]), "age": x[1]}, "JSON"),
    (Shop, "shortlist", lambda self: Designs([np.array([[3, 0.45]])], 1, "a guess"), "misses a better design"),
    (Shop, "defaults", lambda self: np.array([[0.5, 0]]), "defaults gives invalid"),
    (Shop, "describe", lambda self, decision, metrics: decision["size"], "writing a result"),
    (Shop, "__getstate__", lambda self: {"lock": threading.Lock()}, "pickling"),
    (Moves, "mutate", lambda self, X, rng: X + rng.normal(size=X.shape), "mutate gives invalid"),
    (Moves, "mutate", lambda self, X, rng: Operators.mutate(self, X, NOISE), "ignores rng"),
    (Moves, "sample", lambda self, n, rng: Operators.sample(self, n, np.random.default_rng(0)), "ignores rng"),
    (Moves, "sample", lambda self, n, rng: Operators.sample(self, n, np.random), "global random state"),
    (Wear, "draw", lambda self, X, block: 1.1 * block.rng.exponential(size=block.cycles), "disagrees with measure"),
    (Wear, "draw", lambda self, X, block: block.rng.exponential(size=(len(X), block.cycles)), "common random"),
    (Wear, "draw", lambda self, X, block: np.random.default_rng(0).exponential(size=block.cycles), "ignores block"),
    (Wear, "run", lambda self, X, block: {"cost": cost(X)}, "wrong shape"),
]


@pytest.mark.parametrize(("owner", "hook", "fault", "message"), PROBLEM_FAULTS)
def test_a_faulty_problem_is_caught(owner, hook, fault, message, monkeypatch):
    monkeypatch.setattr(owner, hook, fault)
    with pytest.raises(AssertionError, match=message):
        check_problem(Shop())


def sample(search, rng, count=20):
    return search(search.problem.operators().sample(count, rng))


def boastful(search):
    sample(search, search.rng, 100)
    return Outcome(proved=True)


def greedy(search):
    search.budget *= 2
    sample(search, search.rng, 1000)


def deaf(search):
    while True:
        with contextlib.suppress(BaseException):
            sample(search, search.rng)


def choosy(search):
    raise Unsuitable("it wants another problem")


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        (lambda search: sample(search, np.random), "global random state"),
        (lambda search: sample(search, np.random.default_rng(random.getrandbits(32))), "global random state"),
        (lambda search: sample(search, NOISE), "not repeatable"),
        (lambda search: None, "evaluates nothing"),
        (lambda search: search.scan(search.problem.high[None] + 1), "invalid designs"),
        (lambda search: 1 / 0, "raised ZeroDivisionError"),
        (boastful, "false proof"),
        (greedy, "exceeds its budget"),
        (deaf, "does not stop"),
        (choosy, "declined every problem"),
    ],
)
def test_a_faulty_solver_is_caught(solver, message):
    before = random.getstate()
    with pytest.raises(AssertionError, match=message):
        check_solver(solver)
    assert random.getstate() == before


def test_a_solver_on_problems_of_ones_own():
    check_solver("ga", [Shop()], population=10)
    with pytest.raises(AssertionError, match="on Shop for cost, claims a false proof"):
        check_solver(boastful, [Shop()])
