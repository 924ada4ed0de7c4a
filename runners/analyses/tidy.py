"""A result as one row of a table."""

from collections.abc import Mapping
from typing import Any

from optim.core.results import flatten
from optim.core.variables import Rows


def point_row(point: Mapping[str, Any]) -> dict[str, Any]:
    """A decision, its metrics and the ends of their intervals."""
    row = {key: "never" if value is None else value for key, value in flatten(point["decision"]).items()}
    row |= point["metrics"]
    for name, ends in point["intervals"].items():
        for side, end in zip(("low", "high"), ends, strict=True):
            row[f"{name}_{side}"] = "never" if end is None and name not in point["metrics"] else end
    return row


def result_row(result: Mapping[str, Any]) -> dict[str, Any]:
    """A result's JSON form as a row."""
    if result["status"] == "error":
        return {"status": "error", "message": result["message"]}
    row = {"status": result["status"]} | point_row(result)
    if "uncertainty" in result:
        row["expected_loss"] = result["uncertainty"]["expected_loss"]
    return row | {"message": " ".join(result["warnings"]) or None}


def beside(inputs: Rows, answers: Rows) -> Rows:
    """Each row's inputs, then its answer, with the message last. An input named like an answer is marked."""
    names = dict.fromkeys(key for answer in answers for key in answer if key != "message") | {"message": None}
    return [
        {f"{key} (input)" if key in names else key: value for key, value in given.items()}
        | {key: answer.get(key) for key in names}
        for given, answer in zip(inputs, answers, strict=True)
    ]
