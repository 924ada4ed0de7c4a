"""Work orders become lives, which are fitted by group and by mode, and each asset takes its own group's."""

import csv
import io
import math
import random
from datetime import date, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from optim import InputError
from runners import fit, load_study, solve_each, solve_with_uncertainty
from runners.analyses.asset_groups import group_of, recorded_units
from runners.analyses.asset_table import read_assets, study_for_row
from runners.io.records import fitting
from runners.studies.examples import FOLDER, work_orders
from runners.studies.study import Study

EXPORT = FOLDER / "plan-work-orders.csv"
AS_OF = date(2026, 12, 31)
KEYS = {
    "columns": {"unit": "Equipment", "date": "Actual finish"},
    "as_of": AS_OF,
    "where": {"Status": ["Closed"]},
    "failed_when": {"Order type": ["PM01"]},
}
ROWS = list(csv.DictReader(io.StringIO(EXPORT.read_text()), delimiter=";"))


def split_by_hand(kind, mode=None):
    """The failures and suspensions of one type of equipment."""
    days = {}
    for row in ROWS:
        if row["Equipment type"] == kind and row["Status"] == "Closed":
            own, day = days.setdefault(row["Equipment"], {}), datetime.strptime(row["Actual finish"], "%d.%m.%Y").date()
            own[day] = own.get(day) or row["Damage"]
    failures, suspensions = [], []
    for own in days.values():
        dates = sorted(own)
        for before, after in pairwise(dates):
            failed = own[after] == mode if mode else bool(own[after])
            (failures if failed else suspensions).append((after - before).days)
        suspensions.append((AS_OF - dates[-1]).days)
    return failures, [age for age in suspensions if age]


def by_scipy(failures, suspensions):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(failures, right=suspensions), 2, floc=0, scale=1000)
    return pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


def day(days):
    return None if days is None else str(date(2020, 1, 1) + timedelta(days))


def orders(*rows, **columns):
    """Rows of a unit, a day and a kind of work."""
    units, days, kinds = zip(*rows, strict=True)
    return {"Unit": list(units), "Date": [day(number) for number in days], "Work": list(kinds)} | columns


def lives(table, **options):
    fitted = fit(table, "exponential", **{"as_of": day(100)} | options)
    data = fitted.data
    return sorted(data.lower[np.isfinite(data.upper)]), sorted(data.lower[np.isinf(data.upper)]), fitted


def study(tmp_path, time_unit=None, **keys):
    lifetime = {"distribution": "weibull", "data": str(EXPORT), **KEYS, "by": "Equipment type"} | keys
    about = {"about": {"time_unit": time_unit}} if time_unit else {}
    costs = {"preventive_cost": 900, "failure_cost": 6000}
    return Study(tmp_path / "study.toml", {"problem": "age", "lifetime": lifetime, **costs, **about})


PLAIN = [("A", 10, "CM"), ("A", 40, "PM"), ("A", 90, "CM"), ("B", 20, "PM"), ("B", 45, "CM")]


def test_the_example_is_what_its_generator_writes():
    assert EXPORT.read_text() == work_orders.export()


def test_groups_agree_with_scipy_in_any_order_of_rows():
    shuffled = random.Random(1).sample(ROWS, len(ROWS))
    table = {name: [row[name] for row in shuffled] for name in ROWS[0]}
    fitted = fit(table, "weibull", by="Equipment type", **KEYS).to_dict()
    assert [group["group"] for group in fitted["groups"]] == ["Drive", "Fan", "Pump"]
    for group in fitted["groups"]:
        assert group["parameters"] == by_scipy(*split_by_hand(group["group"]))
    assert not [text for text in fitted["warnings"] if not text.startswith("Group")]


def test_modes_within_groups_agree_with_scipy():
    fitted = fit(EXPORT, "weibull", by="Equipment type", modes="Damage", **KEYS)
    assert list(fitted.groups["Pump"].modes) == ["Bearing", "Seal"]
    for mode, own in fitted.groups["Pump"].modes.items():
        assert own.parameters == by_scipy(*split_by_hand("Pump", mode))


def test_a_known_shape_has_its_closed_form():
    failures, suspensions = split_by_hand("Fan")
    scale = math.sqrt(sum(age**2 for age in failures + suspensions) / len(failures))
    fitted = fit(EXPORT, by="Equipment type", known_shape=2, **KEYS)
    assert fitted.groups["Fan"].parameters == pytest.approx({"shape": 2, "scale": scale})


def test_groups_and_modes_of_a_log_of_lives():
    table = {
        "time": [10, 20, 30, 40, 50, 60, 70],
        "count": [1, 1, 0, 2, 1, 1, 1],
        "Site": ["N", "n", "S", "S", "S", "N", None],
        "Damage": ["Leak", None, "Leak", "Leak", "Crack", "Leak", None],
    }
    with pytest.raises(InputError, match="--failed-when"):
        fit(table, "exponential", modes="Damage")
    options = {"failed_when": {"Damage": ["Leak", "Crack"]}}
    modes = fit(table, "exponential", modes="Damage", **options).modes
    assert [own.failures for own in modes.values()] == [1, 4]
    assert modes["Leak"].parameters["rate"] == pytest.approx(4 / 290)
    grouped = fit(table, "exponential", by="Site", **options)
    rates = {name: own.parameters["rate"] for name, own in grouped.groups.items()}
    assert rates == pytest.approx({"N": 2 / 90, "S": 3 / 130})
    assert list(grouped.unfitted) == ["(not stated)"]


def test_a_start_makes_the_time_before_the_first_order_a_life():
    assert lives(orders(*PLAIN))[:2] == ([25, 50], [10, 30, 55])
    assert lives(orders(*PLAIN), since=day(0))[:2] == ([10, 25, 50], [10, 20, 30, 55])
    table = orders(*PLAIN, ("C", None, None), Installed=[day(4), None, None, None, None, day(30)])
    assert lives(table)[:2] == ([6, 25, 50], [10, 30, 55, 70])
    assert lives(table, since=day(0))[:2] == ([6, 25, 50], [10, 20, 30, 55, 70])


def test_since_gives_a_log_of_failure_dates_its_start():
    assert lives({"Serial": ["a", "b"], "Failure date": [day(30), None]}, since=day(10))[:2] == ([20], [90])


def test_a_retired_unit_stops_running():
    table = orders(*PLAIN, Scrapped=[None, None, None, day(50), day(50)])
    assert lives(table, columns={"end_date": "Scrapped"})[1] == [5, 10, 30]


def test_orders_that_are_no_further_renewal_are_counted():
    extra = [("A", 90, "CM"), ("b", 45, "PM"), ("B", 101, "CM"), ("A", None, "Inspection"), (None, 60, "CM")]
    failures, suspensions, fitted = lives(orders(*extra, *PLAIN))
    assert (failures, suspensions) == ([25, 50], [10, 30, 55])
    for phrase in (
        "1 duplicate",
        "1 order merged",
        "1 order after the",
        "1 order with no date",
        "1 order with no unit",
    ):
        assert phrase in fitted.read[0]


def test_times_of_day_are_kept_and_one_day_is_one_renewal():
    dates = [f"{day(0)} 06:00", f"{day(10)} 20:00", f"{day(10)} 18:00", f"{day(100)} 18:00"]
    assert lives({"unit": ["A"] * 4, "date": dates})[:2] == ([10.5, 90], [])


def test_columns_about_the_job_are_not_taken_for_the_units():
    job = {"Start date": [day(n - 1) for _, n, _ in PLAIN], "Time": [2, 3, 4, 5, 6], "Status": ["Closed"] * 5}
    failures, suspensions, fitted = lives(orders(*PLAIN, **job), columns={"date": "Date"})
    assert (failures, suspensions) == ([25, 50], [10, 30, 55])
    assert fitted.columns["unused"] == list(job)


def test_a_log_of_ages_with_a_date_is_still_one_of_ages():
    fitted = fit({"unit": ["A", "B"], "date": [day(1), day(2)], "time": [10, 30], "event": [1, 0]}, "exponential")
    assert fitted.parameters["rate"] == pytest.approx(1 / 40) and fitted.columns["unused"] == ["date"]


def test_the_same_orders_are_repairs():
    ages = {"unit": list("AAABB"), "time": [10, 90, 100, 45, 100], "event": [1, 1, 0, 1, 0]}
    fitted = fit(orders(*PLAIN), "power-law", as_of=day(100), since=day(0))
    assert fitted.parameters == pytest.approx(fit(ages, "power-law").parameters)
    assert any("2 planned jobs" in text for text in fitted.warnings)
    unstarted = fit(orders(*PLAIN, Site=list("NNNSS")), "power-law", as_of=day(100), by="Site").groups
    assert [(own.data.times[0].tolist(), own.data.ends.tolist()) for own in unstarted.values()] == [
        ([80], [90]),
        ([25], [80]),
    ]


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("Order type", ["PM01", "PM02"]),
        ("Activity", ["Fix", "Swap"]),
        ("Kz", ["ZM1", "ZM2"]),
        ("Description", ["Leak", "Planned overhaul of the unit"]),
        ("Damage", ["Leak", None]),
    ],
)
def test_an_unexplained_kind_of_work_stops_the_fit(title, values):
    table = orders(*PLAIN)
    table[title] = [values[kind == "PM"] for kind in table.pop("Work")]
    with pytest.raises(InputError, match=f"{title}.*--failed-when"):
        lives(table)
    assert lives(table, ignore=title)[:2] == ([25, 30, 50], [10, 55])


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"as_of": None}, "--as-of 2020-03-31"),
        ({"Status": ["Done", "Cancelled", "Done", "Done", "Done"]}, {}, "--where Status=Done"),
        ({"Installed": [day(20)] * 5}, {}, "row 1.*before its unit's"),
        ({"Installed": [day(n) for n in range(5)]}, {}, "row 2.*one install_date"),
        ({"Site": list("NSNSS")}, {"by": "Site"}, "row 2.*one group"),
        ({"Status": ["Done"] * 5}, {"ignore": "Date"}, "for work orders unit and date"),
        ({}, {"since": day(100)}, "not before the as-of"),
        ({}, {"by": "Sight"}, "no column 'Sight'"),
        ({}, {"known_shape": 0}, "known_shape"),
    ],
)
def test_orders_that_cannot_be_read(columns, options, message):
    with pytest.raises(InputError, match=message):
        lives(orders(*PLAIN, **columns), **options)


def test_a_unit_lost_to_a_filter_on_its_orders_is_named():
    rows = [("A", 10, "CM"), ("A", 40, "CM"), ("A", 50, "Look"), ("B", 20, "Look"), ("C", 5, "CM"), ("D", 9, "Look")]
    table = orders(*rows, Site=["North"] * 4 + ["South"] * 2)

    def lost(**where):
        warnings = lives(table, where=where, ignore=[name for name in ("Work", "Site") if name not in where])[
            2
        ].warnings
        return [text.split(", and so")[0] for text in warnings if text.startswith("--where leaves out")]

    assert lost(Work=["CM"]) == ["--where leaves out every order of B and D"]
    assert lost(Work=["CM"], Site=["North"]) == ["--where leaves out every order of B"]
    assert lost(Site=["North"]) == []


def test_doubts_that_only_warn():
    assert any("--by 'Equipment type'" in text for text in fit(EXPORT, "exponential", **KEYS).warnings)
    late = fit(EXPORT, "exponential", **KEYS | {"as_of": "2036-12-31"})
    assert any("correct --as-of" in text for text in late.warnings)
    old = fit(EXPORT, "exponential", since="2000-01-01", **KEYS)
    assert any("leaves out earlier orders" in text for text in old.warnings)
    inspected = lives(orders(*PLAIN, ("B", 60, "Inspection")), failed_when={"Work": ["CM"]})[2]
    assert any("--where Work=CM,PM" in text for text in inspected.warnings)


def test_each_asset_takes_its_own_groups_fit_from_one_reading(tmp_path, monkeypatch):
    readings, read = [], fitting._fit_log
    monkeypatch.setattr(fitting, "_fit_log", lambda *given, **keys: readings.append(given) or read(*given, **keys))
    table = {
        "Tag": ["p-101", "F-201", "P-102", "X-1", "X-2", "X-3"],
        "Equipment type": [None, None, "fan", None, "Pumps", None],
        "lifetime.shape": [None] * 5 + [2],
        "lifetime.scale": [None] * 5 + [100],
    }
    base = study(tmp_path)
    results = solve_each(base, table, jobs=1).results
    assert len(readings) == 1
    for result, kind in zip(results, ["Pump", "Fan", "Fan"], strict=False):
        parameters = by_scipy(*split_by_hand(kind)).expected
        alone = base.changed({f"lifetime.{key}": float(value) for key, value in parameters.items()}).solve()
        assert result["decision"] == pytest.approx(alone.decision, rel=1e-3)
    assert "row 4" in results[3]["message"] and "no group for 'X-1'" in results[3]["message"]
    assert "row 5" in results[4]["message"] and "'Pump'" in results[4]["message"]
    assert results[5]["status"] == "optimal"
    with pytest.raises(InputError, match=r"lifetime.group.*Drive, Fan and Pump"):
        base.validated()


def test_a_group_with_no_failures_gets_a_stated_bound_of_its_own(tmp_path):
    table = orders(*PLAIN, ("C", 40, "PM"), Site=list("NNNNNS"))
    lifetime = {"distribution": "weibull", "data": table, "as_of": day(100), "by": "Site", "group": "S"}
    resolved = study(tmp_path).changed({"lifetime": lifetime}).resolved
    assert resolved.keys["lifetime"]["scale"] == pytest.approx(60 / -math.log(0.05))
    assert any("Group S" in text and "fallback" in text for text in resolved.warnings)


def test_a_group_with_two_failures_is_given_no_shape(tmp_path):
    lifetime = {"distribution": "weibull", "data": orders(*PLAIN, Site=["N"] * 5), "as_of": day(100), "by": "Site"}
    resolved = study(tmp_path).changed({"lifetime": lifetime | {"group": "N"}}).resolved
    assert resolved.keys["lifetime"] == pytest.approx({"distribution": "weibull", "shape": 1, "scale": 170 / 2})
    assert any("fallback" in text and "2 failures" in text for text in resolved.warnings)


def test_records_are_converted_to_the_studys_unit(tmp_path):
    in_days, in_weeks = (study(tmp_path, unit, group="Pump") for unit in (None, "week"))
    assert in_weeks.resolved.keys["lifetime"]["scale"] == pytest.approx(in_days.resolved.keys["lifetime"]["scale"] / 7)
    assert "time is in days" in in_days.resolved.warnings[0] and not in_weeks.resolved.warnings
    with pytest.raises(InputError, match=r"dates.*'cycle'"):
        study(tmp_path, "cycle", group="Pump").validated()
    (tmp_path / "hours.csv").write_text("Time (hours),event\n24,1\n72,1\n")
    (path := tmp_path / "hours.toml").write_text(
        'problem = "age"\npreventive_cost = 1\nfailure_cost = 5\n'
        'lifetime = { distribution = "exponential", data = "hours.csv" }\n[about]\ntime_unit = "day"\n'
    )
    with pytest.raises(InputError, match=r"ages in hours.*'day'"):
        load_study(path).validated()
    assert load_study(path, {"about.time_unit": "hour"}).resolved.keys["lifetime"]["rate"] == pytest.approx(1 / 48)


def test_the_units_in_the_records_and_a_table_with_no_keys(tmp_path):
    base = study(tmp_path, "week")
    recorded = recorded_units(base)
    done = [row["Actual finish"] for row in ROWS if row["Equipment"] == "P-101" and row["Status"] == "Closed"]
    last, pump = datetime.strptime(done[-1], "%d.%m.%Y"), next(unit for unit in recorded.units if unit.name == "P-101")
    assert (len(recorded.units), recorded.as_of.date(), pump.group, pump.last_renewed) == (48, AS_OF, "Pump", last)
    assert pump.current_age == pytest.approx((AS_OF - last.date()).days / 7)
    assets = read_assets({"Asset": ["F-203"], "Current age": [3]}, base, own_columns=("asset", "current_age"))
    assert (assets.keys, assets.account.unused, assets.table.value(0, "current_age")) == ([], [], 3)
    assert group_of(study_for_row(base, assets, 0)) == "Fan"


@pytest.mark.parametrize("keys", [{}, {"modes": "Damage"}, {"known_shape": 3}])
def test_uncertainty_is_drawn_from_the_groups_fit_in_the_studys_unit(tmp_path, keys):
    result = solve_with_uncertainty(study(tmp_path, "month", group="Pump", **keys), resamples=20, jobs=1)
    (low, high), age = result.intervals["replacement_age"], result.decision["replacement_age"]
    assert 0.6 * age < low < age < high < 1.5 * age
