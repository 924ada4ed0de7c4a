"""With `[about]`, every command speaks in the study's units, and no number changes."""

import re

import pytest

from optim import InputError
from optim.core.units import Units, nines, rounded
from runners import figures, load_study, run_campaign, solve_each
from tests.oracles.age import bracketed_age, weibull_cost

ABOUT = '\n[about]\ntitle = "Seals"\ntime_unit = "hour"\ncurrency = "EUR"\n'


@pytest.fixture
def about(folder):
    for name in ("age", "redundancy", "fleet", "lease"):
        (folder / f"{name}-about.toml").write_text((folder / f"{name}.toml").read_text() + ABOUT)


@pytest.mark.parametrize(
    ("said", "text"),
    [
        (rounded(43_049.9), "43,000"),
        (rounded(999.7), "1,000"),
        (rounded(0.0034620), "0.00346"),
        (rounded(2.5), "2.5"),
        (nines(0.9997244), "99.972%"),
        (nines(0.92425), "92.4%"),
        (Units("days", "$").money_rate(-10), "-$3,650 a year"),
        (Units("cycle", "EUR").money_rate(2), "EUR 2 per cycle"),
        (Units("Day").time(1), "1 day"),
        (Units("h").availability(0.999), "99.9% (down 8.76 hours a year)"),
    ],
)
def test_phrases(said, text):
    assert said == text


def test_an_age_in_hours_and_euros_a_year(cli, about):
    age = bracketed_age(2.5, 1000, 1, 5)
    assert f"{age:.3g}, {weibull_cost(age, 2.5, 1000, 1, 5) * 8760:.3g}" == "493, 30.3"
    printed = cli("solve", "age-about.toml").out
    assert printed.startswith("Replace the asset at age 493 hours, for a cost rate of EUR 30.3 a year")
    assert "cost rate (EUR a year)" in printed
    assert "Discount rate: 8% a year" in cli("solve", "age-about.toml", f"--set=discount_rate={0.08 / 8760}").out
    [figure] = figures(load_study("age-about.toml").solve()).values()
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("Age (hours)", "Cost rate (EUR a year)")


@pytest.mark.parametrize(
    ("header", "cell", "currency", "refusal"),
    [
        ("Scale (days)", 900, "EUR", "'Scale (days)' is in days and the study is in hours"),
        ("discount_rate (% per year)", 8, "EUR", "is in years and the study is in hours"),
        ("failure_cost (USD)", 9, "€", "is in USD and the study is in €"),
        ("failure_cost ($)", 9, "EUR", "is in USD and the study is in EUR"),
        ("failure_cost (kEUR)", 9, "EUR", "is in thousand EUR and the study is in EUR"),
        ("failure_cost (CAD)", 9, "USD", "is in CAD and the study is in USD"),
        ("Scale (h)", 900, "EUR", None),
        ("failure_cost (€)", 9, "EUR", None),
        ("failure_cost (kEUR)", 9, "k€", None),
        ("failure_cost ($)", 9, "AUD", None),
        ("failure_cost (EUR)", 9, "credits", None),
        ("Last overhaul (years)", 3, "EUR", None),
    ],
)
def test_a_list_of_assets_must_be_in_the_studys_units(about, header, cell, currency, refusal):
    study = load_study("age-about.toml", {"about.currency": currency})
    assets = {"asset": ["A"], "preventive_cost": [1], header: [cell]}
    if refusal:
        with pytest.raises(InputError, match=re.escape(refusal)):
            solve_each(study, assets)
    else:
        assert solve_each(study, assets).rows()[0]["status"] == "optimal"


@pytest.mark.parametrize(("header", "repair"), [("MTTR (h)", "8"), ("MTTR", "8:30")])
def test_a_studys_own_table_must_be_in_its_units(folder, header, repair):
    (folder / "blocks.csv").write_text(f"name,max_copies,mtbf,{header},price\npump,2,900,{repair},50\n")
    (folder / "pump.toml").write_text('problem = "plant"\nblocks = "blocks.csv"\nhorizon = 100\n' + ABOUT)
    assert load_study("pump.toml").solve().status == "optimal"
    with pytest.raises(InputError, match="is in hours and the study is in days"):
        load_study("pump.toml", {"about.time_unit": "day"})


def test_no_number_and_no_runs_id_changes(about):
    plain, told = (load_study(name).solve() for name in ("fleet.toml", "fleet-about.toml"))
    assert (plain.decision, plain.metrics) == (told.decision, told.metrics)
    assert run_campaign({"studies": ["lease.toml", "lease-about.toml"]}, "out").status()["total"] == 1


@pytest.mark.parametrize(
    "command",
    [
        "sweep age-about.toml --vary failure_cost=5,50",
        "solve fleet-about.toml --each fleet-assets.csv",
        "solve fleet-about.toml --uncertainty --resamples 40",
        "pareto age-about.toml --budget 200",
        'evaluate age-about.toml --decision {"replacement_age":800}',
    ],
)
def test_every_command_leads_with_money_a_year(cli, about, command):
    headline = cli(*command.split()).out.splitlines()[0]
    assert "EUR" in headline and "a year" in headline and "in kind" not in headline


def test_nothing_is_compared_with_a_baseline_that_will_not_do(cli):
    assert (
        "Against the baseline: Using single parts only would miss the requirements.\n"
        in cli("solve", "redundancy.toml").out
    )


def test_a_search_says_that_it_may_be_far_off(cli):
    assert "it may be far off" in cli("solve", "age.toml", "--solver=random", "--budget=5").out


def test_the_report_of_a_table_names_its_assets(folder):
    drawn = figures(solve_each("fleet.toml", "fleet-assets.csv"))
    assert all("P-101" in [label.get_text() for label in each.axes[0].get_yticklabels()] for each in drawn.values())


def test_a_front_shows_its_target_and_labels_its_knee(cli, about):
    study = load_study("redundancy-about.toml")
    best = study.solve().metrics["life_cycle_cost"]
    assert (
        f"has life cycle cost EUR {best:.3g} and"
        in cli("pareto", "redundancy-about.toml").out.split("At the target")[1]
    )
    [figure] = figures(study.pareto()).values()
    labels = [text.get_text() for text in figure.legends[0].texts]
    assert labels[1].startswith("Knee: EUR ") and labels[2].startswith("Target: 85% (down 54.8 days a year)")


def test_a_plant_is_down_for_hours_a_year(cli):
    cli("example", "plant")
    hours = 8760 * (1 - cli("solve", "plant.toml", "--json").json["metrics"]["availability"])
    assert f"(down {hours:.3g} hours a year)" in cli("solve", "plant.toml").out.splitlines()[0]
