"""Every column and row of an asset list, or of a study's table, is accounted for."""

import re

import pytest

from optim import InputError
from runners import load_study, solve_each
from tests.oracles.age import bracketed_age

AGES = [pytest.approx(bracketed_age(2.5, 1000, 1, cost)) for cost in (30, 12, 8)]
UNITS = "unit,parent,mtbf,setup_time,replace_time,price{}\nSkid,,,,,{}\nPump,Skid,900,6,2,40{}\nFan,Skid,400,4,1,85{}\n"


@pytest.fixture
def each(folder):
    def solve(text, study="age.toml", changes=None):
        (folder / "assets.csv").write_text(text, "utf-8")
        return solve_each(load_study(study, changes), "assets.csv")

    return solve


@pytest.fixture
def tree(folder):
    def solve(text, **changes):
        (folder / "units.csv").write_text(text)
        (folder / "skid.toml").write_text('problem = "redundancy"\nunits = "units.csv"\nhorizon = 1000\n')
        return load_study("skid.toml", changes).solve()

    return solve


def ages(plan):
    return [result["decision"]["replacement_age"] for result in plan.results]


@pytest.mark.parametrize(
    "text",
    [
        "Tag,Failure cost [$]\nA,30\nB,12\nC,8\n",
        "Tag,failure_cost_eur\nA,30\nB,12\nC,8\n",
        "Tag,failure_cost\n,EUR\nA,30\nB,12\nC,8\n",
        "```csv\nTag,failure_cost\nA,30\nB,12\nC,8\n```\n",
        "Tag,failure_cost\n---,---\nA,30\nB,12\nC,8\n(3 rows affected)\nPage 1 of 1\n",
        "Tag,failure_cost\nA,30\nB,12\nNorth Total,42\nC,8\nSouth Total,8\nGrand total,50\n",
        "Tag,failure_cost\nA,30\nB,12\nC,8\n,50\n",
        "Tag,failure_cost\nA,30\nB,12\nC,8\nAll prices exclude tax\n",
        "Tag,failure_cost,preventive_cost\nA,30,n/a\nB,12,-\nC,8,1\n",
        "Tag,failure_cost,Site,Year built,Notes\nA,30,N,2001,total loss in 2019\nB,12,S,2004,\nC,8,N,2001,ok\n",
        "Tag,failure_cost\nA,30\nSump pump,12\nC,8\n",
    ],
)
def test_every_export_gives_the_three_assets_and_no_warning(each, text):
    plan = each(text)
    assert (ages(plan), plan.warnings) == (AGES, [])
    assert plan.read[0].startswith("3 rows of assets.csv")


@pytest.mark.parametrize("header", ["Shape,Scale", "β,η (h)", "Weibull beta,Characteristic life"])
def test_other_names_for_a_weibull_life_are_read(each, header):
    plan = each(f"Tag,{header}\nA,3.2,18000\n")
    assert ages(plan) == [pytest.approx(bracketed_age(3.2, 18_000, 1, 5))]
    assert "as lifetime.shape" in plan.read[0]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Tag,failure_cost,PM cost\nA,30,4\n", "'PM cost' is not a study key.*'preventive_cost'"),
        ("Tag,preventive_cost,Cost of breakdown\nA,1,40\n", "'Cost of breakdown'.*'failure_cost'"),
        ("Tag,failure_cost,Qty\nA,30,4\n", "'Qty' looks like a number of assets"),
        ("Tag,failure_cost (kEUR)\nA,30\n", "in thousands"),
        ("Tag,failure_cost\nP-1,30\nArea two,\nP-2,12\n", "may be headings: 'Area two'"),
        ("Tag,failure_cost\nA,30\nTotal flow meter,12\nC,8\n", "'Total flow meter', was taken as data"),
        ("Tag,failure_cost\nA,30\nB,12\nC,8\nPlant,50\n", "sum of the others"),
    ],
)
def test_what_may_change_the_meaning_gets_a_warning(each, text, named):
    assert re.search(named, each(text).warnings[0])


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        ("Tag,failure_cost,MTBF\nA,30,400\n", {}, "'MTBF' seems to describe each row's life"),
        ("Tag,Beta,Eta\nA,3,400\n", {"lifetime.distribution": "gamma"}, "'Beta' seems"),
        ("Tag,preventive_cost (EUR),failure_cost (kEUR)\nA,300,4\n", {}, "give them all in one unit"),
        ("Tag,Scale (h),discount_rate (%/year)\nA,300,8\n", {}, "give them all in one unit"),
        ("Tag,discount_rate (%)\nA,0.5\n", {}, "percentages or shares"),
    ],
)
def test_what_the_answer_depends_on_stops_it(each, text, changes, message):
    with pytest.raises(InputError, match=message):
        each(text, changes=changes)


def test_an_ignored_column_is_only_carried_through(cli, folder):
    (folder / "a.csv").write_text("Tag,failure_cost,MTBF,preventive_cost\nA,30,400,9\n")
    data = cli("solve", "age.toml", "--each=a.csv", "--ignore=mtbf", "--ignore=preventive_cost", "--json").json
    assert (data["results"][0]["decision"]["replacement_age"], data["warnings"]) == (AGES[0], [])
    assert data["read"] == ["1 row of a.csv: failure_cost. Only carried through: Tag, MTBF and preventive_cost."]


def test_none_is_a_choice_where_the_key_has_it(each):
    plan = each("Tag,wrap\nA,none\nB,n/a\n", "lattice.toml", {"wrap": "both"})
    assert [result["set"] for result in plan.results] == [{"wrap": "none"}, {}]


@pytest.mark.parametrize("name", ["Required", "No. of units", "Stk"])
def test_a_quantity_in_a_tree_is_named(tree, name):
    text = UNITS.format(f",{name}", ",1", ",3", ",1")
    assert repr(name) in tree(text).warnings[0]
    ignored = tree(text, **{"tables.ignore": [name]})
    assert (ignored.warnings, ignored.metrics) == ([], tree(UNITS.format(*[""] * 4)).metrics)


def test_a_quantity_written_in_the_study_is_named_too(folder):
    rows = [{"unit": "Pump", "mtbf": 900, "setup_time": 1, "replace_time": 1, "price": 4, "qty": 3}]
    assert "'qty' looks like a number of items" in load_study("redundancy.toml", {"units": rows}).solve().warnings[0]


def test_the_terminal_says_what_is_summed_and_what_is_assumed(cli, tree):
    assert tree(UNITS.format(",weight", ",", ",3", ",1")).warnings == []
    printed = cli("solve", "skid.toml", "--set=min_availability=0.9999").out
    assert "Assumes: Nothing is repaired while the system runs" in printed
    assert "summed as resources: weight." in printed


def test_a_tree_with_units_totals_and_another_letter_case(tree):
    plain = UNITS.format(*[""] * 4)
    messy = plain.replace("mtbf", "MTBF (h)").replace("Fan,Skid", "Fan,SKID") + "Total,,,,,125\n"
    assert tree(messy).metrics == tree(plain).metrics
    with pytest.raises(InputError, match=r"is in years and 'setup_time .h.' is in hours"):
        tree(plain.replace("mtbf", "MTBF (years)").replace("setup_time", "setup_time (h)"))


def test_percentages_under_their_header(folder):
    (folder / "c.csv").write_text("subsystem,choice,Reliability (%)\ns,a,95\n")
    study = load_study("allocation.toml", {"components": "c.csv", "limits": {}, "max_copies": 1})
    assert study.solve().metrics["reliability"] == pytest.approx(0.95)


def test_a_number_in_quotes_is_a_number(folder):
    assert load_study("age.toml", {"lifetime.shape": "2.5"}).solve().decision == load_study("age.toml").solve().decision


@pytest.mark.parametrize(("name", "key"), [("Ausfallkosten", "failure_cost"), ("alpha", "lifetime.scale")])
def test_a_key_in_other_words_is_named(each, name, key):
    assert key in each(f"Tag,preventive_cost,{name}\nA,1,300\n").warnings[0]


def test_a_characteristic_life_is_read_and_a_cost_centre_is_no_cost(each):
    plan = each("Tag,Char. life,Cost centre\nA,300,4711\n")
    assert plan.results[0]["set"] == {"lifetime.scale": 300}
    assert not plan.warnings
