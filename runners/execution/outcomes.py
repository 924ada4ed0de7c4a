"""What a run gives back. It is plain data, since it crosses between processes and is stored as JSON."""

from typing import Any, NamedTuple, NotRequired, TypedDict

from optim.core.results import FORMAT

ResultData = dict[str, Any]
"""A result or a front as its `to_dict` gives it; or, with the status "error", only a `message`."""


class TraceStep(NamedTuple):
    """One recommendation on a run's way, with its true objective, or None if it is infeasible. Stored as a list."""

    evaluations: int
    seconds: float
    objective: float | None


class Outcome(TypedDict):
    """The end of one run."""

    result: ResultData
    seconds: float
    trace: NotRequired[list[TraceStep] | list[list[float]]]
    """For a scored run, its steps with the final one last; or, for a front, each design's minimised objectives."""
    attempts: NotRequired[int]
    versions: NotRequired[dict[str, str]]


class KeepingBase(TypedDict):
    """What a design from another instance gives here, and what it loses against the best. None is not finite."""

    value: float | None
    loss: float | None
    feasible: bool
    message: NotRequired[str]
    """Why the design does not apply here, if it does not."""


def failure(message: str, seconds: float = 0.0) -> Outcome:
    """The outcome of a run that gave no answer."""
    return {"result": {"format": FORMAT, "status": "error", "message": message}, "seconds": seconds}


def failed(outcome: Outcome) -> bool:
    """Whether a run gave no answer."""
    return bool(outcome["result"]["status"] == "error")


def has_feasible_design(result: ResultData) -> bool:
    """Whether there is a decision, and it meets every requirement."""
    return result["status"] != "error" and not result["missed"]
