"""A result as one row of a table."""

from collections.abc import Mapping
from typing import Any

from optim import DecisionProblem, InputError
from optim.core.results import flatten
from optim.core.variables import Decision, Rows
from problems.registry import PROBLEMS
from runners.execution.outcomes import ResultData


def null_word_of(kind: str) -> str:
    """How a kind of problem spells None. A stored result may be of a plug-in that is not loaded."""
    try:
        return getattr(PROBLEMS.get(kind), "null_word", DecisionProblem.null_word)  # a factory may be a function
    except InputError:
        return DecisionProblem.null_word


def decision_cells(decision: Decision, null_word: str) -> dict[str, Any]:
    """A cell for each part of a decision, under its dotted key."""
    return {key: null_word if value is None else value for key, value in flatten(decision).items()}


def point_row(point: Mapping[str, Any], null_word: str) -> dict[str, Any]:
    """A decision, its metrics and the ends of their intervals."""
    row = decision_cells(point["decision"], null_word)
    row |= point["metrics"]
    for name, ends in point["intervals"].items():
        for side, end in zip(("low", "high"), ends, strict=True):
            row[f"{name}_{side}"] = null_word if end is None and name not in point["metrics"] else end
    return row


def result_row(result: ResultData, model: DecisionProblem | None = None) -> dict[str, Any]:
    """A result's JSON form as a row. Without its `model`, the problem is looked up by its kind."""
    if result["status"] == "error":
        return {"status": "error", "message": result["message"]}
    null_word = model.null_word if model else null_word_of(result["problem"])
    row = {"status": result["status"]} | point_row(result, null_word)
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
