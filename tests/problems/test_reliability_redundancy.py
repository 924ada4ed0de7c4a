import numpy as np
import pytest

from optim import InputError, evaluate, pareto, solve
from optim.testing import check_problem
from problems import ReliabilityRedundancy
from problems.reliability_redundancy import proof, search
from problems.reliability_redundancy.benchmarks import BENCHMARKS
from runners.presentation.figures.problems.reliability_redundancy import draw
from tests.oracles.cases import example
from tests.oracles.networks import least_unreliability

STRUCTURES = [
    {},
    {"structure": {"system": {"at_least": 2, "of": ["a", "b", "c"]}}},
    {"links": [["in", "a"], ["a", "b"], ["b", "out"], ["in", "c"], ["c", "out"]], "min_reliability": 0.2},
    {"structure": {"system": {"any": ["a", "b", "c"]}}, "max_reliability": 0.8},
]


def small(case):
    rng = np.random.default_rng(case)
    rows = [
        {"name": name, "alpha": rng.uniform(0.5, 3), "beta": rng.uniform(0.5, 2), "volume": rng.integers(1, 4)}
        for name in "abc"
    ]
    limits = {"cost": 60, "volume": 22}
    return {"subsystems": rows, "mission_time": 1, "max_copies": 3, "limits": limits} | STRUCTURES[case]


@pytest.mark.parametrize("name", BENCHMARKS)
def test_the_best_known_designs_are_reached_and_proved(name):
    benchmark = BENCHMARKS[name]
    result = solve(benchmark.problem(), seed=len(name))
    assert (result.status, tuple(result.decision["copies"].values())) == ("optimal", benchmark.copies)
    assert result.metrics["unreliability"] == pytest.approx(1 - benchmark.best_known, rel=1e-7)


@pytest.mark.parametrize("case", range(len(STRUCTURES)))
def test_the_optimum_equals_slsqp_on_every_vector_of_copies(case):
    result = solve(ReliabilityRedundancy(**small(case)))
    assert result.status == "optimal"
    assert result.metrics["unreliability"] == pytest.approx(least_unreliability(small(case)), rel=1e-6)


@pytest.mark.parametrize("case", range(len(STRUCTURES)))
def test_no_design_in_a_box_is_below_its_bound(case):
    problem, rng = ReliabilityRedundancy(**small(case)), np.random.default_rng(case)
    system, copies = problem.system, rng.integers(1, 4, (3000, 3)).astype(float)
    hazard = rng.uniform(max(system.least_hazard, -1.5), system.most_hazard, copies.shape)
    metrics = problem.measure(system.designs(copies, hazard))
    within = metrics["cost"] <= 60
    below, above = 10 ** rng.uniform(-3, 0, (2, within.sum(), 3))
    low, high = (
        (hazard[within] - below).clip(system.least_hazard),
        (hazard[within] + above).clip(max=system.most_hazard),
    )
    boxes = proof.bounded(system, copies[within], low, high, np.full(within.sum(), -np.inf))
    assert within.sum() > 100 and (boxes.bound <= np.log(metrics["unreliability"][within]) + 1e-12).all()


def test_the_proof_finds_the_optimum_that_a_search_missed(monkeypatch):
    monkeypatch.setattr(search.LocalSearch, "start", lambda self: None)
    result = solve(BENCHMARKS["series"].problem())
    assert (result.status, tuple(result.decision["copies"].values())) == ("optimal", BENCHMARKS["series"].copies)


def test_a_short_budget_is_kept_and_leaves_a_true_bound(monkeypatch):
    monkeypatch.setattr(proof, "MAX_WORK", 3e5)
    bridge = BENCHMARKS["bridge"]
    result = solve(bridge.problem(), budget=5)
    assert (result.status, result.method.evaluations) == ("best_found", 5)
    assert result.metrics["reliability"] < bridge.best_known <= result.bound + 1e-12 < 1


def test_metrics_follow_the_formulas_and_keep_a_tiny_unreliability():
    row = {"name": "a", "alpha": 2, "beta": 1.5, "volume": 3, "weight": 5}
    problem = ReliabilityRedundancy(subsystems=[row], mission_time=10)
    metrics = evaluate(problem, {"copies": {"a": 8}, "reliability": {"a": 0.999}}).metrics
    cost = 2 * (-10 / np.log(0.999)) ** 1.5 * (8 + np.e**2)
    expected = {"reliability": 1, "unreliability": 1e-24, "cost": cost, "volume": 192, "weight": 40 * np.e**2}
    assert metrics == pytest.approx(expected, rel=1e-10, abs=0)


def test_the_answer_is_the_least_unreliable_even_where_reliability_rounds_to_one():
    row = {"name": "a", "alpha": 1, "beta": 1}
    result = solve(ReliabilityRedundancy(subsystems=[row], mission_time=1, max_copies=40, limits={"cost": 2000}))
    n = np.arange(1, 41)
    reliability = np.exp(-(n + np.exp(n / 4)) / 2000)  # what the limit buys
    assert result.metrics["unreliability"] == pytest.approx(((1 - reliability) ** n).min(), rel=1e-8, abs=0)


def test_limits_that_nothing_meets_or_that_nothing_reaches():
    assert solve(ReliabilityRedundancy(**small(0) | {"limits": {"cost": 1}})).status == "infeasible"
    result = solve(ReliabilityRedundancy(**small(0) | {"limits": {}}))
    assert (result.status, set(result.decision["reliability"].values())) == ("optimal", {1 - 1e-6})
    assert "limits.cost" in result.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"limits": {"costs": 1}}, "did you mean 'cost'"),
        ({"limits": {"weight": 1}}, "no such column"),
        ({"max_reliability": 1}, "just below 1"),
        ({"min_reliability": 0.9, "max_reliability": 0.8}, "above max_reliability"),
        ({"structure": {"system": {"all": ["a", "b"]}}}, "'c' cannot matter"),
    ],
)
def test_bad_keys_are_named(change, message):
    with pytest.raises(InputError, match=message):
        ReliabilityRedundancy(**small(0) | change)


def test_a_decision_must_name_every_subsystem():
    with pytest.raises(InputError, match=r"reliability\.b.*missing"):
        ReliabilityRedundancy(**small(0)).encode({"copies": dict.fromkeys("abc", 1), "reliability": {"a": 0.9}})


def test_the_example_keeps_the_contract_and_has_figures_and_a_front():
    problem = example("reliability-redundancy")
    check_problem(problem)
    assert list(draw(problem, solve(problem, "ga", budget=100))) == ["The design", "Where the resources go"]
    assert len(pareto(problem, budget=400).front) > 1
