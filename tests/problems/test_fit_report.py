"""What a fit says of the life: intervals, plotting positions, the check, wear-out; and long logs."""

import numpy as np
import pytest
from scipy import optimize, stats

from optim import solve
from problems import AgeReplacement
from problems.lifetimes.fitting import LifeData, fit_groups, fit_life, fit_modes
from problems.lifetimes.fitting.goodness import check_fit
from problems.lifetimes.fitting.one_model import LONG_LOG, Records
from problems.lifetimes.fitting.region import Region
from problems.lifetimes.fitting.terms import LogLikelihood, Model
from problems.lifetimes.fitting.wear import Pays, wear_of
from runners import figures
from runners.presentation.presenters import view

HALF_CHI2 = stats.chi2.ppf(0.95, 1) / 2


def watched(lives, until=np.inf, entry=0.0):
    ones = np.ones(len(lives))
    return LifeData(np.minimum(lives, until), np.where(lives < until, lives, np.inf), entry * ones, ones)


def inspected(lives, every):
    lower = np.floor(lives / every) * every
    return LifeData(lower, lower + every, 0 * lower, np.ones(len(lives)))


def weibull_log(shape, count, seed=0, until=1500):
    return watched(1000 * np.random.default_rng(seed).weibull(shape, count), until)


def log_likelihood(data, life):
    failed = np.isfinite(data.upper)
    return life.logpdf(data.lower[failed]).sum() + life.logsf(data.lower[~failed]).sum()


@pytest.mark.parametrize(
    ("model", "family", "data"),
    [
        ("weibull", stats.weibull_min, weibull_log(2, 25)),
        ("weibull", stats.weibull_min, weibull_log(2, 400, until=110)),
        ("gamma", stats.gamma, weibull_log(2, 25)),
    ],
)
def test_the_likelihood_has_dropped_at_the_ends_of_b10_and_the_mean(model, family, data):
    answer = fit_life(data, model).to_dict()
    ours = family(answer["parameters"]["shape"], scale=answer["parameters"]["scale"])
    assert answer["life"] == pytest.approx({"mean": ours.mean(), "median": ours.median(), "b10": ours.ppf(0.1)})

    def depth(log_shape, age, at_unit_scale):
        shape = np.exp(log_shape)
        scale, failed = age / at_unit_scale(shape), np.isfinite(data.upper)
        return (
            -family.logpdf(data.lower[failed], shape, 0, scale).sum()
            - family.logsf(data.lower[~failed], shape, 0, scale).sum()
        )

    for name, at_unit_scale in {"b10": lambda shape: family.ppf(0.1, shape), "mean": family.mean}.items():
        for end in answer["life_intervals"][name]:
            least = optimize.minimize_scalar(depth, bounds=(-2, 3), args=(end, at_unit_scale)).fun
            assert answer["log_likelihood"] + least == pytest.approx(HALF_CHI2, rel=0.01)


def test_constant_rate_modes_have_about_the_interval_of_their_pooled_failures():
    rng = np.random.default_rng(0)
    lives, first = rng.exponential(100, 80), rng.random(80) < 0.4
    modes = {name: watched(lives, np.where(own, np.inf, lives)) for name, own in (("a", first), ("b", ~first))}
    apart, pooled = fit_modes(modes, "exponential").to_dict(), fit_life(watched(lives), "exponential").to_dict()
    assert apart["life"] == pytest.approx(pooled["life"], rel=1e-6)
    for name, ends in pooled["life_intervals"].items():
        assert apart["life_intervals"][name] == pytest.approx(ends, rel=0.01)


def test_the_normal_against_scipy_and_in_another_unit():
    data = watched(np.random.default_rng(0).normal(100, 12, 40), 110)
    fit = fit_life(data, "normal")
    theirs = stats.norm.fit(stats.CensoredData.right_censored(data.lower, np.isinf(data.upper)))
    assert list(fit.parameters.values()) == pytest.approx(theirs, rel=1e-5)
    assert fit.scaled(24).to_dict()["life"]["b10"] == pytest.approx(24 * stats.norm(*theirs).ppf(0.1), rel=1e-5)
    assert "normal" not in [row["model"] for row in fit_life(data, "best").ranking]


def test_plotting_positions_are_johnsons_adjusted_ranks():
    ages, failed = np.array([10.0, 30, 45, 49, 82, 90, 96, 100]), np.array([0, 1, 0, 1, 1, 1, 1, 0], bool)
    rank, expected = 0.0, []
    for reverse_rank in (8 - np.flatnonzero(failed)).tolist():
        rank = (reverse_rank * rank + 9) / (reverse_rank + 1)
        expected.append((rank - 0.3) / 8.4)
    at, shares = watched(ages, np.where(failed, np.inf, ages)).plotting_positions()
    assert (list(at), list(shares)) == (list(ages[failed]), pytest.approx(expected))
    assert watched(np.array([1.0, 2, 2, 2, 3])).plotting_positions()[1] == pytest.approx(
        np.array([0.7, 2.7, 4.7]) / 5.4
    )


KINDS = {
    "suspended": lambda lives, rng: watched(lives, rng.uniform(0.5, 3, len(lives))),
    "late": lambda lives, rng: watched(lives[lives > 0.15], 2, entry=0.15),
    "inspected": lambda lives, rng: inspected(lives, 0.2),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_check_seldom_doubts_a_right_model(kind):
    rng, p_values = np.random.default_rng(0), []
    for _ in range(40):
        records = Records.of(KINDS[kind](rng.weibull(2, 80), rng), None, stable_digits=False)
        height = LogLikelihood(Model("weibull"), records.merged)
        peak = optimize.minimize(lambda point, height=height: -height(point) / 80, [0.7, 0.0]).x
        p_values.append(check_fit(records.terms, Region(Model("weibull"), records.unit, peak, None))["p_value"])
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("kind", KINDS)
def test_the_check_rejects_a_wrong_family_and_a_mixed_population(kind):
    rng = np.random.default_rng(0)
    for lives in rng.lognormal(-0.2, 0.5, 600), np.where(rng.random(600) < 0.25, 0.3, 1.2) * rng.weibull(3, 600):
        fit = fit_life(KINDS[kind](lives, rng), "weibull")
        assert "do not follow" in fit.warnings[0]
        assert wear_of(fit).pays is Pays.MISFIT
    assert fit_life(KINDS[kind](rng.weibull(2, 600), rng), "weibull").warnings == []


def test_two_inspections_cannot_test_two_parameters():
    data = LifeData(np.array([0.0, 1, 2]), np.array([1, 2, np.inf]), np.zeros(3), np.array([30.0, 50, 20]))
    assert fit_life(data, "weibull").check is None


@pytest.mark.parametrize(
    ("data", "model", "wear", "pays"),
    [
        (weibull_log(2.5, 60), "weibull", "Yes", "It can pay"),
        (weibull_log(0.6, 100), "weibull", "No.", "It cannot pay"),
        (watched(np.array([100.0, 300, 500, 900, 1300])), "weibull", "Not shown", "It is not shown"),
        (watched(np.array([100.0, 300, 500, 900, 1300])), "normal", "Not shown", "It is not shown"),
        (weibull_log(2.5, 60), "exponential", "Yes", "It can pay"),
    ],
)
def test_wear_out_is_judged_by_the_interval(data, model, wear, pays):
    facts = view(fit_life(data, model)).facts
    assert facts["Wear-out"].startswith(wear) and facts["Early replacement"].startswith(pays)


@pytest.mark.parametrize("model", ["weibull", "lognormal"])
def test_the_paying_cost_ratio_saves_what_it_says(model):
    fit = fit_life(weibull_log(2.5, 60), model)
    ratio = fit.estimates.paying_cost_ratio()
    metrics = solve(AgeReplacement(lifetime=fit.keys, preventive_cost=1, failure_cost=ratio.value)).metrics
    assert metrics["saving"] / metrics["run_to_failure_cost_rate"] == pytest.approx(0.05, abs=3e-4)
    assert ratio.low < ratio.value < ratio.high


def test_a_long_log_against_the_profile_equation():
    rng, count, stages = np.random.default_rng(0), LONG_LOG + 1, []
    data = watched(1000 * rng.weibull(2.2, count), rng.uniform(200, 2000, count))
    fit = fit_life(data, "weibull", progress=lambda *stage: stages.append(stage))
    ages, logs = data.lower / 1000, np.log(data.lower[np.isfinite(data.upper)] / 1000)

    def at_shape(shape):
        return stats.weibull_min(shape, scale=1000 * (np.sum(ages**shape) / len(logs)) ** (1 / shape))

    shape = optimize.brentq(lambda b: 1 / b + logs.mean() - np.average(np.log(ages), weights=ages**b), 1, 4)
    assert fit.parameters == pytest.approx({"shape": shape, "scale": at_shape(shape).kwds["scale"]}, rel=1e-7)
    assert fit.log_likelihood == pytest.approx(log_likelihood(data, at_shape(shape)), abs=1e-6)
    for end in fit.intervals["shape"]:
        assert fit.log_likelihood - log_likelihood(data, at_shape(end)) == pytest.approx(HALF_CHI2, abs=1e-3)
    assert stages == [("Fitting", 0, 1), ("Fitting", 1, 1)]


@pytest.mark.parametrize("name", ["weibull", "lognormal", "gamma", "exponential", "normal"])
def test_condensed_terms_keep_the_likelihood(name):
    rng = np.random.default_rng(0)
    lives = rng.weibull(1.5, 5000)
    data = watched(lives, lives * rng.uniform(0.5, 3, 5000), entry=lives * rng.uniform(0, 0.5, 5000))
    records, point = Records.of(data, None, stable_digits=False), np.array([0.3, 0.2])
    assert len(records.condensed) < len(records.terms) / 5
    condensed, exact = (LogLikelihood(Model(name), terms)(point) for terms in (records.condensed, records.terms))
    assert condensed == pytest.approx(exact, abs=1e-4)


def test_groups_of_every_kind_are_shown_side_by_side():
    lives = 1000 * np.random.default_rng(0).weibull(2, 30)
    modes = {"odd": watched(lives, np.where(np.arange(30) % 2, np.inf, lives)), "rare": watched(lives, lives.min() + 1)}
    data = {"a": inspected(lives, 300), "b": modes, "c": watched(lives, 1)}
    fits = fit_groups(data, "weibull", known_shape=2)
    shown = view(fits)
    assert "assumed" in shown.facts["Wear-out"]
    assert [row["B10"].endswith("or more") for row in shown.tables["Groups"]] == [False, False, True]
    assert len(figures(fits)) == 6


@pytest.mark.parametrize("count", [5, 40])
def test_a_known_shape_is_doubted_when_scipys_likelihood_ratio_rejects_it(count):
    rng, warned = np.random.default_rng(count), []
    for true_shape in (0.8, 1.6, 3, 3, 3, 9):
        lives = 500 * rng.weibull(true_shape, count)
        free, given = (
            stats.weibull_min.logpdf(lives, *stats.weibull_min.fit(lives, floc=0, **fixed)).sum()
            for fixed in ({}, {"fc": 3})
        )
        warnings = fit_life(watched(lives), "weibull", known_shape=3).warnings
        warned.append(any("against a shape of 3" in text for text in warnings))
        assert warned[-1] == (stats.chi2.sf(2 * (free - given), 1) < 0.01)
    assert any(warned) and not all(warned)
