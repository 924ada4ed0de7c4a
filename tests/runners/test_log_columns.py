"""Every column of a failure log is read, or doubted, or harmless."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from optim import InputError
from problems.lifetimes.fitting.log_rank import log_rank_test
from runners import fit, load_study

TIMES = [31, 58, 66, 90, 120, 150, 200, 260, 75, 140, 180, 222]
FAILED = [1, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1]
RATE = sum(FAILED) / sum(TIMES)
HISTORIES = {"T-1": ([94, 97, 309, 481], 900), "T-2": ([36, 105, 252, 300], 1000), "T-3": ([95, 333, 456, 570], 760)}


@pytest.fixture
def log(tmp_path):
    def write(header, rows):
        (path := tmp_path / "log.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        return path

    return write


def marked(failed, survived):
    """Rows of a time and a word; each kind of row takes its words in turn."""
    return [
        (t, (survived, failed)[e][i % len((survived, failed)[e])])
        for i, (t, e) in enumerate(zip(TIMES, FAILED, strict=True))
    ]


def day(days):
    return date(2019, 1, 1) + timedelta(days)


def rate(path, **options):
    return fit(path, "exponential", **options).parameters["rate"]


@pytest.mark.parametrize(
    ("name", "failed", "survived"),
    [
        ("State", ["F"], ["S"]),
        ("F/C", ["f"], ["c"]),
        ("Outcome", ["Breakdown"], ["In service", "Preventive"]),
        ("WO type", ["CM"], ["PM"]),
        ("Zustand", ["ausgefallen"], ["in Betrieb"]),
        ("Censoring", ["Exact"], ["Right-censored"]),
    ],
)
def test_plain_words_for_failed_and_survived_are_read(log, name, failed, survived):
    fitted = fit(log(f"time,{name}", marked(failed, survived)), "exponential")
    assert fitted.parameters["rate"] == pytest.approx(RATE)
    assert name in fitted.columns["used"].values() and name in fitted.read[0]


@pytest.mark.parametrize(
    ("name", "failed", "survived"),
    [
        ("Findings", ["Leak", "Crack"], ["Still in use"]),
        ("Job", ["Failure"], ["Upgrade", "Scrapped"]),
        ("Failure mode", ["Leak", "Crack"], [""]),
        ("Result", ["kaputt"], ["heil"]),
        ("x", ["F"], ["R"]),
        ("Removal", ["Bearing fault"], ["Planned overhaul"]),
        ("Broke?", ["Y"], ["N"]),
    ],
)
def test_other_words_stop_the_fit_until_they_are_explained(log, name, failed, survived):
    path = log(f"time,{name}", marked(failed, survived))
    with pytest.raises(InputError) as refusal:
        fit(path, "exponential")
    assert name in str(refusal.value) and "--ignore" in str(refusal.value)
    assert rate(path, failed_when={name: [word.upper() for word in failed]}) == pytest.approx(RATE)
    assert rate(path, ignore=[name]) == pytest.approx(len(TIMES) / sum(TIMES))


def test_a_removal_with_a_date_may_be_no_failure(log):
    path = log("install_date,failure_date,Reason", [(day(0), day(t), w) for t, w in marked(["Seized"], ["Scheduled"])])
    with pytest.raises(InputError, match="--failed-when Reason=Seized"):
        fit(path)
    assert rate(path, failed_when={"reason": "seized"}) == pytest.approx(RATE)


def test_notes_stop_nothing(log):
    notes = ["ok", "unit still running fine", "seal failure seen by night shift", "", "checked"]
    rows = [(t, notes[i % 5]) for i, t in enumerate(TIMES)]
    for name in ("Notes", "Was ist passiert"):
        fitted = fit(log(f"time,{name}", [(t, text if name == "Notes" else f"{text} on day {t}") for t, text in rows]))
        assert fitted.failures == len(TIMES) and name in fitted.warnings[0]


def test_a_clean_log_gets_no_warning(log):
    rng = np.random.default_rng(1)
    for _ in range(15):
        columns = [
            [f"S{i:03}" for i in range(40)],
            (100 * rng.weibull(2, 40) + 1).round(1),
            rng.integers(0, 2, 40) | rng.integers(0, 2, 40),
            rng.choice(["North", "South", "East"], 40),
            rng.choice(["left", "right"], 40),
            rng.choice(["", "still running, checked", "failure found on round"], 40),
        ]
        rows = [(*row[:-1], f'"{row[-1]}"') for row in zip(*columns, strict=True)]
        fitted = fit(log("Serial,time,event,Site,Side,Comment", rows), "exponential")
        assert fitted.warnings == []
    assert fitted.to_dict()["columns"] == {
        "used": {"time": "time", "event": "event"},
        "unused": ["Serial", "Site", "Side", "Comment"],
    }
    assert fitted.read == ["40 rows of log.csv: time and event. Not used: Serial, Site, Side and Comment."]


@pytest.mark.parametrize("name", ["Truck", "unit", "Objekt"])
def test_histories_are_not_taken_for_lives(log, name):
    rows = [(unit, t, int(t < end)) for unit, (times, end) in HISTORIES.items() for t in (*times, end)]
    with pytest.raises(InputError, match=f"{name!r} recurs.*power-law"):
        fit(log(f"{name},time,event", rows))
    failures_only = fit(log(f"{name},time,event", [row for row in rows if row[2]]), "exponential")
    assert f"{name!r} recurs" in failures_only.warnings[0]


def test_several_units_are_not_taken_for_one(log):
    with pytest.raises(InputError, match="--columns unit='Machine'"):
        fit(log("Machine,time", [(unit, t) for unit, (times, _) in HISTORIES.items() for t in times]), "power-law")


def test_a_history_ends_on_its_end_date_or_the_as_of_date(log):
    aged = [(unit, t, int(t < end)) for unit, (times, end) in HISTORIES.items() for t in (*times, end)]
    truth = fit(log("unit,time,event", [*aged, ("T-4", 500, 0)]), "power-law").parameters
    rows = [
        (unit.lower() if t == 97 else unit, day(0), day(t), "" if end == 1000 else day(end))
        for unit, (times, end) in HISTORIES.items()
        for t in times
    ]
    header, rows = "unit,install_date,failure_date,end_date", [*rows, ("T-4", day(0), "", day(500))]
    assert fit(log(header, rows), "power-law", as_of=day(1000)).parameters == pytest.approx(truth)
    with pytest.raises(InputError, match="when each job ended, give --ignore 'end_date'"):
        fit(log(header, [("a", day(0), day(t), day(t + 2)) for t in TIMES]), "power-law")


def test_groups_that_differ_are_named_and_can_be_fitted_apart(log):
    rows = [
        (t * factor, e, volts) for factor, volts in ((1, 400), (20, 230)) for t, e in zip(TIMES, FAILED, strict=True)
    ]
    path = log("time,event,Supply", rows)
    assert "differ by 'Supply'" in fit(path, "exponential").warnings[0]
    assert rate(path, where={"Supply": 230}) == pytest.approx(RATE / 20)
    assert fit(path, "exponential", ignore="supply").warnings == []


def test_the_log_rank_test_against_scipy():
    rng = np.random.default_rng(4)
    group, failed = np.arange(60) % 2, rng.random(60) < 0.7
    age = np.ceil(10 * rng.weibull(2, 60) * (1 + 0.4 * group))
    samples = [stats.CensoredData.right_censored(age[group == g], ~failed[group == g]) for g in (0, 1)]
    assert log_rank_test(np.zeros(60), age, failed, np.ones(60), group) == pytest.approx(stats.logrank(*samples).pvalue)


def test_a_quantity_counts_units(log):
    assert rate(log("time,event,Qty", [(5, 1, 2), (9, 0, 10)])) == pytest.approx(2 / 100)


def test_failures_on_the_day_of_installation_came_within_it(log):
    fitted = fit(log("installed,failed", [(day(3), day(3 + t)) for t in (0, *TIMES)]), "weibull")
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(uncensored=TIMES, left=[1]), 1, floc=0, scale=100)
    assert fitted.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


@pytest.mark.parametrize(
    "none", ["9999-12-31", "1900-01-01", "00/00/0000", "12/30/1899", "1970-01-01", "0", "99991231"]
)
def test_placeholder_dates_are_blanks(log, none):
    rows = [(day(300 - t), day(300) if e else none) for t, e in zip(TIMES, FAILED, strict=True)]
    assert rate(log("install_date,failure_date", rows), as_of=day(300)) == pytest.approx(RATE)


@pytest.mark.parametrize(
    ("header", "rows", "options", "message"),
    [
        ("Fitted,failure_date", [(day(0), day(5))], {}, "no install_date"),
        ("install_date,failure_date", [("1900-01-01", day(5))], {}, "stands for no date"),
        ("time,mode", [(5, "a"), (6, "b")], {"failed_when": {"mode": "c"}}, "no row has 'c'.*a and b"),
        ("time,mode", [(5, "a")], {"failed_when": {"mod": "a"}}, "did you mean 'mode'"),
        ("time,mode", [(5, "a")], {"ignore": ["mod"]}, "did you mean 'mode'"),
        ("time,mode", [(5, "a")], {"failed_when": "a"}, "give a column and its values"),
        ("time (h),entry (days)", [(50, 1), (60, 2)], {}, "is in hours and 'entry .days.' is in days"),
        ("time,failure_date", [(5, day(5)), (6, "")], {}, "may not be failures"),
        ("lower,upper,type", [(2, 2, "L"), (4, 4, "R"), (1, 3, "I")], {}, "'type'"),
    ],
)
def test_what_cannot_be_told_is_refused(log, header, rows, options, message):
    with pytest.raises(InputError, match=message):
        fit(log(header, rows), "exponential", **options)


def test_durations_are_hours_and_a_header_may_give_the_unit(log):
    fitted = fit(log("time,event", [("100:30", 1), ("1200:15:00", 1)]), "exponential")
    assert (fitted.parameters["rate"], fitted.time_unit) == (pytest.approx(2 / 1300.75), "hours")
    assert fit(log("Time [weeks],event", [(3, 1), (4, 1)]), "exponential").time_unit == "weeks"


def test_a_study_takes_the_same_options_and_says_what_it_read(cli, folder, log):
    log("time,Job,Crew", [(*row, 7) for row in marked(["Leak"], ["Upgrade"])])
    source = '{ distribution = "exponential", data = "log.csv", failed_when = { Job = ["Leak"] }, ignore = ["Crew"] }'
    ran = cli("solve", "age.toml", "--set", f"lifetime={source}")
    assert "Read: 12 rows of log.csv: time and Job as event. Not used: Crew." in ran.out
    study = load_study("fleet.toml", {"lifetime.data": "log.csv", "lifetime.failed_when": {"Job": "Leak"}})
    assert study.resolved.fits["lifetime",].failures == sum(FAILED)


@pytest.mark.parametrize(
    "closing",
    [
        [("Max", 260)],
        [("MTBF", 132.7)],
        [("Total", 1592), ("Mean", 132.67), ("Count", 12)],
        [("Min:", 31), ("Median", 130), ("Std. dev.", round(np.std(TIMES, ddof=1), 2))],
    ],
)
def test_statistics_under_a_log_are_no_lives(log, closing):
    rows = [(f"A{i}", time) for i, time in enumerate(TIMES)]
    fitted = fit(log("id,time", rows + closing), "exponential")
    assert fitted.parameters["rate"] == pytest.approx(len(TIMES) / sum(TIMES))
    assert "(statistics)" in fitted.read[0]


def test_a_statistic_that_the_rows_do_not_bear_out_is_warned_of(log):
    rows = [(f"A{i}", time) for i, time in enumerate(TIMES)]
    assert "'Max', was taken as data" in fit(log("id,time", [*rows, ("Max", 77)]), "exponential").warnings[0]


@pytest.mark.parametrize("name", ["Number in State", "Freq", "No. of units", "Anzahl"])
def test_counts_by_other_names_are_read(log, name):
    counts = [1, 4, 2] * 4
    path = log(f"time,event,{name}", zip(TIMES, FAILED, counts, strict=True))
    assert rate(path) == pytest.approx(np.dot(FAILED, counts) / np.dot(TIMES, counts))


@pytest.mark.parametrize(("name", "failed", "survived"), [("Order Type", "PM01", "PM02"), ("故障", "是", "否")])
def test_order_types_and_foreign_flags_stop_until_explained(log, name, failed, survived):
    path = log(f"time,{name}", marked([failed], [survived]))
    with pytest.raises(InputError, match=name):
        rate(path)
    assert rate(path, failed_when={name: failed}) == pytest.approx(RATE)


@pytest.mark.parametrize("name", ["UOM", "Unit"])
def test_ages_in_several_units_are_refused(log, name):
    with pytest.raises(InputError, match="days and hours; nothing is converted"):
        rate(log(f"time,event,{name}", zip(TIMES, FAILED, ["h", "days"] * 6, strict=True)))
    assert rate(log(f"time,event,{name}", zip(TIMES, FAILED, ["h", "hours"] * 6, strict=True))) == pytest.approx(RATE)


@pytest.mark.parametrize("age", ["90+", ">90"])
def test_an_age_marked_as_a_suspension_asks_for_an_event_column(log, age):
    with pytest.raises(InputError, match="0 in an event column"):
        rate(log("time", [(31,), (age,), (58,)]))


def test_in_a_study_the_remedy_is_given_as_a_key(log):
    study = log("time,Order Type", marked(["PM01"], ["PM02"])).with_name("age.toml")
    text = 'problem = "age"\npreventive_cost = 1\nfailure_cost = 5\n'
    text += '[lifetime]\ndistribution = "weibull"\ndata = "log.csv"\n'
    study.write_text(text)
    with pytest.raises(InputError, match="--failed-when is failed_when = "):
        load_study(study)
    study.write_text(text + 'failed_when = { "Order Type" = ["PM01"] }')
    assert load_study(study).problem is not None
