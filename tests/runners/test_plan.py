"""`maintopt plan`: from a study and its assets to the work list, the budget, the workbook and the report."""

import json
from datetime import date, datetime

import numpy as np
import pytest
from python_calamine import CalamineWorkbook
from scipy import stats

import runners
from optim import InputError
from runners.presentation.presenters import view
from runners.studies.study import read_study
from tests.conftest import DATA, near

SIX = DATA / "plan" / "six.toml"
ONE_LIFE = """
problem = "age"
lifetime = { distribution = "weibull", shape = 2.5, scale = 700 }
preventive_cost = 900
failure_cost = 6000
[about]
time_unit = "day"
[plan]
assets = "assets.csv"
start = 2027-01-01
"""


def planned(folder, table, changes=None, study=ONE_LIFE):
    (folder / "study.toml").write_text(study)
    (folder / "assets.csv").write_text(table)
    return runners.plan(read_study(folder / "study.toml", changes))


@pytest.mark.parametrize("case", json.loads((DATA / "plan" / "expected.json").read_text()), ids=["free", "limited"])
def test_the_reference_plans(cli, case):
    answer = cli("plan", SIX, "--json", *(f"--set={key}={value}" for key, value in case["set"].items())).json
    for got, expected in zip(answer["assets"], case["assets"], strict=True):
        assert {key: got[key] for key in expected} == near(expected, 1e-5)
    for got, expected in zip(answer["forecast"], case["forecast"], strict=True):
        assert {key: got[key] for key in expected} == near(expected, 3e-3)
    assert [asset["due_date"] for asset in answer["assets"]][::2] == ["2027-07-19", "2027-01-01", "2027-01-03"]


def test_the_answer_opens_with_what_is_overdue_and_names_what_is_deferred():
    shown = view(runners.plan(read_study(SIX, {"plan.spend_limit": 3000})))
    assert shown.headline.startswith("Two of six assets are overdue. Following this plan costs EUR 10,900 a year")
    assert "C-1 and P-101 are deferred to 1 Jan 2028" in shown.facts["Spend limit"]
    assert "next job only" in shown.facts["Spend limit"]
    assert [row["asset"] for row in shown.tables["Work list"]] == ["P-102", "P-201", "C-1", "P-101", "P-202", "G-1"]


def test_an_export_becomes_the_plan_its_workbook_and_its_report(cli, folder):
    ran = cli("plan", "plan.toml", "--out", "plan.xlsx", "--report", "plan.html")
    assert (ran.code, ran.err) == (0, "")
    book = CalamineWorkbook.from_path(folder / "plan.xlsx")
    assert book.sheet_names == ["Work list", "Budget", "Summary", "By group"]
    header, first, *others = book.get_sheet_by_name("Work list").to_python()
    assert dict(zip(header, first, strict=True))["due date"] == date(2027, 1, 1) and len(others) == 47
    page = (folder / "plan.html").read_text()
    parts = [
        "<title>Pumps, fans and drives",
        ran.out.splitlines()[0],
        "<h3>Work list",
        "<h3>Budget",
        "<svg",
        "<h3>Read",
    ]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert f">{first[0]}</text>" in page


def test_each_unit_of_an_export_has_its_own_age_and_its_groups_fit_and_costs(folder):
    last = {}
    for line in (folder / "plan-work-orders.csv").read_text().splitlines()[1:]:
        _, _, unit, *_, status, day = line.split(";")
        if status == "Closed":
            last[unit] = datetime.strptime(day, "%d.%m.%Y").date()
    answer = runners.plan(read_study("plan.toml", {"plan.start": date(2027, 6, 1)}))
    assert {a.asset: a.current_age for a in answer.assets} == {u: (date(2027, 6, 1) - d).days for u, d in last.items()}
    assert "152 days before the start" in answer.warnings[0]
    pump = read_study("plan.toml", {"lifetime.group": "Pump", "preventive_cost": 1800, "failure_cost": 14000})
    asset = next(asset for asset in answer.assets if asset.group == "Pump")
    assert asset.replacement_age == pytest.approx(pump.solve().decision["replacement_age"])
    assert asset.current_cost_rate == pytest.approx(pump.evaluate({"replacement_age": 1100}).metrics["cost_rate"])


def test_a_row_overrides_its_group_and_may_leave_its_age_to_the_records(folder):
    table = {"asset": ["P-103", "f-201", "New"], "group": [None, None, "Pump"], "current_age": [None, 5, 0]}
    answer = runners.plan("plan.toml", table | {"failure_cost": [None, 9000, None], "site": ["N", "S", "S"]})
    whole = {asset.asset: asset for asset in runners.plan("plan.toml").assets}
    assert [(a.group, a.current_age, a.failure_cost) for a in answer.assets] == [
        ("Pump", whole["P-103"].current_age, 14000),
        ("Fan", 5, 9000),
        ("Pump", 0, 14000),
    ]
    assert answer.assets[0].columns == {"site": "N"}
    assert any("not in the table, and so not in the budget" in text for text in answer.warnings)


def test_the_unit_of_time_changes_no_cost_and_no_date(folder):
    in_hours = {f"plan.groups.{g}.current_interval": 24 * d for g, d in (("Pump", 1100), ("Fan", 1460), ("Drive", 730))}
    days, hours = (
        runners.plan("plan.toml"),
        runners.plan(read_study("plan.toml", in_hours | {"about.time_unit": "hour"})),
    )
    assert [p.cost for p in hours.forecast] == pytest.approx([p.cost for p in days.forecast], rel=1e-5)
    assert [a.due_date for a in hours.assets] == [a.due_date for a in days.assets]
    assert view(hours).headline == view(days).headline


def test_months_are_the_calendars(folder):
    answer = planned(folder, "asset,last_replaced\nA,2026-01-01", {"about.time_unit": "month", "plan.period": 1})
    assert answer.assets[0].current_age == pytest.approx(12, rel=1e-3)
    assert [period.last_day for period in answer.forecast] == [date(2027, 1, 31), date(2027, 2, 28), date(2027, 3, 31)]


def test_a_plan_in_cycles_has_no_dates(folder):
    answer = planned(folder, "tag,age\nA,100", {"about.time_unit": "cycles", "plan.period": 500})
    assert (answer.assets[0].asset, answer.assets[0].due_date) == ("A", None)
    assert "within 500 cycles" in view(answer).facts["To do"] and "no dates" in answer.warnings[0]
    assert runners.figures(answer)


def test_a_blank_interval_is_said_to_be_running_to_failure(folder):
    answer = planned(folder, "asset,current_age,current_interval\nA,1,500\nB,1,never\nC,1,")
    at_failure = 6000 / stats.weibull_min(2.5, scale=700).mean()
    assert [asset.current_cost_rate for asset in answer.assets[1:]] == pytest.approx([at_failure] * 2)
    assert "two are taken to run to failure today" in view(answer).facts["Saving"]


def test_minimal_repair_has_no_bound_to_compare_with(folder):
    answer = planned(folder, "asset,current_age\nA,100", {"on_failure": "minimal_repair"})
    assert answer.assets[0].replacement_age == pytest.approx(700 * (900 / 6000 / 1.5) ** 0.4)
    assert answer.to_dict()["run_to_failure_cost_rate"] is None
    assert "without bound" in view(answer).facts["Saving"] and runners.figures(answer)


def test_the_headline_does_not_let_a_free_long_run_hide_the_periods_ahead(folder):
    answer = planned(folder, "asset,current_age\nA,0", {"on_failure": "minimal_repair", "lifetime.shape": 0.5})
    assert answer.cost_rate == 0
    assert view(answer).headline.endswith(f"the first period costs {round(6000 * (365 / 700) ** 0.5, -1):,.0f}.")


@pytest.mark.parametrize(
    ("table", "changes", "message"),
    [
        ("asset,current_age\nA,1\nB,-4\nC,old", {}, r"row 3: current_age: got -4.*\n.*row 4: current_age: got 'old'"),
        ("asset,current_age,failure_cost\nA,1,5\nB,,5", {}, "row 3: it has no age"),
        ("asset,current_age,failure_cost\nA,1,5\nB,1,-5", {}, "row 3: failure_cost: got -5"),
        ("asset,current_age,lifetime.shape\nA,1,2\nB,1,0", {}, "row 3: lifetime.shape: got 0"),
        ("asset,current_age,current_interval\nA,1,0", {}, "row 2: current_interval: got 0"),
        ("asset,failure_cost\nA,1", {}, "no column 'current_age' or 'last_replaced'"),
        ("asset,last_replaced\nA,2027-02-01", {}, "after the plan's start"),
        ("asset,last_replaced,current_age\nA,2026-01-01,90", {}, "last_replaced makes it 365"),
        ("asset,last_replaced\nA,2026-01-01", {"about.time_unit": "km"}, "unless the study's time is the calendar's"),
        ("asset,current_age (hours)\nA,1", {}, "is in hours and the study is in days"),
        ("asset,current_age\nA,1", {"about.time_unit": "km"}, "plan.period: missing"),
        ("asset,current_age\nA,1", {"plan.periods": 0}, "plan.periods: got 0"),
        ("asset,current_age\nA,1", {"plan.start": "soon"}, "plan.start: got 'soon'"),
        ("asset,current_age\nA,1", {"plan.spend_limt": 1}, "did you mean 'spend_limit'"),
        ("asset,current_age\nA,1", {"discount_rate": 1e-4}, "not discounted"),
        ("asset,current_age\nA,1", {"problem": "lease"}, 'give problem = "age"'),
        ("asset,current_age\nA,1", {"lifetime.scale": 1e-5}, "A would fail or be replaced over"),
        (
            "asset,current_age\nA,1e30",
            {"on_failure": "minimal_repair", "plan.spend_limit": 0, "lifetime.shape": 20},
            "end",
        ),
        ("asset,current_age,group\nA,1,Pump", {"plan.groups.Pumps.failure_cost": 1}, "did you mean 'Pump'"),
        ("asset,current_age,group\nA,1,Pump", {"plan.groups.Pump.cost": 1}, "plan.groups.Pump.cost: unknown key"),
    ],
)
def test_bad_input_stops_the_plan_and_says_where(tmp_path, table, changes, message):
    with pytest.raises(InputError, match=message):
        planned(tmp_path, table, changes)


def test_a_group_with_no_costs_is_told_where_to_give_them(cli, folder):
    study = folder / "plan.toml"
    study.write_text(study.read_text().partition("[plan.groups.Drive]")[0])
    ran = cli("plan", study)
    assert ran.code == 2 and ran.err.count("\n") == 1 and "under [plan.groups.Drive]" in ran.err


def test_the_table_of_assets_is_never_written_over(cli, folder):
    planned(folder, "asset,current_age\nA,1")
    assert cli("plan", "study.toml", "--out", "assets.csv").code == 2
    assert cli("plan", "study.toml", "--uncertainty").code == 2


def test_the_assets_of_one_fit_share_its_doubt(folder):
    lives = np.random.default_rng(1).exponential(1000, 25)
    (folder / "lives.csv").write_text("time,event\n" + "".join(f"{life},1\n" for life in lives))
    study = folder / "study.toml"
    study.write_text(ONE_LIFE.replace('"weibull", shape = 2.5, scale = 700', '"exponential", data = "lives.csv"'))
    answer = runners.plan(study, {"current_age": [0.0] * 4}, uncertainty=True, resamples=600)
    rates = np.array(stats.gamma(25, scale=1 / lives.sum()).interval(0.95))
    assert answer.uncertainty.cost[0] == pytest.approx(4 * 365 * 6000 * rates, rel=0.06)
    assert answer.uncertainty.saving == pytest.approx((0, 0))
