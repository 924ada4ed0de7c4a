import os

import numpy as np
import pytest
from scipy import stats

from optim import register_solver
from optim.core.registry import SOLVERS
from runners import compare
from runners.comparison.gaps import Yardstick
from runners.comparison.statistics import holm, paired_tests, signed_rank
from runners.comparison.subject import Subject
from runners.comparison.summary import summarise
from runners.execution.outcomes import failure
from tests.oracles.cases import example, weibull_units


def test_the_signed_rank_test_against_scipy():
    first, second = np.random.default_rng(1).random((2, 15))
    assert signed_rank(first, second)[0] == pytest.approx(stats.wilcoxon(first, second, method="exact").pvalue)
    tied = np.array([1, 1, 2, -1, 2, 3, 0, 1.0])
    assert signed_rank(0 * tied, tied)[0] == pytest.approx(
        stats.wilcoxon(tied, method=stats.PermutationMethod()).pvalue
    )
    assert signed_rank(np.zeros(6), np.full(6, np.inf)) == (2 / 64, 1)
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


def test_a_failure_is_worse_than_any_gap_however_wide():
    assert signed_rank(np.full(6, 1e9), np.full(6, np.inf)) == (2 / 64, 1)
    assert signed_rank(np.full(6, 3e9), np.full(6, 2e9)) == (2 / 64, -1)


def test_equal_solvers_are_seldom_called_different():
    rng = np.random.default_rng(2)
    gaps = rng.choice([0, 0, 0.01, 0.2, np.inf], (1000, 2, 20)) * rng.uniform(0.5, 1, (1000, 2, 20))
    verdicts = [paired_tests({"a": dict(enumerate(a)), "b": dict(enumerate(b))})[0]["better"] for a, b in gaps]
    assert 0.02 < np.mean([verdict is not None for verdict in verdicts]) < 0.065


def test_failed_runs_count_towards_the_cost_of_reaching_the_target():
    problem, best = example("age"), 0.00346204274

    def run(*trace):
        return {
            "result": {"status": "best_found", "method": {"evaluations": 100}},
            "seconds": trace[-1][1],
            "trace": list(trace),
        }

    runs = {
        1: run([1, 0, 2 * best], [30, 1, best], [100, 2, best]),
        2: run([5, 0, best], [100, 2, 1.5 * best]),
        3: failure("boom", 4),
    }
    solver = summarise(Subject.of(problem), {"s": runs}, 100, Yardstick()).solvers[0]
    assert (solver["success_rate"], solver["failed_runs"], solver["median_gap"]) == (1 / 3, 1, pytest.approx(0.5))
    assert (solver["evaluations_to_target"], solver["seconds_to_target"]) == (30 + 100 + 100, 1 + 2 + 4)


def test_compare_command(cli):
    arguments = ("compare", "repair-limit.toml", "--solvers", "ga,ga", "--runs", 8, "--budget", 500, "--json")
    data = cli(*arguments, "--jobs", 2).json
    assert data["reference"] == {"value": pytest.approx(18385.9133), "exact": True}
    assert [(solver["name"], solver["runs"]) for solver in data["solvers"]] == [("ga", 8), ("ga#2", 8), ("random", 8)]
    assert [test["verdict"] for test in data["tests"]] == ["no clear difference", "ga is better", "ga#2 is better"]
    assert data["solvers"][0]["gaps"] != data["solvers"][1]["gaps"]
    assert [s["gaps"] for s in cli(*arguments, "--jobs", 1).json["solvers"]] == [s["gaps"] for s in data["solvers"]]


def test_a_solver_that_crashes_is_a_recorded_failure(monkeypatch):
    monkeypatch.setattr(SOLVERS, "_registered", {})
    register_solver("raises", lambda search: 1 / 0)
    register_solver("dies", lambda search: os._exit(9))
    raises, dies, baseline = compare(example("age"), ["raises", "dies"], runs=2, budget=50).to_dict()["solvers"]
    assert (raises["failed_runs"], dies["failed_runs"], baseline["failed_runs"]) == (2, 2, 0)
    assert "ZeroDivisionError" in raises["failures"][0]["message"] and "died" in dies["failures"][0]["message"]
    assert (dies["median_gap"], dies["success_rate"]) == (None, 0)


def test_simulated_runs_are_scored_by_their_true_value(in_process):
    lucky = compare(
        example("lattice", {"failure_cost": 1000}), ["de"], runs=3, budget=100, evaluator="simulation", replications=20
    )
    assert lucky.reference == {"value": pytest.approx(0.435412712), "exact": True}
    assert all(0 < gap < 0.01 for gap in lucky.solvers[0]["gaps"])
    aged = compare(
        example("redundancy", {"units": weibull_units(2), "min_availability": 0.8}), ["memetic"], runs=2, budget=60
    )
    assert aged.reference["exact"] is False and aged.solvers[0]["median_gap"] < 0.5


def test_nsga2_reaches_the_exact_fronts_hypervolume(in_process):
    fronts = compare(
        example("redundancy", {"limits.design_cost": 200, "setup": "per_stop"}), ["nsga2", "exact"], runs=1, budget=2000
    )
    nsga2, exact, _ = fronts.solvers
    assert fronts.reference["exact"] and nsga2["median_gap"] < 0.01 and nsga2["median_igd_plus"] < 0.01
    assert (exact["median_gap"], exact["median_igd_plus"]) == (0, 0)
