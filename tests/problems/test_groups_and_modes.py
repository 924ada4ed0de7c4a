"""Fits of known shape, by group and by mode, against closed forms and SciPy."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

from optim import InputError
from problems.lifetimes.fitting import LifeData, RecurrentData, fit_groups, fit_life, fit_modes
from problems.lifetimes.keys import distribution


def lives(ages, failed, entry=0.0):
    ages = np.asarray(ages, float)
    return LifeData(ages, np.where(failed, ages, np.inf), entry + np.zeros(len(ages)), np.ones(len(ages)))


def scipy_weibull(data):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(data.lower, np.isinf(data.upper)), floc=0)
    return {"shape": shape, "scale": scale}


def by_mode(seed=0, count=150):
    rng = np.random.default_rng(seed)
    wear, surge = 100 * rng.weibull(3, count), 300 * rng.weibull(0.8, count)
    ages = np.minimum(np.minimum(wear, surge), 120)
    return {"wear": lives(ages, wear == ages), "surge": lives(ages, surge == ages)}


@pytest.mark.parametrize("model", ["weibull", "best"])
@pytest.mark.parametrize("shape", [0.5, 2.5, 40])
def test_a_known_shape_gives_the_closed_form_scale(model, shape):
    ages, entry = np.array([50.0, 80, 120, 130]), np.array([0, 20, 0, 100])
    fit = fit_life(lives(ages, [False, True, False, True], entry), model, known_shape=shape)
    scale = (np.sum(ages**shape - entry.astype(float) ** shape) / 2) ** (1 / shape)
    assert fit.keys == {"distribution": "weibull", "shape": shape, "scale": pytest.approx(scale, rel=1e-6)}
    assert fit.aic == 2 - 2 * fit.log_likelihood
    for end in fit.intervals["scale"]:
        ratio = (scale / end) ** shape
        assert 4 * (ratio - 1 - np.log(ratio)) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-4)


def test_no_failures_give_a_bound_that_says_so():
    fit = fit_life(lives([100, 200, 300], False), "best", known_shape=2)
    bound = fit.parameters["scale"]
    assert stats.weibull_min(2, scale=bound).sf([100, 200, 300]).prod() == pytest.approx(0.05)
    assert fit.intervals["scale"] == (bound, None)
    assert "bound" in fit.summary and "lower bound" in fit.warnings[0]
    rng = np.random.default_rng(0)
    assert np.mean([fit.resample(rng)["scale"] > bound for _ in range(2000)]) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize(("model", "shape", "text"), [("gamma", 2, "Weibull"), ("weibull", -1, "known_shape")])
def test_a_known_shape_is_checked_before_any_group(model, shape, text):
    with pytest.raises(InputError, match=text):
        fit_groups({"a": lives([1, 2], True)}, model, shape)


def test_groups_agree_with_scipy_and_a_thin_one_gets_its_bound():
    data = by_mode() | {"new": lives([10, 20], False), "one": lives([10, 30], [False, True])}
    fits = pickle.loads(pickle.dumps(fit_groups(data, "weibull")))
    assert list(fits.groups) == ["wear", "surge"]
    for name, fit in fits.groups.items():
        assert fit.parameters == pytest.approx(scipy_weibull(data[name]), rel=1e-4)
    assert f"above {60 / stats.chi2.ppf(0.95, 2):.2g}" in fits.unfitted["new"]
    assert f"above {80 / stats.chi2.ppf(0.95, 4):.3g}" in fits.unfitted["one"]
    assert [each["group"] for each in json.loads(json.dumps(fits.to_dict()))["groups"]] == ["wear", "surge"]


def test_repaired_units_by_group():
    times = np.array([10.0, 30, 45, 50])
    data = {"a": RecurrentData([times], np.array([60.0])), "b": RecurrentData([np.zeros(0)], np.array([90.0]))}
    fits = fit_groups(data, "power-law")
    assert fits.groups["a"].keys["shape"] == pytest.approx(4 / np.log(60 / times).sum(), rel=1e-6)
    assert "between failures is above 30" in fits.unfitted["b"]


def test_the_life_is_the_least_of_its_modes_and_a_rare_one_stays():
    data = by_mode()
    ages = data["wear"].lower
    data["rare"] = lives(ages, np.arange(len(ages)) == np.argmax(ages))
    fits = pickle.loads(pickle.dumps(fit_groups({"pump": data}, "weibull"))).groups["pump"]
    assert "Mode rare: It is given a constant failure rate" in " ".join(fits.warnings)
    survival = np.exp(-70 / ages.sum())
    for name in ("wear", "surge"):
        own = scipy_weibull(data[name])
        survival *= stats.weibull_min(own["shape"], scale=own["scale"]).sf(70)
    assert distribution(fits.keys).sf(70.0) == pytest.approx(survival, rel=1e-4)
    drawn = distribution({"distribution": "competing"} | fits.resample(np.random.default_rng(0)))
    assert 0 < abs(drawn.sf(70.0) - survival) < 0.15
    assert [each["mode"] for each in fits.to_dict()["modes"]] == ["wear", "surge", "rare"]


def test_a_scaled_fit_is_the_fit_of_scaled_records():
    data = by_mode(count=60)
    scaled = fit_modes(data, "best").scaled(24, "hours")
    direct = fit_modes({name: own.scaled(24) for name, own in data.items()}, "best")
    for ours, theirs in zip(scaled.modes.values(), direct.modes.values(), strict=True):
        for one, other in zip([ours, *ours.rivals], [theirs, *theirs.rivals], strict=True):
            assert one.parameters == pytest.approx(other.parameters, rel=1e-5)
            assert one.aic == pytest.approx(other.aic)
            for key, ends in other.intervals.items():
                assert one.intervals[key] == pytest.approx(ends, rel=1e-4)
        draws = [fit.resample(np.random.default_rng(1)) for fit in (ours, theirs)]
        assert draws[0] == pytest.approx(draws[1], rel=1e-3)
