"""Normal, shifted, mixed and competing lives in every problem, against SciPy and dense grids."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from optim import InputError, evaluate, solve
from optim.api import solve_together
from problems import AgeReplacement
from problems.lifetimes.keys import distribution
from tests.oracles.cases import example
from tests.oracles.unusual_lives import dense_curve, mixture


def weibull(shape, scale, **keys):
    return {"distribution": "weibull", "shape": shape, "scale": scale, **keys}


def least_of(*parts):
    class Least(stats.rv_continuous):
        def _logsf(self, t):
            return sum(part.logsf(t) for part in parts)

        def _sf(self, t):
            return np.exp(self._logsf(t))

        def _cdf(self, t):
            return -np.expm1(self._logsf(t))

        def _pdf(self, t):
            return sum(own.pdf(t) * np.prod([p.sf(t) for p in parts if p is not own], axis=0) for own in parts)

    return Least(a=0)()


LIVES = {
    "normal": ({"distribution": "normal", "mean": 10, "sd": 1.5}, stats.truncnorm(-10 / 1.5, np.inf, 10, 1.5)),
    "wide normal": ({"distribution": "normal", "mean": 5, "sd": 6}, stats.truncnorm(-5 / 6, np.inf, 5, 6)),
    "location": (weibull(2.2, 8, location=3), stats.weibull_min(2.2, 3, 8)),
    "corner": (weibull(0.7, 8, location=6), stats.weibull_min(0.7, 6, 8)),
    "mixture": (
        {"distribution": "mixture", "parts": [weibull(8, 1, weight=0.25), weibull(9, 15, weight=0.75)]},
        mixture((0.25, stats.weibull_min(8, scale=1)), (0.75, stats.weibull_min(9, scale=15))),
    ),
    "bathtub": (
        {"distribution": "competing", "parts": [weibull(0.6, 200), weibull(3, 6, location=5)]},
        least_of(stats.weibull_min(0.6, scale=200), stats.weibull_min(3, 5, 6)),
    ),
}


@pytest.mark.parametrize("name", LIVES)
def test_the_distribution(name):
    ours, theirs = distribution(LIVES[name][0]), LIVES[name][1]
    shares = np.array([1e-6, 0.01, 0.2, 0.6, 1 - 1e-6])
    ages = ours.ppf(shares)
    assert theirs.cdf(ages) == pytest.approx(shares, rel=1e-6) == ours.cdf(ages)
    assert np.exp(ours.log_pdf(ages)) == pytest.approx(theirs.pdf(ages))
    assert ours.hazard(ages) == pytest.approx(theirs.pdf(ages) / theirs.sf(ages))
    mean = integrate.tanhsinh(theirs.sf, [0, 1, 3, 5, 6, 15], [1, 3, 5, 6, 15, 2000]).integral.sum()
    values, weights = ours.nodes()
    assert [ours.mean(), ours.moment(1), values @ weights] == pytest.approx([mean] * 3, rel=1e-7)
    assert stats.kstest(ours.sample(3000, np.random.default_rng(1)), theirs.cdf).pvalue > 0.001
    assert pickle.loads(pickle.dumps(ours)) == ours


def test_the_normal_keeps_its_digits_near_zero():
    life, hazards = distribution(LIVES["wide normal"][0]), np.geomspace(1e-30, 1e3, 200)
    assert life.cumulative_hazard(life.inverse_cumulative_hazard(hazards)) == pytest.approx(hazards, rel=1e-9, abs=0)
    assert life.cdf(1e-20) == pytest.approx(1e-20 * LIVES["wide normal"][1].pdf(0), rel=1e-12, abs=0)


@pytest.mark.parametrize("name", LIVES)
@pytest.mark.parametrize("on_failure", ["replace", "minimal_repair"])
@pytest.mark.parametrize("discount", [0, 0.05])
def test_no_age_on_a_dense_grid_beats_the_best(name, on_failure, discount):
    spec, theirs = LIVES[name]
    result = solve(
        AgeReplacement(lifetime=spec, preventive_cost=1, failure_cost=9, on_failure=on_failure, discount_rate=discount)
    )
    best, cost = result.decision["replacement_age"], result.metrics["cost_rate"]
    ages = np.union1d(np.geomspace(1e-6, 25, 20_000), [best or 25])
    costs = dense_curve(theirs, ages, 1, 9, discount, on_failure == "minimal_repair")
    assert result.status == "optimal"
    assert cost <= np.nanmin(costs) * (1 + 1e-4)
    if best:
        assert cost == pytest.approx(costs[np.searchsorted(ages, best)], rel=1e-4)
    else:  # only a hazard that dies away makes endless repair the cheapest
        assert (name, on_failure, discount, cost) == ("corner", "minimal_repair", 0, 0)
        assert "replace it at age 6" in result.warnings[0]


def test_the_steepest_corner_is_not_passed():
    result = solve(AgeReplacement(lifetime=weibull(0.05, 1e-20, location=7), preventive_cost=1, failure_cost=9))
    assert result.metrics["cost_rate"] == pytest.approx(1 / 7)


def test_a_fleet_of_all_kinds_is_solved_as_each_alone():
    fleet = [
        AgeReplacement(lifetime=spec, preventive_cost=1, failure_cost=cost)
        for spec, _ in LIVES.values()
        for cost in (4, 60, 4)
    ]
    for together, problem in zip(solve_together(fleet), fleet, strict=True):
        assert together.metrics == pytest.approx(solve(problem).metrics, rel=1e-9)


@pytest.mark.parametrize("name", ["normal", "corner", "mixture", "bathtub"])
def test_the_lattice(name):
    """With a block as large as the lattice, the system lasts as long as its last cell."""
    spec, cell = LIVES[name]
    keys = {"rows": 2, "columns": 2, "block_rows": 2, "block_columns": 2, "renew": "all", "lifetime": spec}
    problem = example("lattice", keys)
    ages = np.linspace(0, 40, 40_001)
    failed = cell.cdf(ages) ** 4
    costs = (4 + 100 * failed + 0.1 * (1 - failed))[1:] / integrate.cumulative_trapezoid(1 - failed, ages)
    result = solve(problem)
    assert (result.status, result.metrics["cost_rate"]) == ("optimal", pytest.approx(costs.min(), rel=1e-5))
    simulated = evaluate(problem, result.decision, evaluator="simulation", replications=20_000, jobs=1)
    low, high = simulated.intervals["cost_rate"]
    assert abs(simulated.metrics["cost_rate"] - costs.min()) < high - low


@pytest.mark.parametrize("name", ["mixture", "bathtub"])
def test_standby_agrees_with_the_same_life_from_scipy(name):
    ours, theirs = (evaluate(example("standby", {"lifetime": life}), {"strategy": "a2"}) for life in LIVES[name])
    assert ours.metrics == pytest.approx(theirs.metrics, rel=1e-5)


@pytest.mark.parametrize("name", ["wide normal", "corner", "mixture", "bathtub"])
def test_standby_repair_times_agree_with_simulation(name):
    problem = example("standby", {"repair_time": LIVES[name][0]})
    exact = evaluate(problem, {"strategy": "a2"})
    simulated = evaluate(problem, {"strategy": "a2"}, evaluator="simulation", replications=100_000, jobs=1)
    for metric, (low, high) in simulated.intervals.items():
        assert abs(simulated.metrics[metric] - exact.metrics[metric]) <= high - low


@pytest.mark.parametrize("name", ["normal", "corner", "mixture", "bathtub"])
def test_repair_limit_agrees_with_the_same_rate_from_scipy(name):
    components = [{"name": "a", "replacement_cost": 90, "operating_rate": 2}]
    problems = (example("repair-limit", {"components": components, "repair_rate": rate}) for rate in LIVES[name])
    ours, theirs = map(solve, problems)
    assert ours.metrics == pytest.approx(theirs.metrics, rel=1e-5)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"distribution": "normal", "mean": 5}, "sd: missing"),
        ({"distribution": "normal", "mean": 5, "sd": 1e-9}, "empirical"),
        (weibull(2, 3, location=-1), "location: got -1"),
        ({"distribution": "mixture", "parts": [weibull(2, 3)]}, "weight: missing"),
        ({"distribution": "mixture", "parts": [weibull(2, 3, weight=30), weibull(2, 9, weight=70)]}, "add up to 100"),
        ({"distribution": "competing", "parts": []}, "give a list"),
        ({"distribution": "competing", "parts": [weibull(2, 3), weibull(-1, 3)]}, r"parts.*shape: got -1"),
        ({"distribution": "competing", "parts": [{"distribution": "empirical", "values": [1]}]}, "at every age"),
    ],
)
def test_bad_keys(spec, message):
    with pytest.raises(InputError, match=message):
        distribution(spec)
