from datetime import date, timedelta

import numpy as np
import pytest

from optim import InputError
from runners import fit, load_study, solve_with_uncertainty
from tests.oracles.age import bracketed_age, weibull_cost

TIMES, FAILED = [31, 58, 58, 90, 120, 150, 200, 260], [1, 1, 1, 0, 1, 0, 1, 1]


def log(folder, header, rows, name="log.csv"):
    (folder / name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return folder / name


def day(days, form="%Y-%m-%d"):
    return format(date(2025, 1, 1) + timedelta(days), form)


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Event,Time", lambda t, e: (("no", "Yes")[e], t), {}),
        ("time,status", lambda t, e: (t, ("Suspended", "failed")[e]), {}),
        ("time,event", lambda t, e: (t, "SF"[e]), {}),
        ("time,event", lambda t, e: (t, ("FALSE", "TRUE")[e]), {}),
        ("time,event", lambda t, e: (t, float(e)), {}),
        ("time,censored", lambda t, e: (t, 1 - e), {}),
        ("time,failed", lambda t, e: (t, e), {}),
        ("Run Hours,broke", lambda t, e: (t, e), {"columns": {"time": "run hours", "event": "broke"}}),
        ("lower,upper,event", lambda t, e: (t, t, e), {}),
        ("lower,upper", lambda t, e: (t, t if e else ""), {}),
        ("installed,failed", lambda t, e: (day(-t), day(0) if e else ""), {"as_of": "2025-01-01"}),
        ("install date,end date,event", lambda t, e: (day(t, "%d/%m/%Y"), day(2 * t, "%d/%m/%Y"), e), {}),
    ],
)
def test_every_kind_of_log_gives_the_same_fit(tmp_path, header, row, options):
    plain = fit(log(tmp_path, "time,event", zip(TIMES, FAILED, strict=True)), "weibull")
    other = fit(log(tmp_path, header, map(row, TIMES, FAILED)), "weibull", **options)
    assert other.parameters == pytest.approx(plain.parameters, rel=1e-6)


def test_a_count_stands_for_that_many_rows(tmp_path):
    counted = fit(log(tmp_path, "time,event,count", [(5, 1, 3), (9, 1, 1), (12, 0, 2), (1, 1, 0)]), "gamma")
    listed = fit(log(tmp_path, "time,event", [*[(5, 1)] * 3, (9, 1), *[(12, 0)] * 2]), "gamma")
    assert counted.parameters == pytest.approx(listed.parameters, rel=1e-6)


@pytest.mark.parametrize(
    ("header", "rows", "model", "message"),
    [
        ("hours,event", [(1, 1)], "weibull", "--columns time=hours"),
        ("time,event", [(5, 1), (-2, 1)], "weibull", "row 3, column time: got -2"),
        ("time,event", [(5, 1), (0, 1)], "weibull", "row 3, column time: got 0"),
        ("time,event", [(5, 2)], "weibull", "row 2, column event: got '2'"),
        ("time,event,entry", [(5, 1, 6)], "weibull", "row 2, column entry"),
        ("time,broke", [(5, 1), (7, 0)], "weibull", "'broke' looks like one"),
        ("time,event,censored", [(5, 1, 1)], "weibull", "contradicts"),
        ("lower,upper", [(5, 4)], "weibull", "row 2, column upper"),
        ("installed,failed", [(day(0), "")], "weibull", "--as-of"),
        ("installed,failed", [(day(9), day(2))], "weibull", "is after the end"),
        ("time,lower,upper", [(5, 4, 6)], "weibull", "keep one way"),
        ("time,event", [(5, 0), (9, 0)], "best", "there are no failures"),
        ("unit,time,event", [(1, 5, 0), (1, 9, 1)], "power-law", "row 3, column time"),
        ("unit,time,event", [(1, 5, 1), (2, 5, 1)], "power-law", "tied"),
    ],
)
def test_bad_logs(tmp_path, header, rows, model, message):
    with pytest.raises(InputError, match=message):
        fit(log(tmp_path, header, rows), model)


def test_fit_json(cli):
    data = cli("fit", "fleet-failures.csv", "--json").json
    assert (data["model"], list(data["parameters"]), len(data["ranking"])) == ("weibull", ["shape", "scale"], 4)
    assert data["intervals"]["shape"][0] < 2.8 < data["intervals"]["shape"][1]


def test_uncertainty_about_an_age(folder):
    study = load_study("fleet.toml")
    result = solve_with_uncertainty(study, resamples=100)
    low, high = result.intervals["replacement_age"]
    assert result.decision == study.solve().decision
    assert low < bracketed_age(2.8, 9000, 900, 6000) < high < 1.6 * low
    # Near the optimum the loss is a parabola, so its mean follows from the spread of the best age.
    costs = weibull_cost(
        np.array([low, result.decision["replacement_age"], high]),
        *study.resolved.fits["lifetime",].parameters.values(),
        900,
        6000,
    )
    assert result.uncertainty["expected_loss"] == pytest.approx((costs[[0, 2]].mean() - costs[1]) / 1.96**2, rel=0.5)


def test_an_interval_may_reach_never(cli, folder):
    log(folder, "time,event", [(t, 1) for t in 100 * np.random.default_rng(3).weibull(1.15, 25)])
    data = cli("solve", "fleet.toml", "--set=lifetime.data=log.csv", "--uncertainty", "--resamples=60", "--json").json
    assert data["intervals"]["replacement_age"][0] > 0 and data["intervals"]["replacement_age"][1] is None


def test_a_lease_from_its_records(folder):
    times = np.sort(3 * np.random.default_rng(1).random((6, 35)) ** (1 / 2.7))
    log(folder, "unit,time,event", [(unit, t, int(t < 3)) for unit, own in enumerate(times) for t in (*own, 3)])
    result = solve_with_uncertainty(load_study("lease.toml", {"intensity.data": "log.csv"}), resamples=40)
    assert result.intervals["pm_count"][0] <= 17 <= result.intervals["pm_count"][1]
    assert 0 < result.uncertainty["misses_requirements"] < 1


def test_a_repaired_unit_is_watched_until_the_as_of_date(tmp_path):
    dated = fit(
        log(tmp_path, "unit,installed,failed", [(1, day(0), day(t)) for t in TIMES]), "power-law", as_of=day(900)
    )
    aged = fit(log(tmp_path, "unit,time,event", [*((1, t, 1) for t in TIMES), (1, 900, 0)]), "power-law")
    assert dated.parameters == pytest.approx(aged.parameters)


def test_an_unused_column_of_numbers_is_named(tmp_path):
    assert "quantity" in fit(log(tmp_path, "time,event,quantity", [(5, 1, 1), (9, 0, 500)]), "exponential").warnings[0]
