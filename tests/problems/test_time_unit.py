"""Changing the unit of time changes no decision."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optim import solve
from optim.core.results import flatten
from runners import load_study
from runners.studies.examples import FOLDER
from tests.conftest import near
from tests.oracles.cases import weibull

# For each key or column, the power of the time unit in it.
POWERS = {
    "standby": {"rate": -1, "delay": 1, "downtime_aversion": -1},
    "lease": {"lease_length": 1, "alpha": -2.7},
    "repair-limit": {"operating_rate": -2, "repair_min": -2, "repair_max": -2},
    "redundancy": {"mtbf": 1, "setup_time": 1, "replace_time": 1, "horizon": 1},
    "lattice": {"rate": -1, "scale": 1},
    "age": {"scale": 1, "discount_rate": -1},
}
CASES = [(name, {}) for name in POWERS] + [
    ("age", {"discount_rate": 0.001}),
    ("lattice", {"lifetime": weibull(2, 50), "renew": "all"}),
]


def scaled(value, powers, factor, key=None):
    if isinstance(value, dict):
        return {name: scaled(item, powers, factor, name) for name, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, powers, factor) for item in value]
    return value * factor ** powers[key] if key in powers else value


@pytest.mark.parametrize(("name", "changes"), CASES)
@given(exponent=st.floats(-7, 7))
def test_the_decision_only_rescales(name, changes, exponent):
    study, factor = load_study(FOLDER / f"{name}.toml", changes), 10**exponent
    expected = scaled(
        flatten(study.solve().decision), {"replacement_age": 1} | {f"limits.part{i}": -1 for i in range(11)}, factor
    )
    rescaled = solve(study.build(scaled(study.resolved.keys, POWERS[name], factor)))
    assert flatten(rescaled.decision) == near(expected, 1e-5)
