"""A plan does not rest in silence on a slip in a filter, or on a life that is only a bound."""

import numpy as np
import pytest

from optim import InputError
from runners import fit, load_study, plan
from runners.presentation.presenters import view
from runners.studies.study import read_study

ORDERS = {"time": [3, 5, 8, 9], "State": ["CLOSE", "COMP", "CLOSE", "COMP"], "Code": ["PM01", "PM02", "PM01", "PM01"]}


def test_a_misspelt_filter_stops_the_fit():
    with pytest.raises(InputError, match="change 'CLOSED' to CLOSE"):
        fit(ORDERS, "exponential", where={"State": ["CLOSED", "COMP"]})


def test_a_code_that_no_row_has_is_only_a_warning():
    fitted = fit(ORDERS, "exponential", where={"Code": ["PM01", "PM03"], "State": ["CLOSE", "COMP"]})
    assert fitted.parameters["rate"] == pytest.approx(3 / 20) and any("'PM03'" in text for text in fitted.warnings)


def test_the_headline_says_what_rests_on_no_failures(folder):
    life = {"distribution": "weibull", "data": {"time": [900] * 6, "event": [0] * 6}, "known_shape": 2.5}
    study = load_study("age.toml", {"lifetime": life, "plan.period": 365})
    planned = plan(study, {"asset": ["T1", "T2"], "current_age": [900, 900]})
    assert planned.to_dict()["assets_on_a_bound"] == ["T1", "T2"]
    assert "is a worst case: the life of T1 and T2 is only a bound" in view(planned).headline


@pytest.mark.parametrize("typed", ["Comp.", "\uff23\uff2f\uff2d\uff30"])
def test_a_filter_keeps_a_value_however_it_was_typed(typed):
    orders = {"time": [3, 5, 8], "State": ["COMP", typed, "OPEN"]}
    assert fit(orders, "exponential", where={"State": ["COMP"]}).parameters["rate"] == pytest.approx(2 / 8)


def site(changes=None):
    """Pumps wear out fast and fans barely. Each crusher's only order is a breakdown, at an age that nothing gives."""
    rng, rows = np.random.default_rng(3), [("C1", "Crusher", "2022-03-01"), ("C2", "Crusher", "2023-03-01")]
    for kind, shape, units in (("Pump", 4, 10), ("Fan", 1.4, 2)):
        for unit in range(units):
            days = np.cumsum(600 * rng.weibull(shape, 20)).astype(int)
            rows += [(f"{kind}{unit}", kind, str(np.datetime64("2016-01-01") + day)) for day in days[days < 3650]]
    orders = dict(zip(("unit", "kind", "date"), zip(*rows, strict=True), strict=True))
    life = {"distribution": "weibull", "data": orders, "by": "kind", "as_of": "2025-12-31"}
    keys = {"lifetime": life, "about.time_unit": "day", "failure_cost": 8, "preventive_cost": 1}
    return read_study("age.toml", keys | {"plan.current_interval": 1825} | (changes or {}))


def test_failures_at_an_unknown_age_are_counted_and_missed_where_few_remain(folder):
    planned = plan(site())
    assert "14 failures at an unknown age" in planned.read[0]  # the first order of each of 2 + 10 + 2 units
    assert sum("leaves out 2 failures of Crusher," in text and "since = DATE" in text for text in planned.warnings) == 1
    with_start = plan(site({"lifetime.since": "2016-01-01"}))
    assert with_start.failures_on_record == planned.failures_on_record + 14
    assert "unknown age" not in with_start.read[0] and not any("leaves out" in text for text in with_start.warnings)


def test_the_budget_and_the_policy_say_what_rests_on_no_failures(folder):
    facts = view(plan(site())).facts
    assert "the worst case for C1 and C2" in facts["Budget"]
    assert "Crusher at failure (today at 1,825 days; too few failures to tell" in facts["Policy"]


def test_one_group_may_have_a_known_shape(folder):
    usual, given = (plan(site(keys)) for keys in (None, {"plan.groups.Crusher": {"lifetime": {"known_shape": 2.5}}}))
    pairs = zip(usual.assets, given.assets, strict=True)
    assert {a.group for a, b in pairs if a.replacement_age != b.replacement_age} == {"Crusher"}


def test_a_sure_saving_in_all_does_not_hide_a_group_whose_saving_is_in_doubt(folder):
    planned = plan(site({"lifetime.since": "2016-01-01"}), uncertainty=True, resamples=100)
    doubted = [text for text in planned.warnings if "do not prove a saving" in text]
    assert planned.uncertainty.saving[0] > 0
    assert len(doubted) == 1 and "Fan" in doubted[0] and "Pump" not in doubted[0]


def test_a_limit_that_defers_every_job_does_not_read_as_nothing_to_do(folder):
    planned = plan(site({"plan.spend_limit": 0}))
    shown = view(planned)
    assert shown.facts["To do"].startswith("Defer ") and "with no job deferred: the first period" in shown.headline
    assert planned.forecast[0].planned > 0 and "those of replacements" in shown.facts["Budget"]
