import numpy as np
import pytest
from scipy import optimize, stats

from problems.fitting import LifeData, RecurrentData, fit_life, fit_recurrent
from problems.fitting.likelihood import NoFit
from problems.fitting.recurrent import mean_failures

RNG = np.random.default_rng(7)
LIVES, WATCHED = 100 * RNG.weibull(2, 80), RNG.uniform(30, 250, 80)


def records(lower, upper=None, entry=0.0):
    lower = np.array(lower, float)
    return LifeData(lower, lower if upper is None else np.array(upper, float), entry + 0 * lower, np.ones(len(lower)))


CENSORED = records(np.minimum(LIVES, WATCHED), np.where(LIVES < WATCHED, LIVES, np.inf))
INSPECTED = records(np.minimum(LIVES // 30 * 30, 150), np.where(LIVES < 150, LIVES // 30 * 30 + 30, np.inf))


@pytest.mark.parametrize("data", [CENSORED, INSPECTED])
@pytest.mark.parametrize(
    ("model", "family", "keys"),
    [
        ("weibull", stats.weibull_min, lambda shape, _, scale: {"shape": shape, "scale": scale}),
        ("gamma", stats.gamma, lambda shape, _, scale: {"shape": shape, "scale": scale}),
        ("lognormal", stats.lognorm, lambda sigma, _, scale: {"mu": np.log(scale), "sigma": sigma}),
        ("exponential", stats.expon, lambda _, scale: {"rate": 1 / scale}),
    ],
)
def test_against_scipys_censored_fit(data, model, family, keys):
    with np.errstate(all="ignore"):
        censored = stats.CensoredData.interval_censored(data.lower, data.upper)
        theirs = family.fit(censored, *[2] * family.numargs, floc=0, scale=50)
    fit, frozen, exact = fit_life(data, model), family(*theirs), data.lower == data.upper
    assert fit.parameters == pytest.approx(keys(*theirs), rel=2e-4)
    chances = frozen.cdf(data.upper[~exact]) - frozen.cdf(data.lower[~exact])
    assert fit.log_likelihood == pytest.approx(frozen.logpdf(data.lower[exact]).sum() + np.log(chances).sum(), abs=1e-5)
    assert all(low < fit.parameters[key] < high for key, (low, high) in fit.intervals.items())


def test_left_truncation_against_the_profile_equation():
    entry = RNG.uniform(0, 80, 80)
    times, entry = LIVES[entry < LIVES], entry[entry < LIVES]

    def slope(k):
        return (
            1 / k
            + np.log(times).mean()
            - np.sum(times**k * np.log(times) - entry**k * np.log(entry)) / np.sum(times**k - entry**k)
        )

    assert fit_life(records(times, entry=entry), "weibull").parameters["shape"] == pytest.approx(
        optimize.brentq(slope, 0.5, 9), rel=1e-6
    )


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_any_time_unit(unit):
    plain, scaled = fit_life(CENSORED, "best"), fit_life(records(CENSORED.lower * unit, CENSORED.upper * unit), "best")
    assert [row["model"] for row in scaled.ranking] == [row["model"] for row in plain.ranking]
    assert [row["aic"] for row in plain.ranking] == sorted(row["aic"] for row in plain.ranking)
    assert scaled.parameters == pytest.approx(
        {"shape": plain.parameters["shape"], "scale": plain.parameters["scale"] * unit}, rel=1e-6
    )


def test_an_interval_is_where_the_likelihood_has_dropped():
    fit = fit_life(records(LIVES), "exponential")
    for rate in fit.intervals["rate"]:
        assert 2 * (fit.log_likelihood - stats.expon.logpdf(LIVES, scale=1 / rate).sum()) == pytest.approx(
            stats.chi2.ppf(0.95, 1), rel=1e-4
        )


@pytest.mark.parametrize("model", ["weibull", "lognormal", "gamma", "best"])
@pytest.mark.parametrize(
    ("data", "statement"),
    [
        (records([5, 9], [np.inf, np.inf]), "no failures"),
        (records([5, 9], [5, np.inf]), "only one failure"),
        (records([5, 5, 5, 2], [5, 5, 5, np.inf]), "tied"),
        (records([1, 2, 3], [5, 6, 7]), "no finite maximum"),
        (records([0, 0, 0], [5, 6, 7]), "no finite maximum"),
        (records([0, 0, 9, 9], [5, 5, np.inf, np.inf]), "no finite maximum"),
    ],
)
def test_records_that_determine_nothing_get_a_plain_statement(data, statement, model):
    with pytest.raises(NoFit, match=statement):
        fit_life(data, model)


def test_non_parametric_estimates():
    ages, surviving = CENSORED.survival_steps()
    theirs = stats.ecdf(stats.CensoredData.right_censored(CENSORED.lower, np.isinf(CENSORED.upper)))
    assert surviving == pytest.approx(theirs.sf.evaluate(ages))
    ages, surviving = INSPECTED.survival_steps()
    assert surviving == pytest.approx([np.mean(age <= LIVES) for age in ages])


def test_the_power_law_against_its_closed_form():
    times = np.sort(100 * RNG.random(40) ** (1 / 2.2))
    fit = fit_recurrent(RecurrentData([times], np.array([100.0])), "power-law")
    shape = 40 / np.log(100 / times).sum()
    assert fit.parameters == pytest.approx({"shape": shape, "scale": 100 / 40 ** (1 / shape)}, rel=1e-6)
    assert fit.trend_test["statistic"] == pytest.approx((times.mean() - 50) / (100 / np.sqrt(12 * 40)))
    assert fit.trend_test["verdict"] == "failures are speeding up"


@pytest.mark.parametrize("factor", [0.0, 0.6, 1.0])
def test_kijima_recovers_what_generated_the_records(factor):
    rng, units = np.random.default_rng(2), []
    for _ in range(40):
        clock, age, times = 0.0, 0.0, []
        while (clock := clock + (reached := 10 * ((age / 10) ** 3 + rng.exponential()) ** (1 / 3)) - age) < 30:
            times.append(clock)
            age = factor * reached
        units.append(np.array(times))
    data = RecurrentData(units, np.full(40, 30.0))
    fit = fit_recurrent(data, "kijima2")
    assert fit.parameters == pytest.approx({"shape": 3, "scale": 10, "age_factor": factor}, rel=0.15, abs=0.08)
    assert fit.log_likelihood >= fit_recurrent(data, "power-law").log_likelihood - 1e-9
    assert mean_failures(fit.parameters, np.array([30.0]))[0] == pytest.approx(
        data.mean_failure_steps()[1][-1], rel=0.05
    )
