"""What is read back from a store. They are dictionaries, with the keys that a campaign's JSON has."""

from typing import Any, TypedDict

from runners.execution.outcomes import ResultData


class Counts(TypedDict):
    """The runs that the campaign asks for, by state; the `earlier` ones that it no longer does; and the time spent."""

    total: int
    done: int
    failed: int
    pending: int
    earlier: int
    seconds: float


class RunLabel(TypedDict):
    """Which run it is. `set` has its point of the grid."""

    id: str
    study: str
    solver: str
    seed: int
    set: dict[str, Any]


class FailedRun(RunLabel):
    """A run that gave no answer."""

    attempts: int
    message: str


class CampaignStatus(Counts):
    """How far a campaign has come, and what failed."""

    format: int
    failures: list[FailedRun]


class CampaignRun(RunLabel):
    """A run that has ended, as it is exported."""

    settings: dict[str, Any]
    result: ResultData
    versions: dict[str, str]


class CaseInputs(TypedDict):
    """A problem's kind and its resolved keys, from which it can be built again."""

    problem: str
    keys: dict[str, Any]
