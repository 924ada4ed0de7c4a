import numpy as np
import pytest
from scipy import integrate, stats

from optim import InputError, Unsuitable, evaluate, solve
from results.scripts.cases import example, weibull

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
