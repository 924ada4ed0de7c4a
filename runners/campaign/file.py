"""The keys of a campaign file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from optim import InputError
from problems.schema.parameters import Flag, Label, Parameters, Positive, counted, whole
from runners.comparison.suites import Suite

MAX_RUNS = 5_000_000
SHARED_SETTINGS = ("budget", "evaluator", "replications", "tolerance", "starts", "time_limit")
"""The keys that go to `solve` in every run."""


def _seeds(value: object) -> list[int]:
    if isinstance(value, list | tuple | range) and value:
        return list(dict.fromkeys(whole(seed, 0, 2**53, (row,)) for row, seed in enumerate(value)))
    return list(range(1, whole(value, 1, MAX_RUNS) + 1))


def _names(value: object) -> list[str]:
    if not isinstance(value, list | tuple) or not value or not all(isinstance(name, str | Path) for name in value):
        raise InputError(f'got {value!r}; give a list of one or more names, as in ["a", "b"]')
    return list(dict.fromkeys(map(str, value)))


def _collection(value: object) -> object:
    """Names, each once; or what only a table or Python can give, which is checked where it is used."""
    if isinstance(value, Suite) or (isinstance(value, Mapping) and value):
        return value
    if isinstance(value, list | tuple) and not all(isinstance(name, str | Path) for name in value):
        return list(value)
    return _names(value)


Names = Annotated[list[str], PlainValidator(_names)]
Collection = Annotated[Any, PlainValidator(_collection)]


class CampaignFile(Parameters):
    """See docs/campaigns.md."""

    studies: Collection = None
    suites: Names | None = None
    solvers: Collection = None
    seeds: Annotated[list[int], PlainValidator(_seeds)] | None = None
    independent_seeds: Flag = False
    objectives: Names | None = None
    budget: Any = None
    evaluator: Label | None = None
    replications: Any = None
    tolerance: Any = None
    starts: Label | None = None
    time_limit: Any = None
    timeout: Positive | None = None
    retries: Annotated[int, counted(0, 100)] = 2
    plugins: Names | None = None
    vary: dict[str, Any] = Field(default_factory=dict)
    set: dict[str, Any] = Field(default_factory=dict)
    options: dict[str, dict[str, Any]] = Field(default_factory=dict)
