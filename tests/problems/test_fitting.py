import pickle

import numpy as np
import pytest
from scipy import optimize, special, stats

from problems.lifetimes.fitting import LifeData, RecurrentData, fit_life, fit_recurrent
from problems.lifetimes.fitting.life import fitted_life
from problems.lifetimes.fitting.likelihood import NoFit
from problems.lifetimes.fitting.recurrent import mean_failures

RNG = np.random.default_rng(7)
LIVES, WATCHED = 100 * RNG.weibull(2, 80), RNG.uniform(30, 250, 80)


def records(lower, upper=None, entry=0.0, count=1.0):
    lower = np.array(lower, float)
    upper = lower if upper is None else np.array(upper, float)
    return LifeData(lower, upper, entry + 0 * lower, count + 0 * lower)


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


@pytest.mark.parametrize("model", ["weibull", "lognormal", "gamma"])
@pytest.mark.parametrize(
    ("data", "statement"),
    [
        (records([5, 9], [np.inf, np.inf]), "no failures"),
        (records([5, 4], [5, np.inf]), "only one failure"),
        (records([5, 5, 5, 2], [5, 5, 5, np.inf]), "tied"),
        (records([1, 2, 3], [5, 6, 7]), "no finite maximum"),
        (records([0, 0, 0], [5, 6, 7]), "no finite maximum"),
        (records([0, 0, 9, 9], [5, 5, np.inf, np.inf]), "no finite maximum"),
        (records([0, 300], [1, np.inf], count=[2, 4000]), "no finite maximum"),
    ],
)
def test_records_that_determine_nothing_get_a_plain_statement(data, statement, model):
    with pytest.raises(NoFit, match=statement):
        fit_life(data, model)


EARLY = [1.0, 1.0, 1.3, 304.1, 3056.4, 3537.9, 4133.1, 7976.6, 8142.3, 8250.5, 16731.1]
SPARSE = {
    "few among thousands": records([*EARLY, 45000], [*EARLY, np.inf], count=[1] * 11 + [4000]),
    "one failure": records([300, 800, 1100, 1900, 2400], [np.inf, 800, np.inf, np.inf, np.inf]),
    "one among a million": records([2, 900], [2, np.inf], count=[1, 1e6]),
    "tied": records([50, 70], [50, np.inf], count=[3, 2]),
    "barely outlived": records([800, 800.5], [800, np.inf]),
    "same day": records([0, 1, 40, 281, 393, 500], [1, 1, 40, 281, 393, np.inf], count=[2, 1, 1, 1, 1, 3]),
}


def scipys_log_likelihood(data, model, first, second):
    if model == "lognormal":
        life = stats.lognorm(second, scale=np.exp(first))
    else:
        life = {"weibull": stats.weibull_min, "gamma": stats.gamma}[model](first, scale=second)
    with np.errstate(all="ignore"):
        within = np.where(np.isinf(data.upper), life.logsf(data.lower), np.log(life.cdf(data.upper)))  # from age 0
        return data.count @ np.where(data.lower == data.upper, life.logpdf(data.lower), within)


@pytest.mark.parametrize("model", ["weibull", "lognormal", "gamma"])
@pytest.mark.parametrize("name", SPARSE)
def test_a_maximum_that_exists_is_found(name, model):
    fit = fit_life(SPARSE[name], model)
    estimates = np.array(list(fit.parameters.values()))
    assert scipys_log_likelihood(fit.data, model, *estimates) == pytest.approx(fit.log_likelihood, abs=1e-6)
    climbed = optimize.minimize(
        lambda change: -scipys_log_likelihood(fit.data, model, *estimates * np.exp(change)),
        [0, 0],
        method="Nelder-Mead",
        options={"maxfev": 40, "initial_simplex": [[0, 0], [0.01, 0], [0, 0.01]]},
    )
    assert -climbed.fun < fit.log_likelihood + 1e-6


@pytest.mark.parametrize("name", list(SPARSE)[:-1])
def test_sparse_weibull_fits_and_intervals_against_the_profile_in_closed_form(name):
    data, fit = SPARSE[name], fit_life(SPARSE[name], "weibull")
    logs, failed = np.log(data.lower), data.count * np.isfinite(data.upper)

    def profile(shape):
        return failed.sum() * (np.log(shape) - special.logsumexp(shape * logs, b=data.count)) + shape * failed @ logs

    shape = np.exp(optimize.minimize_scalar(lambda u: -profile(np.exp(u)), bracket=(0, 1)).x)
    assert fit.parameters["shape"] == pytest.approx(shape, rel=1e-4)
    assert 2 * (profile(shape) - profile(fit.intervals["shape"][1])) == pytest.approx(3.8415, abs=1e-3)


def test_a_vast_scale_and_a_single_failure():
    assert fit_life(SPARSE["few among thousands"], "weibull").parameters["shape"] == pytest.approx(0.2174497, rel=1e-6)
    assert fit_life(SPARSE["one failure"], "weibull").parameters == pytest.approx({"shape": 1.333973, "scale": 4595.66})


def test_a_fit_too_extreme_for_a_study_says_so_and_is_not_the_best():
    data = SPARSE["few among thousands"]
    fit, best = fit_life(data, "lognormal"), fit_life(data, "best")
    assert "sigma" in fit.out_of_range and "too extreme for a study" in fit.warnings[-1]
    assert fitted_life(fit).cdf(45000) == pytest.approx(11 / 4011, rel=0.01)
    assert best.out_of_range is None and f"Not ranked: {fit.out_of_range}." in best.warnings


@pytest.mark.parametrize(
    ("data", "rate"),
    [
        (records([5, 4], [5, np.inf]), 1 / 9),
        (records([5, 5, 5, 2], [5, 5, 5, np.inf]), 3 / 17),
        (records([0, 0, 9, 9], [5, 5, np.inf, np.inf]), np.log(14 / 9) / 5),
    ],
)
def test_best_falls_back_on_the_exponential(data, rate):
    fit = fit_life(data, "best")
    assert fit.parameters == pytest.approx({"rate": rate})
    assert any("Only the exponential" in text for text in fit.warnings)


@pytest.mark.parametrize("model", ["exponential", "best"])
def test_not_even_the_exponential_fits_units_that_never_ran(model):
    with pytest.raises(NoFit, match="no finite maximum"):
        fit_life(records([0, 0, 0], [5, 6, 7]), model)


@pytest.mark.parametrize(("times", "units"), [([70.0], 1), ([0.01, 2.0, 30.0], 3000)])
def test_the_power_law_from_few_failures(times, units):
    histories = [np.array(times)] + [np.zeros(0)] * (units - 1)
    fit = fit_recurrent(RecurrentData(histories, np.full(units, 100.0)), "power-law")
    shape = len(times) / np.log(100 / np.array(times)).sum()
    scale = 100 * (units / len(times)) ** (1 / shape)
    assert fit.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


def draws(fit, count=2000):
    rng = np.random.default_rng(1)
    drawn = [fit.resample(rng) for _ in range(count)]
    return {key: np.array([each[key] for each in drawn]) for key in fit.parameters}


def follows(values, exact):
    return stats.kstest(values, exact.cdf).pvalue > 0.01


def test_lognormal_draws_against_students_t_and_chi_squared():
    logs, drawn = np.log(LIVES[:5]), draws(fit_life(records(LIVES[:5]), "lognormal"))
    assert follows(drawn["mu"], stats.t(4, logs.mean(), stats.sem(logs)))
    assert follows(5 * logs.var() / drawn["sigma"] ** 2, stats.chi2(4))


def test_exponential_draws_against_the_gamma():
    drawn = draws(fit_life(records([3, 8, 20], [3, 8, np.inf], entry=np.array([1, 1, 5])), "exponential"))
    assert follows(drawn["rate"] * 24, stats.gamma(2))


@pytest.mark.parametrize(("end", "order"), [(100, 5), (90, 4)])
def test_draws_against_exact_pivots_whether_an_age_or_a_failure_ends_the_watch(end, order):
    times = np.array([20.0, 45, 60, 75, 90])
    weibull = draws(fit_life(records([*times, end], [*times, np.inf], count=[1] * 5 + [5000]), "weibull"))
    power_law = draws(fit_recurrent(RecurrentData([times], np.array([float(end)])), "power-law"))
    for drawn, units in ((weibull, 5003), (power_law, 1)):
        assert follows(drawn["shape"] * np.log(end / times).sum(), stats.gamma(order))
        assert follows(units * (end / drawn["scale"]) ** drawn["shape"], stats.gamma(5))


@pytest.mark.parametrize("model", ["weibull", "gamma"])
def test_with_many_records_draws_agree_with_the_profile_intervals(model):
    late = INSPECTED.lower >= 30
    fit = fit_life(records(INSPECTED.lower[late], INSPECTED.upper[late], entry=30.0, count=20), model)
    for key, values in draws(fit).items():
        low, high = fit.intervals[key]
        assert np.quantile(values, [0.025, 0.975]) == pytest.approx([low, high], abs=0.06 * (high - low))


def test_a_fit_pickles_with_its_draws():
    history = RecurrentData([np.array([20.0, 45, 60])], np.array([70.0]))
    for fit in (fit_life(records(LIVES[:6]), "best"), fit_recurrent(history, "power-law")):
        copy = pickle.loads(pickle.dumps(fit))
        assert copy == fit
        assert copy.resample(np.random.default_rng(1)) == fit.resample(np.random.default_rng(1))


def test_same_day_failures_count_on_the_first_day_among_many_suspensions():
    ends = np.concatenate([[1, 1, 1, 40, 990], np.linspace(2, 1000, 3000)])
    failed = np.arange(len(ends)) < 5
    ages, surviving = records([0, 0, *ends[2:]], np.where(failed, ends, np.inf)).survival_steps()
    assert surviving == pytest.approx(stats.ecdf(stats.CensoredData.right_censored(ends, ~failed)).sf.evaluate(ages))


def test_a_failure_within_an_interval_is_shared_among_the_ages_in_it():
    # The likelihood is p² · q · (p + q) · (1 − p − q), whose maximum has p + q = 4/5 and p = 2q.
    _, surviving = records([1, 1, 2, 0, 3], [1, 1, 2, 2, np.inf]).survival_steps()
    assert surviving == pytest.approx([1 - 8 / 15, 1 / 5])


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
