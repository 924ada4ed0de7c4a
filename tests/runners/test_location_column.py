"""A Weibull's location is read only from a column that is named in full."""

import pytest

from runners import solve_each
from runners.studies import examples


@pytest.mark.parametrize(
    ("column", "values", "is_read"),
    [
        ("Location", [0, 400], False),
        ("Location", ["North", "South"], False),
        ("Parts", [0, 400], False),
        ("lifetime.location", [0, 400], True),
    ],
)
def test_a_location_column(column, values, is_read):
    assets = {"asset": ["a", "b"], "failure_cost": [9000, 9000], column: values}
    answer = solve_each(examples.FOLDER / "age.toml", assets, jobs=1)
    first, second = (result["decision"]["replacement_age"] for result in answer.results)
    assert answer.warnings == []
    assert second > 400 if is_read else second == first
