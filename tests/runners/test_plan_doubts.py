"""A plan does not rest in silence on a slip in a filter, or on a life that is only a bound."""

import pytest

from optim import InputError
from runners import fit, load_study, plan
from runners.presentation.presenters import view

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
