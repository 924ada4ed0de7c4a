"""Long and uneven lives: intervals hold, or the result says that they may not."""

import numpy as np
import pytest
from scipy import stats

from optim import DecisionProblem, Integer, Metric, Requirement, Simulator, evaluate, pareto, solve
from optim.simulation.estimates import Estimate
from optim.simulation.selection import bounds
from problems import AgeReplacement
from tests.oracles import hard_cases as hard
from tests.oracles.cases import FIXED_DECISIONS, example, weibull, weibull_units


def heavy_tail(answer):
    return [text for text in answer.warnings if text.startswith("Heavy tail")]


def test_a_serviced_lattice_with_long_lives_is_not_biased():
    case = hard.serviced_lattice(30, stats.lognorm(2, scale=np.exp(5)), 10)
    assert case.truth == pytest.approx(0.91692, abs=1e-5)
    result = evaluate(case.problem, case.decision)
    low, high = result.intervals["cost_rate"]
    assert low < 0.91692 < high < 1.03 * low
    assert not heavy_tail(result)


VALUES = [0.3, 1.7, np.pi, 40 * np.e]
LONG_RUNS = {
    "900 cells of shape 0.5": (hard.series_lattice(30, weibull(0.5, 100), 200), 2048),
    "cells that hardly vary": (hard.series_lattice(3, weibull(50, 1), stats.weibull_min(50).mean()), 2048),
    "empirical cells": (hard.series_lattice(3, {"distribution": "empirical", "values": VALUES}, np.mean(VALUES)), 4096),
    "a reliable module of three parts": (hard.single_copies([(2, 10)], [(3, 1e4), (6, 1.2e4), (0.7, 3e4)]), 8192),
    "units of shape 0.5": (hard.single_copies([(0.5, 100)], [(0.5, 3000)]), 8192),
    "units that hardly vary": (hard.single_copies([(100, 100)], [(100, 137)], [(60, 291)]), 2048),
}


@pytest.mark.parametrize(("case", "replications"), LONG_RUNS.values(), ids=LONG_RUNS)
def test_long_runs_cover_the_renewal_rate(case, replications):
    """The quick form of results/hard_intervals.md. With 40 seeds, three standard errors below 95% is 85%."""
    tally = hard.tally(case, range(40), replications)
    assert tally.held >= 0.85 and tally.warned == 0, tally


@pytest.mark.parametrize("life", [stats.gamma(0.2, scale=5), stats.invgauss(0.4, scale=100)], ids=["gamma", "SciPy"])
def test_other_lives_give_the_renewal_rate(life):
    case = hard.series_lattice(10, life, life.mean())
    result = evaluate(case.problem, case.decision)
    assert abs(result.metrics["cost_rate"] - case.truth) < np.ptp(result.intervals["cost_rate"]) < 0.05 * case.truth


def test_cells_whose_lives_share_a_step_fail_together():
    """Each of 4 cells fails at a multiple of 50 with chance 2/3, and failures at one moment are one failure."""
    problem = hard.lattice(2, 1, {"distribution": "empirical", "values": [50, 100]}, 10)
    result = evaluate(problem, hard.NEVER, replications=20_000)
    assert result.metrics["cost_rate"] == pytest.approx((10 * (1 - 3.0**-4) + 4 * 2 / 3) / 50, rel=0.003)


HEAVY = {
    "age, lognormal": hard.run_to_failure(hard.lognormal(5, 4), np.exp(13)),
    "age, Pareto": hard.run_to_failure(stats.pareto(1.4), 3.5),
    "repair limit": hard.free_running(1.2),
    "renewed lattice": hard.renewed_lattice(0.1),
    "aged lattice": hard.series_lattice(2, hard.lognormal(5, 4), np.exp(13)),
    "redundancy": hard.single_copies([(0.15, 100)], [(0.15, 300)]),
}


@pytest.mark.parametrize("case", HEAVY.values(), ids=HEAVY)
def test_a_heavy_tail_is_named_in_every_run(case):
    assert hard.tally(case, range(3)).warned == 1


@pytest.mark.parametrize(("case", "truth"), [("age, lognormal", 1.1302e-5), ("repair limit", 268.194)])
def test_the_exact_evaluator_gives_what_simulation_cannot(case, truth):
    problem, decision, metric, closed_form = HEAVY[case]
    assert evaluate(problem, decision).metrics[metric] == pytest.approx(truth, rel=1e-4)
    assert closed_form == pytest.approx(truth, rel=1e-4)


def test_a_tail_that_the_age_cuts_off_touches_only_the_baseline():
    problem = HEAVY["age, lognormal"].problem
    (warning,) = heavy_tail(evaluate(problem, {"replacement_age": 100}, evaluator="simulation"))
    assert "so run_to_failure_cost_rate and saving may be off" in warning


def test_rare_late_repairs_under_discounting_are_a_heavy_tail():
    keys = {"preventive_cost": 1, "failure_cost": 5, "on_failure": "minimal_repair", "discount_rate": 0.01}
    problem = AgeReplacement(lifetime=weibull(8, 100), **keys)
    assert heavy_tail(evaluate(problem, hard.NEVER, evaluator="simulation"))
    assert not heavy_tail(evaluate(problem, {"replacement_age": 100}, evaluator="simulation"))


def test_long_repairs_in_standby_are_a_heavy_tail():
    problem = example("standby", {"repair_time": hard.lognormal(0, 3)})
    assert all(heavy_tail(evaluate(problem, {"strategy": "a2"}, evaluator="simulation", seed=s)) for s in range(3))


def test_solve_and_pareto_warn_too():
    problem = HEAVY["repair limit"].problem
    assert heavy_tail(solve(problem, evaluator="simulation", budget=20))
    assert len(heavy_tail(pareto(problem, evaluator="simulation", budget=20))) == 1


ORDINARY = FIXED_DECISIONS | {
    "standby, rare outages": ("standby", {}, {"strategy": "a1"}),
    "aged lattice": ("lattice", {"lifetime": weibull(0.7, 50)}, {"replacement_age": 30}),
    "aged redundancy": ("redundancy", {"units": weibull_units(0.7)}, FIXED_DECISIONS["redundancy"][2]),
    "lognormal age": ("age", {"lifetime": hard.lognormal(5, 1.2)}, hard.NEVER),
}


@pytest.mark.parametrize(("name", "changes", "decision"), ORDINARY.values(), ids=ORDINARY)
def test_ordinary_cases_get_no_warning(name, changes, decision):
    problem = example(name, changes)
    for seed in range(3):
        assert not heavy_tail(evaluate(problem, decision, evaluator="simulation", replications=5000, seed=seed))


class Custom(DecisionProblem):
    """A user's own problem: `y` is the setting plus noise, and the other two metrics trade off."""

    def __init__(self, noise, requirements=(), objective="cost"):
        self.noise = noise
        metrics = [Metric("cost"), Metric("gain", maximise=True), Metric("y")]
        variables = [Integer("setting", 0, 10)]
        super().__init__(variables=variables, metrics=metrics, objective=objective, requirements=requirements)

    def simulator(self):
        return CustomSimulator(self.noise)


class CustomSimulator(Simulator):
    def __init__(self, noise):
        self.noise = noise

    def run(self, X, block):
        return {"y": X * np.diff(block.edges) + self.noise(block)}

    def metrics(self, X, means):
        return {"cost": X[:, 0], "gain": X[:, 0], "y": means["y"]}


@pytest.mark.parametrize(
    ("draw", "heavy"),
    [
        (lambda rng, n: rng.pareto(1.3, n), True),
        (lambda rng, n: -rng.lognormal(0, 4, n), True),
        (lambda rng, n: rng.lognormal(0, 1, n), False),
        (lambda rng, n: rng.exponential(1, n) + 1000 * (rng.random(n) < 0.002), False),
        (lambda rng, n: rng.poisson(0.05, n), False),
    ],
)
def test_a_users_simulator_is_judged_by_its_sample(draw, heavy):
    problem = Custom(lambda block: block.sum(draw(block.rng, block.cycles)))
    assert [bool(heavy_tail(evaluate(problem, {"setting": 1}, seed=seed))) for seed in range(8)] == [heavy] * 8


def test_a_simulator_that_sums_for_itself_is_judged_by_its_batches():
    problem = Custom(lambda block: block.rng.normal(size=32) + 100 * (np.arange(32) == 7))
    assert heavy_tail(evaluate(problem, {"setting": 1}))


BETWEEN = (Requirement("y", at_least=3), Requirement("y", at_most=7))


@pytest.mark.parametrize("requirements", [BETWEEN, BETWEEN[::-1]])
def test_a_front_keeps_clear_of_both_bounds_on_one_metric(requirements):
    def balanced(block):  # it sums to 0, so the estimates at 3 and 7 lie on the bounds
        return np.resize([1.0, -1.0], len(block.edges) - 1)

    front = pareto(Custom(balanced, requirements), ["cost", "gain"])
    assert [point.decision["setting"] for point in front.front] == [4, 5, 6]
    assert "too close to a requirement to call: 2 designs" in front.warnings[0]


def test_an_objective_that_is_also_required_has_both_ends():
    problem, X = Custom(None, BETWEEN[:1], objective="y"), np.zeros((1, 1))
    values, errors, jumps = ({"y": np.array([number])} for number in (3.0, 1.0, 0.0))
    estimate = Estimate(values, errors, jumps, 32, 32, None, {}, np.array([False]))
    optimistic, pessimistic = bounds(problem, X, estimate, 0.95)
    half = stats.t(31).ppf(0.975)
    assert (optimistic.value[0], pessimistic.value[0]) == pytest.approx((3 - half, 3 + half))
    assert optimistic.violation[0] == 0 < pessimistic.violation[0]
