from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from scipy import stats

from optim import InputError
from runners import load_study, solve_with_uncertainty
from tests.oracles.age import bracketed_age, weibull_cost

FIVE = np.array([610.0, 790, 880, 1010, 1240])
TAILS = [0.0125, 0.9875]  # with five failures


def study_of(folder, times, model):
    (folder / "log.csv").write_text("\n".join(["time", *map(str, times)]))
    changes = {"lifetime.data": "log.csv", "lifetime.distribution": model, "preventive_cost": 1, "failure_cost": 5}
    return load_study("fleet.toml", changes)


def test_five_failures_against_the_pivots_of_the_weibull_fit(folder):
    """A fit's errors, on the scale of the cumulative hazard, have one distribution whatever the truth."""
    result = solve_with_uncertainty(study := study_of(folder, FIVE, "weibull"), resamples=800)
    fit = study.resolved.fits["lifetime",].parameters
    samples, grid = np.random.default_rng(0).exponential(size=(2000, 5)), np.geomspace(0.2, 20, 200)
    sums = (samples[..., None] ** grid).sum(axis=1)
    best = np.argmax(5 * np.log(grid / sums) + grid * np.log(samples).sum(axis=1)[:, None], axis=1)
    shapes = fit["shape"] / grid[best]
    scales = fit["scale"] / (sums[np.arange(2000), best] / 5) ** (1 / fit["shape"])
    costs = weibull_cost(result.decision["replacement_age"], shapes, scales, 1, 5)
    ages = [bracketed_age(shape, scale, 1, 5) for shape, scale in zip(shapes, scales, strict=True)]
    for key, values in (("cost_rate", costs), ("replacement_age", ages)):
        shares = [np.mean(np.array(values) < end) for end in result.intervals[key]]
        assert shares == pytest.approx(TAILS, abs=0.01)


def test_the_cost_of_an_exponential_life_against_its_exact_interval(folder):
    result = solve_with_uncertainty(study_of(folder, FIVE, "exponential"), resamples=400)
    shares = stats.gamma(5, scale=5 / FIVE.sum()).cdf(result.intervals["cost_rate"])
    assert shares == pytest.approx(TAILS, abs=0.01)


def test_best_allows_for_the_families_that_lost(folder):
    times = [150, 420, 700, 1300, 2400]
    alone, best = (solve_with_uncertainty(study_of(folder, times, m), resamples=60) for m in ("exponential", "best"))
    assert best.decision == alone.decision == {"replacement_age": None}
    assert best.intervals["replacement_age"][0] < alone.intervals["replacement_age"][0] == np.inf


def test_draws_solved_one_by_one_give_the_same(folder, monkeypatch):
    study = study_of(folder, FIVE, "weibull")
    together = solve_with_uncertainty(study, resamples=20)
    monkeypatch.setattr("runners.analyses.uncertainty.solve_together", lambda problems: None)
    apart = solve_with_uncertainty(study, resamples=20, jobs=1)
    assert apart.uncertainty == pytest.approx(together.uncertainty)
    assert apart.intervals["cost_rate"] == pytest.approx(together.intervals["cost_rate"])


def test_draws_with_no_answer_widen_the_intervals(folder):
    study = study_of(folder, FIVE, "weibull")
    fit = study.resolved.fits["lifetime",]

    def spoiling(spoilt):
        calls = count()

        def resample(rng):
            return {"shape": 2.0, "scale": 1e150} if next(calls) < spoilt else fit.resample(rng)

        study.resolved.fits["lifetime",] = replace(fit, resample=resample)
        return solve_with_uncertainty(study, resamples=160)

    whole, some, many = spoiling(0), spoiling(1), spoiling(2)
    (low, high), (wider_low, wider_high) = whole.intervals["cost_rate"], some.intervals["cost_rate"]
    assert 0 < wider_low < low < high < wider_high < np.inf
    assert some.uncertainty["resamples"] == 159 and "1 of 160 resamples gave no answer" in some.warnings[-1]
    assert many.intervals["cost_rate"] == (0, np.inf)
    with pytest.raises(InputError, match="only 60 of 160"):
        spoiling(100)
