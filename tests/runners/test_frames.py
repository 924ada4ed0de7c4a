"""Wherever a table goes in Python, it may be a frame, a dict of arrays or a path."""

import gc
import inspect
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

from optim import InputError, solve
from problems import AgeReplacement, Redundancy
from problems.registry import PROBLEMS
from runners import fit, load_study, solve_each

FORMS = {
    "path": lambda path: path,
    "text": str,
    "pandas": pd.read_csv,
    "nullable pandas": lambda path: pd.read_csv(path).convert_dtypes(),
    "indexed pandas": lambda path: pd.read_csv(path, index_col=0),
    "polars": pl.read_csv,
    "lazy polars": pl.scan_csv,
    "arrays": lambda path: {name: column.to_numpy() for name, column in pd.read_csv(path).items()},
}


@pytest.fixture(params=FORMS)
def load(request, folder):
    return lambda name: FORMS[request.param](folder / name)


def test_records_and_assets(load):
    assert (
        fit(load("fleet-failures.csv"), "exponential").parameters == fit("fleet-failures.csv", "exponential").parameters
    )
    assert solve_each("age.toml", load("fleet-assets.csv")).rows() == solve_each("age.toml", "fleet-assets.csv").rows()


@pytest.mark.parametrize(
    ("name", "key"), [("redundancy", "units"), ("repair-limit", "components"), ("allocation", "components")]
)
def test_a_problems_table(load, name, key):
    study = load_study(f"{name}.toml")
    table = load(study.keys[key])
    problem = study.factory(**study.resolved.keys | {key: table})
    assert problem.parameters == study.problem.parameters == load_study(f"{name}.toml", {key: table}).problem.parameters
    assert pickle.loads(pickle.dumps(problem)).parameters == problem.parameters


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, dict])
def test_dates_with_blanks(frame):
    days = np.array(["2024-01-01", "2024-01-11", "2024-01-31", "NaT"], "datetime64[ns]")
    log = frame({"install_date": np.repeat(days[0], 3), "failure_date": days[1:]})
    assert fit(log, "exponential", as_of="2024-03-01").parameters["rate"] == pytest.approx(2 / (10 + 30 + 60))


def test_a_frame_is_accounted_for_as_a_file_is():
    units = {"Unit": ["Pump"], "MTBF (h)": [900], "setup_time": [1], "replace_time": [1], "price": [4], "Qty": [3]}
    result = solve(Redundancy(units=pd.DataFrame(units), horizon=10))
    assert "'Qty' looks like a number of items" in result.warnings[0] and "1 row of the table" in result.read[0]
    with pytest.raises(InputError, match="the table, row 1, column price: got -4"):
        Redundancy(units=units | {"price": [-4]}, horizon=10)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"time": [1, 2], "event": [1]}, "differ in length"),
        ({"time": 5}, "no list of values"),
        ({"time": [object()]}, "holds a object"),
        (pd.DataFrame({"time": []}), "0 rows"),
        (np.ones((3, 2)), "cannot be read as a table"),
    ],
)
def test_what_is_no_table(table, message):
    with pytest.raises(InputError, match=message):
        fit(table)


@pytest.mark.parametrize("kind", PROBLEMS.names())
def test_a_problems_signature_and_docstring_list_its_keys(kind):
    problem = PROBLEMS.get(kind)
    keywords, fields = inspect.signature(problem).parameters, problem.schema.model_fields
    assert {name: keyword.default is keyword.empty for name, keyword in keywords.items()} == {
        name: field.is_required() for name, field in fields.items()
    }
    for name, keyword in keywords.items():
        assert f"{name}: " in problem.__doc__ and keyword.annotation is not keyword.empty
        assert keyword.default in (keyword.empty, None) or fields[name].default in (keyword.default, None)


def test_a_wrong_keyword_is_an_input_error():
    with pytest.raises(InputError, match="did you mean 'failure_cost'"):
        AgeReplacement(lifetime={"distribution": "exponential", "mean": 1}, preventive_cost=1, failur_cost=2)


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.int64])
def test_a_masked_value_is_a_blank(kind, folder):
    costs = np.arange(10, 40).astype(kind)
    masked = solve_each(folder / "age.toml", {"failure_cost": np.ma.masked_equal(costs, 25)})
    blank = solve_each(folder / "age.toml", {"failure_cost": [None if cost == 25 else int(cost) for cost in costs]})
    assert masked.rows() == blank.rows()
    assert masked.rows()[15]["cost_rate"] == pytest.approx(load_study(folder / "age.toml").solve().metrics["cost_rate"])


def test_an_array_gives_what_a_list_does_and_is_left_as_it_was(folder):
    costs = np.append(np.linspace(5, 50, 30), [np.nan, np.inf, -1])
    before = costs.copy()
    from_array, from_list = (solve_each(folder / "age.toml", {"failure_cost": c}) for c in (costs, costs.tolist()))
    assert from_array.rows() == from_list.rows()
    np.testing.assert_array_equal(costs, before)


@pytest.mark.parametrize("enabled", [True, False])
def test_the_garbage_collector_is_left_as_it_was(enabled, folder):
    (folder / "costs.csv").write_text("failure_cost\n5\n6\n")
    (folder / "empty.csv").write_text("failure_cost\n")
    (gc.enable if enabled else gc.disable)()
    try:
        solve_each(folder / "age.toml", folder / "costs.csv").rows()
        with pytest.raises(InputError, match="0 rows"):
            solve_each(folder / "age.toml", folder / "empty.csv")
        assert gc.isenabled() == enabled
    finally:
        gc.enable()
