"""A user's own problem gets checked keys, distributions and tables from its constructor's annotations."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, TypedDict

import pandas as pd
import pytest
from pydantic import Field

from optim import DecisionProblem, InputError, Integer, Metric
from problems import Distribution, register_problem
from problems.registry import PROBLEMS
from runners import load_study, sweep


@dataclass
class Part:
    name: str
    price: float
    life: Distribution | None = None


class PartTuple(NamedTuple):
    name: str
    price: float


class PartDict(TypedDict):
    name: str
    price: float


@pytest.fixture
def study(folder, monkeypatch):
    """Loads a study of a problem whose one key, `given`, has this annotation."""
    monkeypatch.setattr(PROBLEMS, "_registered", {})
    (folder / "parts.csv").write_text("Name;Price (EUR)\n11;2,5\nseal;4\n")

    def load(annotation, value, changes=None):
        class Own(DecisionProblem):
            kind = "own"

            def __init__(self, given: annotation, offset: float = 0):
                self.given = given
                super().__init__(variables=[Integer("n", 0, 1)], metrics=[Metric("cost")], objective="cost")

            def measure(self, X):
                return {"cost": X[:, 0] + (self.given[1].price if annotation == list[Part] else 0)}

        register_problem(Own)
        (folder / "own.toml").write_text(f'problem = "own"\ngiven = {value}\n')
        return load_study("own.toml", changes)

    return load


@pytest.mark.parametrize(
    ("annotation", "value", "message"),
    [
        (float, '"many"', "given: got 'many'"),
        (int, "2.5", "given: got 2.5"),
        (float | None, "true", "given: got true"),
        (Annotated[float, Field(gt=0)], "-1", "greater than 0"),
        (Literal["a", "b"], '"c"', "use 'a' or 'b'"),
        (Distribution, '{ distribution = "weibull", shape = 2 }', "given.scale: missing"),
        (list[Part], '[{ name = "a", prise = 1 }]', "did you mean 'price'"),
        (float, "1\nofset = 2", "did you mean 'offset'"),
    ],
)
def test_keys_are_checked(study, annotation, value, message):
    with pytest.raises(InputError, match=message):
        study(annotation, value)


@pytest.mark.parametrize("row", [Part, PartTuple, PartDict])
def test_rows_come_from_a_file(study, row):
    assert study(list[row], '"parts.csv"').problem.given == [row(name="11", price=2.5), row(name="seal", price=4)]


def test_rows_with_no_class_keep_their_columns(study):
    rows = [{"Name": 11, "Price (EUR)": 2.5}, {"Name": "seal", "Price (EUR)": 4}]
    assert study(list[dict[str, Any]], '"parts.csv"').problem.given == rows
    assert study(pd.DataFrame, '"parts.csv"').problem.given.to_dict("records") == rows


def test_rows_can_be_changed_and_reach_a_batch(study):
    swept = sweep(study(list[Part], '"parts.csv"'), {"given.seal.price": [7, 9]})
    assert [result["metrics"]["cost"] for result in swept.results] == [7, 9]


def test_records_are_fitted_only_for_a_distribution(study):
    records = '{ distribution = "exponential", data = "fleet-failures.csv" }'
    rate = study(Any, records).problem.given["rate"]
    assert study(Distribution, records).problem.given.mean() == pytest.approx(1 / rate)
    assert study(Any, '{ data = "mine.bin" }').problem.given == {"data": "mine.bin"}
    changed = study(dict, '{ data = "a", rate = 1, mean = 2, alpha = 3 }', {"given.mean": 5, "given.data": "b"})
    assert changed.problem.given == {"data": "b", "rate": 1, "mean": 5, "alpha": 3}
