"""A family's declaration, and the least of several lives."""

import numpy as np
import pytest
from scipy import integrate, stats

from optim import InputError, solve
from problems import AgeReplacement
from problems.lifetimes.distributions import Competing, Exponential, Lognormal, Uniform, Weibull
from problems.lifetimes.distributions.family import Family, Range
from problems.lifetimes.keys import FAMILIES, distribution


def test_one_declaration_gives_a_family_its_keys_and_errors(monkeypatch):
    keys = {"scale": Range(1, 10), "shape": Range(1, 3)}
    family = Family("rayleigh", keys, build=lambda scale, shape=2: Weibull(shape, scale), optional=("shape",))
    monkeypatch.setitem(FAMILIES, "rayleigh", family)
    assert distribution({"distribution": "rayleigh", "scale": 3}) == Weibull(2, 3)
    assert distribution({"distribution": "rayleigh", "scale": 3, "shape": 1}) == Weibull(1, 3)
    for given, message in [({}, "needs scale$"), ({"scale": 11}, "from 1 to 10"), ({"scael": 3}, "not a key")]:
        with pytest.raises(InputError, match=message):
            distribution({"distribution": "rayleigh"} | given)


def test_competing_lives_of_one_shape_are_a_weibull_life():
    least, same = Competing((Weibull(2.0, 3.0), Weibull(2.0, 4.0))), Weibull(2.0, 2.4)
    values = np.array([1e-9, 0.3, 2.0, 30.0])
    for method in ("cumulative_hazard", "hazard", "log_pdf", "inverse_cumulative_hazard"):
        assert getattr(least, method)(values) == pytest.approx(getattr(same, method)(values), rel=1e-12)
    for power in (-3, -1, 1, 2):
        assert least.moment(power) == pytest.approx(float(same.moment(power)), rel=1e-8)
    assert least.ppf(np.array([0.0, 1.0])).tolist() == [0, np.inf]
    assert Competing((Exponential(1.0), Exponential(1.0))).ppf(0.5) == pytest.approx(np.log(2) / 2)


def test_competing_lives_of_different_families_agree_with_scipy():
    least = Competing((Weibull(0.7, 9.0), Lognormal(1.0, 0.5), Uniform(1.0, 5.0)))

    def survival(t):
        return stats.weibull_min.sf(t, 0.7, scale=9) * stats.lognorm.sf(t, 0.5, scale=np.e) * stats.uniform.sf(t, 1, 4)

    shares = np.array([0.01, 0.5, 0.999])
    assert survival(least.ppf(shares)) == pytest.approx(1 - shares, rel=1e-9)
    assert least.mean() == pytest.approx(integrate.quad(survival, 0, 5, points=[1])[0], rel=1e-7)
    assert stats.kstest(least.sample(2000, np.random.default_rng(1)), lambda t: 1 - survival(t)).pvalue > 0.01


def test_a_best_age_is_proved_only_for_a_hazard_known_to_turn_once_or_searched_whole():
    class Undeclared(Weibull):
        hazard_turns_once = False

    least, same, undeclared = (
        solve(AgeReplacement(lifetime=life, preventive_cost=1, failure_cost=9))
        for life in (Competing((Weibull(2.0, 3.0), Weibull(2.0, 4.0))), Weibull(2.0, 2.4), Undeclared(2.0, 2.4))
    )
    assert least.metrics["cost_rate"] == pytest.approx(same.metrics["cost_rate"], rel=1e-8)
    assert same.status == least.status == "optimal" != undeclared.status
