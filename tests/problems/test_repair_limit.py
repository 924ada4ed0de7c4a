import numpy as np
import pytest
from scipy import optimize, stats

from optim import InputError, evaluate, solve
from problems import RepairLimit


def one(operating_rate, growth, **rate):
    return RepairLimit(
        components=[{"name": "a", "replacement_cost": 500, "operating_rate": operating_rate, "growth": growth} | rate]
    )


@pytest.mark.parametrize("growth", [0.5, 1, 2.5])
@pytest.mark.parametrize(
    ("operating", "rate"), [(5, stats.uniform(0, 40)), (0, stats.gamma(6, scale=3)), (2, stats.lognorm(0.9, scale=10))]
)
def test_against_nested_root_finding(growth, operating, rate):
    def cost(limit):
        def life(v):
            return optimize.brentq(lambda t: operating * t + v * t**growth - limit, 0, 1e30, xtol=1e-13, maxiter=500)

        return limit + 500 / rate.expect(life, epsrel=1e-9)

    problem = one(operating, growth, repair_rate=rate)
    result = solve(problem)
    limit = result.decision["limits"]["a"]
    assert result.metrics["cost_rate"] == pytest.approx(cost(limit), rel=1e-7)
    for factor in (0.999, 1.001):
        assert evaluate(problem, {"limits": {"a": limit * factor}}).metrics["cost_rate"] > result.metrics["cost_rate"]
    mean = rate.mean()
    baseline = optimize.minimize_scalar(
        lambda t: operating * t + mean * t**growth + 500 / t, bounds=(0.01, 100), options={"xatol": 1e-10}
    )
    assert result.metrics["economic_life_cost_rate"] == pytest.approx(baseline.fun, rel=1e-9)
    simulated = evaluate(problem, result.decision, evaluator="simulation")
    assert abs(simulated.metrics["cost_rate"] - result.metrics["cost_rate"]) < np.ptp(simulated.intervals["cost_rate"])


def test_a_fixed_repair_rate_saves_nothing():
    metrics = solve(one(5, 2, repair_min=9, repair_max=9)).metrics
    assert metrics["cost_rate"] == pytest.approx(metrics["economic_life_cost_rate"], rel=1e-12)


@pytest.mark.parametrize(
    "rate", [stats.uniform(0, 9), stats.expon(), stats.halfnorm(), {"distribution": "empirical", "values": [0, 3]}]
)
def test_an_infinite_mean_life_has_no_optimum(rate):
    with pytest.raises(InputError, match="no optimum"):
        one(0, 1, repair_rate=rate)


def test_fast_growth_makes_that_mean_finite():
    # E[V^(-1/2)] = 2/3 for V uniform on (0, 9), so K = z + 750/√z.
    assert solve(one(0, 2, repair_min=0, repair_max=9)).decision["limits"]["a"] == pytest.approx(375 ** (2 / 3))
