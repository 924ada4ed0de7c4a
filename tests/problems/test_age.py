import numpy as np
import pytest
from scipy import integrate, stats

from optim import evaluate, solve
from optim.api import solve_together
from problems import AgeReplacement
from tests.oracles.age import bracketed_age, random_assets
from tests.oracles.cases import weibull

LIVES = [
    (weibull(2.5, 1000), stats.weibull_min(2.5, scale=1000)),
    (weibull(0.8, 1000), stats.weibull_min(0.8, scale=1000)),
    ({"distribution": "gamma", "shape": 4, "scale": 250}, stats.gamma(4, scale=250)),
    ({"distribution": "lognormal", "mu": 7, "sigma": 0.4}, stats.lognorm(0.4, scale=np.exp(7))),
    ({"distribution": "uniform", "low": 300, "high": 1500}, stats.uniform(300, 1200)),
    ({"distribution": "exponential", "mean": 1000}, stats.expon(scale=1000)),
    (stats.weibull_min(3, loc=200, scale=700),) * 2,
]


def by_quadrature(life, age, discount, minimal):
    def area(f):
        return integrate.quad(
            lambda t: np.exp(-discount * t) * f(t), 0, age, points=[200, 300], epsrel=1e-10, limit=200
        )[0]

    if minimal:
        return (np.exp(-discount * age) + 5 * area(lambda t: life.pdf(t) / life.sf(t))) / area(lambda t: 1)
    return (np.exp(-discount * age) * life.sf(age) + 5 * area(life.pdf)) / area(life.sf)


@pytest.mark.parametrize("on_failure", ["replace", "minimal_repair"])
@pytest.mark.parametrize("discount", [0, 0.002])
@pytest.mark.parametrize(("spec", "life"), LIVES)
def test_any_distribution_against_quadrature(spec, life, discount, on_failure):
    problem = AgeReplacement(
        lifetime=spec, preventive_cost=1, failure_cost=5, discount_rate=discount, on_failure=on_failure
    )
    exact = evaluate(problem, {"replacement_age": 700}).metrics
    assert exact["cost_rate"] == pytest.approx(by_quadrature(life, 700, discount, on_failure != "replace"), rel=1e-8)
    everywhere = problem.measure(problem.designs(np.append(np.geomspace(1, 1e7, 4000), np.inf)))["cost_rate"]
    assert solve(problem).metrics["cost_rate"] <= np.nanmin(everywhere) * (1 + 1e-9)
    simulated = evaluate(problem, {"replacement_age": 700}, evaluator="simulation", replications=20_000)
    for name, (low, high) in simulated.intervals.items():
        assert abs(simulated.metrics[name] - exact[name]) < high - low, name


def test_10000_assets_agree_with_a_bracketed_solution():
    assets = np.column_stack(random_assets(10_000))
    problems = [
        AgeReplacement(lifetime=weibull(k, s), preventive_cost=cp, failure_cost=cf) for k, s, cp, cf in assets.tolist()
    ]
    ours = np.array([result.decision["replacement_age"] or np.inf for result in solve_together(problems)])
    expected = np.array([bracketed_age(*asset) for asset in assets])
    assert 500 < np.isinf(expected).sum() < 3000
    np.testing.assert_allclose(ours, expected, rtol=1e-8)


def test_a_mixed_fleet_gives_what_each_asset_gives_alone():
    problems = [
        AgeReplacement(
            lifetime=spec, preventive_cost=cost, failure_cost=9, discount_rate=discount, on_failure=on_failure
        )
        for spec, _ in LIVES[:6]
        for cost in (1, 4)
        for discount in (0, 0.001)
        for on_failure in ("replace", "minimal_repair")
    ]
    for together, alone in zip(solve_together(problems), map(solve, problems), strict=True):
        assert together.decision == pytest.approx(alone.decision)
        assert together.metrics == pytest.approx(alone.metrics, nan_ok=True)


def test_an_empirical_life_is_replaced_just_before_a_recorded_one():
    result = solve(
        AgeReplacement(
            lifetime={"distribution": "empirical", "values": [1, 10, 11, 12]}, preventive_cost=1, failure_cost=5
        )
    )
    assert result.decision["replacement_age"] == pytest.approx(10)
    assert result.metrics["cost_rate"] == pytest.approx((0.75 + 5 * 0.25) / (0.25 * 1 + 0.75 * 10))


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ({"lifetime": weibull(1, 10)}, 0.5),
        ({"lifetime": weibull(2, 10), "preventive_cost": 5}, 5 / (5 * np.sqrt(np.pi))),
        ({"lifetime": weibull(1, 10), "on_failure": "minimal_repair"}, 0.5),
        ({"lifetime": weibull(0.5, 10), "on_failure": "minimal_repair"}, 0),
        ({"lifetime": weibull(1, 10), "discount_rate": 0.3}, 0.5),
    ],
)
def test_never(keys, cost):
    result = solve(AgeReplacement(**{"preventive_cost": 1, "failure_cost": 5} | keys))
    assert (result.decision, result.metrics["cost_rate"]) == ({"replacement_age": None}, pytest.approx(cost))


@pytest.mark.parametrize(
    ("life", "age"), [(stats.invgauss(0.1, scale=1000), 53.3), (stats.rice(2), 1.206), (stats.foldnorm(5), 3.145)]
)
def test_minimal_repair_where_scipys_far_tail_fails(life, age):
    result = solve(AgeReplacement(lifetime=life, preventive_cost=1, failure_cost=5, on_failure="minimal_repair"))
    assert result.decision["replacement_age"] == pytest.approx(age, rel=2e-3)


def test_a_life_that_ends_at_the_age_is_a_failure():
    values = [100, 150, 200, 250, 330]
    problem = AgeReplacement(
        lifetime={"distribution": "empirical", "values": values}, preventive_cost=1, failure_cost=9
    )
    survivals = [evaluate(problem, {"replacement_age": age}).metrics["reliability"] for age in values]
    assert survivals == pytest.approx([0.8, 0.6, 0.4, 0.2, 0])
    assert "just before age 100" in solve(problem).summary


def test_never_in_the_very_long_run_comes_with_the_nearer_best_age():
    life = {"distribution": "lognormal", "mu": 7, "sigma": 0.3}
    result = solve(AgeReplacement(lifetime=life, preventive_cost=1, failure_cost=5, on_failure="minimal_repair"))
    assert result.decision == {"replacement_age": None} and "at age 62" in result.warnings[0]
