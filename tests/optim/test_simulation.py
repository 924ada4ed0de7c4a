import tracemalloc

import numpy as np
import pytest

from optim import evaluate, pareto, solve
from optim.simulation import sampler as simulation
from tests.oracles import printed
from tests.oracles.cases import DESIGN, FIXED_DECISIONS, coverage, example, weibull, weibull_units


@pytest.mark.parametrize(("name", "changes", "decision"), FIXED_DECISIONS.values(), ids=FIXED_DECISIONS)
def test_intervals_cover_the_exact_value(name, changes, decision):
    """The quick form of results/simulation.md. With 120 seeds, three standard errors below 95% is 89%."""
    shares = coverage(example(name, changes), decision, range(120), 2000)
    assert min(shares.values()) >= 0.89, shares


def test_intervals_are_no_wider_than_they_need_be():
    runs = [
        evaluate(example("redundancy"), DESIGN, evaluator="simulation", replications=2000, seed=seed)
        for seed in range(100)
    ]
    spread = np.std([run.metrics["availability"] for run in runs])
    assert np.mean([np.ptp(run.intervals["availability"]) for run in runs]) == pytest.approx(2 * 2.04 * spread, rel=0.2)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("lattice", {}),
        ("lattice", {"lifetime": weibull(2, 50)}),
        ("redundancy", {"units": weibull_units(2)}),
        ("lease", {}),
    ],
)
def test_results_do_not_depend_on_jobs(name, changes, monkeypatch):
    monkeypatch.setattr(simulation, "WORTH_SPREADING", 0)
    results = [solve(example(name, changes), "de", budget=60, evaluator="simulation", jobs=jobs) for jobs in (1, 3)]
    assert len({repr((r.decision, r.metrics, r.intervals, r.method.cycles)) for r in results}) == 1


def test_memory_does_not_grow_with_replications():
    problem, peaks = example("age"), []
    for replications in (10**5, 10**5, 10**7):
        tracemalloc.start()
        evaluate(problem, {"replacement_age": 500}, evaluator="simulation", replications=replications, jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize(
    ("name", "changes", "decision"),
    [
        ("lattice", {"failure_cost": 1e6}, {"replacement_age": 8}),
        ("age", {}, {"replacement_age": 3}),
        ("lease", {"intensity.alpha": 1e-8}, {"pm_count": 0}),
        ("standby", {"lifetime.rate": 1e-6}, {"strategy": "a1"}),
    ],
)
def test_no_failures_give_a_bound(name, changes, decision):
    problem = example(name, changes)
    result, objective = evaluate(problem, decision, evaluator="simulation", replications=200), problem.objectives[0]
    low, high = result.intervals[objective]
    assert low < high and low <= evaluate(problem, decision).metrics[objective] <= high
    assert "No failure occurred" in result.warnings[-1] or "No failure occurred" in result.warnings[0]


def test_tolerance():
    result = evaluate(
        example("lattice"), {"replacement_age": 30}, evaluator="simulation", replications=100, tolerance=0.002
    )
    assert 0.001 < np.ptp(result.intervals["cost_rate"]) / 2 / result.metrics["cost_rate"] <= 0.002


@pytest.mark.parametrize("settings", [{}, {"solver": "deap-ga", "budget": 300, "replications": 100}])
def test_the_papers_lattice_cases_are_solved_without_optimism(settings):
    errors = []
    for seed, (keys, _, _) in enumerate(printed.lattice_cases()):
        problem = example("lattice", keys)
        result = solve(problem, evaluator="simulation", seed=seed, **settings)
        truth = evaluate(problem, result.decision).metrics["cost_rate"]
        assert result.status == "best_found" and result.method.cycles <= 500_000
        assert truth <= 1.01 * solve(problem).metrics["cost_rate"]
        errors.append((result.metrics["cost_rate"] - truth) / (np.ptp(result.intervals["cost_rate"]) / 4))
    assert abs(np.mean(errors)) < 3 / np.sqrt(24)


@pytest.mark.parametrize("target", [0.85, 0.9])
def test_a_simulated_redundancy_design_is_truly_feasible(target):
    problem = example("redundancy", {"min_availability": target})
    result = solve(problem, "deap-ga", evaluator="simulation", budget=500)
    assert result.decision == solve(problem).decision
    assert result.intervals["availability"][0] >= target


def test_a_requirement_that_is_too_close_to_call_is_not_counted_as_met():
    best = solve(example("redundancy", {"min_availability": 0.9}))
    result = solve(
        example("redundancy", {"min_availability": best.metrics["availability"]}), evaluator="simulation", budget=400
    )
    assert (result.status, result.decision) == ("none_found", best.decision)
    assert "too close to call" in result.missed[0]


def test_a_simulated_front_is_estimated_afresh():
    problem = example("age")
    front = pareto(problem, evaluator="simulation", budget=300, replications=50)
    assert not front.exact
    for point in front.front[:20]:
        low, high = point.intervals["cost_rate"]
        assert abs(point.metrics["cost_rate"] - evaluate(problem, point.decision).metrics["cost_rate"]) <= high - low
