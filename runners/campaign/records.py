"""What a campaign says of its runs. They are dictionaries, with the keys that a campaign's JSON has."""

from typing import Any

from runners.execution.outcomes import ResultData
from runners.execution.store.records import Counts, RunLabel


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
