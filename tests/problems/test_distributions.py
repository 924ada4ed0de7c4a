import numpy as np
import pytest
from scipy import stats

from optim import InputError
from problems.lifetimes.keys import distribution

PAIRS = [
    ({"distribution": "weibull", "shape": 0.7, "scale": 3}, stats.weibull_min(0.7, scale=3)),
    ({"distribution": "exponential", "mean": 4}, stats.expon(scale=4)),
    ({"distribution": "gamma", "shape": 3.5, "scale": 2}, stats.gamma(3.5, scale=2)),
    ({"distribution": "lognormal", "mu": 1, "sigma": 0.6}, stats.lognorm(0.6, scale=np.e)),
    ({"distribution": "uniform", "low": 1, "high": 9}, stats.uniform(1, 8)),
    (stats.fisk(6, scale=3),) * 2,
]


@pytest.mark.parametrize(("spec", "frozen"), PAIRS)
def test_agrees_with_scipy_stats(spec, frozen):
    shares = np.array([1e-6, 0.01, 0.4, 0.9, 1 - 1e-6])
    ages = frozen.ppf(shares)
    for ours in (distribution(spec), distribution(frozen)):
        assert ours.ppf(shares) == pytest.approx(ages, rel=1e-8)
        assert ours.cdf(ages) == pytest.approx(shares, rel=1e-8)
        assert ours.log_pdf(ages) == pytest.approx(frozen.logpdf(ages))
        assert ours.hazard(ages) == pytest.approx(frozen.pdf(ages) / frozen.sf(ages))
        assert ours.moment(-0.5) == pytest.approx(frozen.expect(lambda x: x**-0.5), rel=1e-6)
        values, weights = ours.nodes()
        assert values @ weights == pytest.approx(frozen.mean(), rel=1e-9) == ours.mean()
        assert stats.kstest(ours.sample(5000, np.random.default_rng(1)), frozen.cdf).pvalue > 0.001


def test_the_gamma_tail_beyond_underflow():
    life, t = distribution({"distribution": "gamma", "shape": 2, "scale": 1}), np.array([500.0, 900, 1e9])
    assert life.cumulative_hazard(t) == pytest.approx(t - np.log1p(t), rel=1e-13)
    assert life.hazard(t) == pytest.approx(t / (1 + t), rel=1e-11)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"distribution": "weibul"}, "did you mean 'weibull'"),
        ({"distribution": "weibull", "shape": 2}, "scale: missing"),
        ({"distribution": "weibull", "shape": 2, "scal": 1}, "did you mean 'scale'"),
        ({"distribution": "exponential", "rate": 2, "mean": 1}, "either rate or mean"),
        ({"distribution": "exponential", "rate": float("nan")}, "rate: got nan"),
        ({"distribution": "uniform", "low": 2, "high": 1}, "low: 2 is above high"),
        ({"distribution": "empirical", "values": []}, "give a list"),
        (stats.norm(), "no negative values"),
        (5, "give a distribution"),
    ],
)
def test_bad_distributions(spec, message):
    with pytest.raises(InputError, match=message):
        distribution(spec)
