"""Bounds, time limits and the hand-over from an exact method to a search. The clock is one that the tests turn."""

import math
import time
from types import SimpleNamespace

import numpy as np
import pytest

from optim import (
    Abilities,
    DecisionProblem,
    Designs,
    InputError,
    Integer,
    Metric,
    Outcome,
    Real,
    Requirement,
    Simulator,
    evaluate,
    pareto,
    seconds_left,
    solve,
)
from optim.testing import check_problem


@pytest.fixture
def clock(monkeypatch):
    """Time passes only as designs are measured: `clock.now` counts it."""
    state = SimpleNamespace(now=0.0)
    monkeypatch.setattr(time, "perf_counter", lambda: state.now)
    return state


class Bowl(DecisionProblem):
    """The least cost is 5, where every variable is 70."""

    def __init__(self, size=2, clock=None, kind=Integer, requirements=(), objective="cost", **hooks):
        super().__init__(
            variables=[kind(f"x{i}", 0, 99) for i in range(size)],
            metrics=[Metric("cost"), Metric("profit", maximise=True), Metric("first")],
            objective=objective,
            requirements=requirements,
            trade_off=["cost", "first"],
        )
        self.clock = clock
        vars(self).update(hooks)

    def measure(self, X):
        if self.clock:
            self.clock.now += 0.001 * len(X)
        cost = 5 + ((X - 70) ** 2).sum(axis=1)
        return {"cost": cost, "profit": -cost, "first": X[:, 0]}


def stopped_at(x, bound):
    return lambda: Designs([np.array([x], float)], 1, "the tree was too large", conclusive=False, bound=bound)


def test_the_bound_is_the_objective_when_optimal_and_null_when_there_is_none():
    assert solve(Bowl()).to_dict()["bound"] == 5
    assert solve(Bowl(), "random", budget=5).to_dict()["bound"] is None
    assert evaluate(Bowl(bound=lambda: 1), {"x0": 1, "x1": 1}).bound is None
    assert solve(Bowl(requirements=[Requirement("cost", at_most=1)], bound=lambda: 1)).bound is None


@pytest.mark.parametrize(("objective", "sign"), [("cost", 1), ("profit", -1)])
def test_the_tightest_bound_is_kept_and_one_that_is_met_is_a_proof(objective, sign):
    near = solve(Bowl(objective=objective, shortlist=stopped_at([70, 71], sign * 3), bound=lambda: sign * 4))
    assert (near.status, near.bound) == ("best_found", sign * 4)
    met = solve(Bowl(objective=objective, shortlist=stopped_at([70, 70], sign * 5)))
    assert (met.status, met.bound, met.warnings) == ("optimal", sign * 5, [])
    assert solve(Bowl(objective=objective, bound=lambda: sign * 5), "memetic").status == "optimal"


def test_a_wrong_bound_or_an_infeasible_design_proves_nothing():
    wrong = solve(Bowl(shortlist=stopped_at([70, 70], 6)))
    assert (wrong.status, wrong.bound) == ("best_found", None)
    assert "dropped as wrong" in wrong.warnings[0]
    infeasible = Bowl(shortlist=stopped_at([70, 70], 5), requirements=[Requirement("first", at_most=3)])
    assert solve(infeasible).status == "none_found"


def test_a_reliability_of_many_nines_does_not_meet_a_bound_of_one():
    class Nines(DecisionProblem):
        def measure(self, X):
            return {"reliability": 1 - 1e-13 / X[:, 0]}

        def bound(self):
            return 1.0

    metric = Metric("reliability", maximise=True, probability=True)
    result = solve(Nines(variables=[Real("x", 1, 2)], metrics=[metric], objective="reliability"), budget=50)
    assert (result.status, result.bound) == ("best_found", 1)


def test_noisy_values_have_no_bound():
    rng = np.random.default_rng(1)

    class Noisy(Bowl):
        def measure(self, X):
            return super().measure(X + rng.random(X.shape))

    assert solve(Noisy(bound=lambda: 1), "random", budget=20).bound is None


def test_an_own_search_follows_an_inconclusive_shortlist_and_keeps_its_bound():
    def step_down(search):
        search(search.incumbents.X - [0, 1])
        return Outcome(bound=2, solver="descent")

    result = solve(Bowl(shortlist=stopped_at([70, 72], 3), own_search=lambda: step_down))
    assert (result.metrics["cost"], result.bound, result.method.solver) == (6, 3, "descent")
    assert result.warnings == ["A search took over, and nothing is proved: the tree was too large."]


def test_an_own_search_replaces_the_general_one_only_where_no_exact_method_is_affordable():
    def endless(search):
        while True:
            search(search.first_designs(10))

    assert solve(Bowl(own_search=lambda: endless)).method.solver == "exact"
    method = solve(Bowl(6, own_search=lambda: endless), budget=55).method
    assert (method.solver, method.evaluations) == ("own-search", 55)
    assert pareto(Bowl(6, own_search=lambda: endless), budget=55).method.solver == "nsga2"


@pytest.mark.parametrize("solver", ["auto", "exact"])
def test_an_exact_method_that_runs_out_of_memory_hands_over(solver):
    def chunks():
        yield np.zeros((1, 2))
        raise MemoryError

    for shortlist, bound in ((lambda: list(chunks()), None), (lambda: Designs(chunks(), 2, "all", bound=4), 4)):
        result = solve(Bowl(shortlist=shortlist), solver, budget=400)
        assert (result.status, result.metrics["cost"], result.bound) == ("best_found", 5, bound)
        assert "ran out of memory" in result.warnings[0]


@pytest.mark.parametrize("solver", ["auto", "exact", "exhaustive", "ga", "annealing", "random"])
def test_a_time_limit_ends_any_solver_near_the_limit(clock, solver):
    result = solve(Bowl(3, clock), solver, time_limit=0.5)
    assert result.status == "best_found"
    assert 490 <= result.method.evaluations <= 560
    assert any("time limit" in warning for warning in result.warnings)
    assert seconds_left() == math.inf


def test_an_enumeration_that_outgrows_its_time_hands_over(clock):
    result = solve(Bowl(2, clock), time_limit=4)
    assert (result.metrics["cost"], result.method.solver) == (5, "memetic")
    assert "ran out of time" in result.warnings[0]


def test_a_limit_that_is_not_reached_changes_nothing(clock):
    result = solve(Bowl(2, clock), time_limit=60)
    assert (result.status, result.warnings, result.method.evaluations) == ("optimal", [], 10_000)
    limited, free = (solve(Bowl(4, clock), "ga", budget=200, time_limit=limit) for limit in (60, None))
    assert (limited.decision, limited.warnings, limited.method.evaluations) == (free.decision, [], 200)


def test_without_a_budget_a_search_uses_its_time(clock):
    assert solve(Bowl(6, clock), "random", time_limit=12).method.evaluations == pytest.approx(12_000, abs=101)


def test_a_method_that_works_to_the_last_moment_hands_in_its_best(clock):
    def shortlist():
        clock.now += seconds_left() + 100
        return stopped_at([70, 71], 4)()

    def late(search):
        clock.now += 100
        assert search.out_of_time
        search(np.array([70, 71]))

    def too_late(search):
        clock.now += 100

    problem = Bowl(2, clock, shortlist=shortlist, defaults=lambda: np.zeros((1, 2)))
    result = solve(problem, time_limit=1)
    assert (result.metrics["cost"], result.bound) == (6, 4)
    assert solve(problem, late, time_limit=1).metrics["cost"] == 6
    assert solve(problem, too_late, time_limit=1).status == "best_found"


def test_a_front_that_is_cut_short_is_not_exact(clock):
    front = pareto(Bowl(2, clock), time_limit=0.3)
    assert front.front and not front.exact


class NoisyBowl(Bowl):
    def why_not_exact(self):
        return "it is a test"

    def simulator(self):
        problem = self

        class Draws(Simulator):
            def run(self, X, block):
                problem.clock.now += 1e-5 * len(X) * block.cycles
                noise = block.rng.exponential(size=block.cycles)
                return {name: block.sum(values[:, None] * noise) for name, values in Bowl().measure(X).items()}

            def metrics(self, X, means):
                return means

        return Draws()


@pytest.mark.parametrize("settings", [{}, {"tolerance": 1e-5}, {"replications": 10**9}])
def test_a_simulation_leaves_time_for_a_fresh_estimate(clock, settings):
    result = solve(NoisyBowl(2, clock, bound=lambda: 1), time_limit=3, jobs=1, **settings)
    low, high = result.intervals["cost"]
    assert low < Bowl().measure(result.x[None])["cost"][0] < high
    assert result.bound is None
    assert 1.5 < clock.now < 3.1


def test_an_own_search_that_needs_exact_values_is_not_simulated(clock):
    own = Abilities(needs_exact_values=True)(lambda search: None)
    assert solve(NoisyBowl(2, clock, own_search=lambda: own), budget=30).method.solver == "memetic"


@pytest.mark.parametrize("limit", [0, -1, math.nan, "60", True])
def test_a_bad_time_limit_is_refused(limit):
    with pytest.raises(InputError, match=r"time_limit: .* seconds above 0"):
        solve(Bowl(), time_limit=limit)


def test_check_problem_refutes_a_wrong_bound():
    check_problem(Bowl(1, bound=lambda: 5))
    for hooks in ({"bound": lambda: 5.5}, {"shortlist": stopped_at([60], 5.5)}):
        with pytest.raises(AssertionError, match=r"bound, 5\.5, is wrong: {'x0': 70} does better"):
            check_problem(Bowl(1, **hooks))
