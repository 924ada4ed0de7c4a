"""How a store names and records what a run was given. A change here would change the ids of stored runs."""

import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from numbers import Number
from pathlib import PurePath
from typing import Any

import numpy as np

from optim import DecisionProblem, InputError
from optim.core.results import strict
from runners.execution.runs import Run
from runners.execution.store.fingerprint import fingerprint


@dataclass(frozen=True)
class StoredCase:
    """A problem's id, and its `CaseInputs` as JSON."""

    id: str
    inputs: str

    @classmethod
    def of_keys(cls, problem: str, keys: Mapping[str, Any]) -> "StoredCase":
        """A problem that can be built again from its kind and keys."""
        return cls(*recorded(problem, keys))

    @classmethod
    def of_object(cls, problem: DecisionProblem, described: Mapping[str, Any]) -> "StoredCase":
        """Any problem. Only a description is kept: a store holds no code, so that opening one runs none."""
        return cls(
            fingerprint(problem), json.dumps(strict({"problem": problem.kind, "keys": {}, "described": described}))
        )


@dataclass(frozen=True)
class Entry:
    """A run with its place in a store's plan. `settings` is all that sets it apart from other runs of its case."""

    id: str
    case: StoredCase
    study: str
    changes: dict[str, Any]
    settings: dict[str, Any]
    run: Run

    @classmethod
    def of(cls, case: StoredCase, study: str, changes: dict[str, Any], run: Run, based_on: str | None) -> "Entry":
        """`based_on` says what the solver is, if its name in the run's settings does not."""
        settings = {"evaluator": "auto", **run.settings}
        if run.objectives:
            settings["objectives"] = list(run.objectives)
        if run.seed_offset:
            settings["seed_offset"] = run.seed_offset
        if based_on:
            settings["based_on"] = based_on
        return cls(digest([case.id, settings]), case, study, changes, settings, run)


def digest(data: Any) -> str:
    """The same for the same meaning: key order does not count, nor does 100 against 100.0."""
    written = json.dumps(data, default=fingerprint)
    canonical = json.loads(written, parse_float=lambda text: int(v) if (v := float(text)).is_integer() else v)
    return hashlib.sha256(json.dumps(canonical, sort_keys=True).encode()).hexdigest()[:20]


def recorded(problem: str, keys: Mapping[str, Any]) -> tuple[str, str]:
    """A case's id, and the JSON from which its problem can be built again."""
    text = json.dumps({"problem": problem, "keys": keys}, default=_as_json)
    # In an id, infinity is null: both say that there is no limit.
    case_id = digest(json.loads(text, parse_constant=lambda name: None if float(name) == math.inf else name))
    # JSON has no word for infinity, but a number too large for a float is read as one.
    strings_or_infinity = r'("(?:[^"\\]|\\.)*")|Infinity'
    return case_id, re.sub(strings_or_infinity, lambda found: found[1] or "1e999", text)


def _as_json(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, date | time | PurePath | Number):
        return str(value)
    raise InputError(
        f"a campaign stores its keys as JSON, which cannot hold a {type(value).__name__}; "
        "give it as a study file would, or give the problem itself in place of its study"
    )
