import numpy as np
import pytest
from scipy import integrate, stats

from optim import InputError, Unsuitable, evaluate, solve
from tests.oracles.cases import example, weibull

CHEAP = {"strategies": [{"name": "s", "delay": 3, "fixed_cost": 0.1, "cost_rate": 0.5}]}


def moments(life, repair):
    metrics = evaluate(example("standby", CHEAP | {"lifetime": life, "repair_time": repair}), {"strategy": "s"}).metrics
    return metrics["expected_utility"], metrics["utility_variance"]


def utility(life, repair, mean_life):
    downtime = np.maximum(0, np.minimum(3 + repair - life, repair))
    return 60 * np.exp(-0.1 * downtime) + 40 * np.exp(-3.82 * (0.1 + 0.5 * repair / mean_life))


@pytest.mark.parametrize(("life", "repair"), [(9, 1), (1, 1000), (5000, 0.5), (2, 2)])
def test_quadrature_equals_the_closed_form(life, repair):
    closed = moments(*({"distribution": "exponential", "mean": mean} for mean in (life, repair)))
    assert moments(weibull(1, life), {"distribution": "gamma", "shape": 1, "scale": repair}) == pytest.approx(
        closed, rel=1e-8
    )


@pytest.mark.parametrize(
    ("life", "repair"),
    [(stats.weibull_min(3, scale=6), stats.lognorm(0.7, scale=2)), (stats.uniform(2, 5), stats.gamma(2))],
)
def test_other_distributions_against_a_fine_grid(life, repair):
    shares = (np.arange(3000) + 0.5) / 3000
    values = utility(life.ppf(shares)[:, None], repair.ppf(shares), life.mean())
    assert moments(life, repair) == pytest.approx((values.mean(), values.var()), rel=1e-3)


def test_empirical_distributions():
    lives, repairs = np.array([1.0, 3, 4, 4, 9]), np.array([0.0, 0.5, 2, 7])
    as_spec = lambda values: {"distribution": "empirical", "values": values}  # noqa: E731
    values = utility(lives[:, None], repairs, lives.mean())
    assert moments(as_spec(lives), as_spec(repairs)) == pytest.approx((values.mean(), values.var()), rel=1e-12)
    mixed = integrate.quad(lambda r: utility(lives, r, lives.mean()).mean() * np.exp(-r), 0, 50, points=[1, 6])[0]
    assert moments(as_spec(lives), stats.expon())[0] == pytest.approx(mixed, rel=1e-8)
    mixed = integrate.quad(lambda t: utility(t, repairs, 1).mean() * np.exp(-t), 0, 50, points=[3, 3.5, 5, 10])[0]
    assert moments(stats.expon(), as_spec(repairs))[0] == pytest.approx(mixed, rel=1e-8)


def test_it_says_which_rule_decided_and_warns_of_a_lower_mean():
    outright = solve(example("standby", {"formula": "published"}))
    assert [row["wins_by"] for row in outright.tables["strategies"]] == [
        None,
        None,
        None,
        "highest mean and least variance",
    ]
    by_limit = solve(example("standby", {"lifetime.rate": 0.999, "repair_time.rate": 0.001}))
    assert by_limit.tables["strategies"][1]["wins_by"] == "highest lower limit"
    assert "a2 does not have the highest mean" in by_limit.warnings[0]


def test_the_published_formula_is_only_for_the_papers_case():
    with pytest.raises(InputError, match="needs an exponential"):
        example("standby", {"formula": "published", "lifetime": weibull(2, 9)})
    with pytest.raises(Unsuitable, match="no system to simulate"):
        solve(example("standby", {"formula": "published"}), evaluator="simulation")


def column(result, name):
    return [row[name] for row in result.tables["strategies"]]


def test_expected_cost_and_downtime_in_closed_form():
    delay, fixed, rate = np.array([[0, 7, 31, 360], [75, 26.25, 0, 0], [0.325, 0.1625, 0.1375, 0.075]])
    for changes in ({}, {"formula": "published"}, {"lifetime": weibull(1, 1 / 0.11)}):
        result = solve(example("standby", changes))
        assert column(result, "expected_cost") == pytest.approx(fixed + rate * 0.11 / 0.98)
        assert column(result, "expected_downtime") == pytest.approx((1 - 0.98 / 1.09 * np.exp(-0.11 * delay)) / 0.98)


def test_expected_cost_and_downtime_against_a_grid_and_the_simulator():
    life, repair = stats.weibull_min(3, scale=6), stats.lognorm(0.7, scale=2)
    problem = example("standby", CHEAP | {"lifetime": life, "repair_time": repair})
    exact = solve(problem).metrics
    shares = (np.arange(1500) + 0.5) / 1500
    downtime = np.clip(3 + repair.ppf(shares) - life.ppf(shares)[:, None], 0, repair.ppf(shares))
    assert exact["expected_downtime"] == pytest.approx(downtime.mean(), rel=3e-3)
    simulated = evaluate(problem, {"strategy": "s"}, evaluator="simulation", replications=100_000)
    for name in ("expected_cost", "expected_downtime"):
        low, high = simulated.intervals[name]
        assert abs(simulated.metrics[name] - exact[name]) < high - low < 0.04 * low  # four standard errors
        assert column(simulated, name) == pytest.approx([exact[name]], rel=0.2)


def priced(*costs):
    rows = zip("abc", (0, 7, 31), costs, strict=True)
    return {"strategies": [{"name": n, "delay": d, "fixed_cost": cost, "cost_rate": 0} for n, d, cost in rows]}


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        (priced(9000, 3000, 500), "cost_aversion"),
        (priced(9_000_000, 3000, 500), "cost_aversion"),
        (priced(9000, 3000, 0), "cost_aversion"),
        (priced(9, 3, 2), "cost_aversion"),
        (priced(9e-6, 3e-6, 0), "cost_aversion"),
        ({"utility.downtime_aversion": 500}, "downtime_aversion"),
        ({"utility.downtime_aversion": 1e-6}, "downtime_aversion"),
    ],
)
def test_an_aversion_out_of_scale_is_named_with_a_value_that_cures_it(changes, key):
    (warning,) = [text for text in solve(example("standby", changes)).warnings if f"utility.{key}" in text]
    cure = {f"utility.{key}": float(warning.split("try ")[1].rstrip("."))}
    assert not any(key in text for text in solve(example("standby", changes | cure)).warnings)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"lifetime.rate": 0.52, "repair_time.rate": 0.51},
        {"lifetime.rate": 1e-6},
        priced(9000, 9000, 9000),
        priced(9000, 3000, 500) | {"utility.cost_weight": 0},
        priced(9, 3, 2) | {"utility.cost_aversion": 1e-4, "utility.downtime_aversion": 1e-4},  # neutral to risk
    ],
)
def test_a_utility_that_does_its_job_gets_no_warning(changes):
    assert not any("aversion" in text for text in solve(example("standby", changes)).warnings)


def test_many_strategies_get_what_each_would_get_alone():
    rng = np.random.default_rng(3)
    strategies = [
        {"name": f"s{row}", "delay": delay, "fixed_cost": fixed, "cost_rate": rate}
        for row, (delay, fixed, rate) in enumerate(rng.uniform([3, 0, 0], [6, 5, 50], (150, 3)).tolist())
    ]
    lives = {"lifetime": weibull(2, 9), "repair_time": {"distribution": "gamma", "shape": 2, "scale": 1}}
    together = solve(example("standby", lives | {"strategies": strategies})).tables["strategies"]
    for row in (0, 70, 149):
        alone = solve(example("standby", lives | {"strategies": strategies[row : row + 1]})).metrics
        assert {name: together[row][name] for name in alone} == pytest.approx(alone, rel=1e-8)
