"""A study's `[plan]`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from math import inf
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from optim import InputError
from optim.core.errors import KeyPath, suggest
from optim.core.results import flatten
from problems.age.parameters import AgeParameters
from problems.schema.parameters import LARGEST, NonNegative, Parameters, Positive, checked, counted, shown
from problems.schema.tables import needs_reading
from runners.studies.study import Study

MAX_PERIODS = 600


def interval(value: object, path: KeyPath = ()) -> float:
    """Today's replacement age; infinite for "never"."""
    if isinstance(value, str) and value.casefold() == "never":
        return inf
    return checked(value, 'an age above 0, or "never" for running to failure', 1 / LARGEST, LARGEST, path)


def _day(value: object) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    with suppress(ValueError):
        return date.fromisoformat(str(value))
    raise InputError(f"got {shown(value)}; give a date, such as 2027-01-01")


def _table(value: object) -> object:
    if not needs_reading(value):
        raise InputError(f"got {shown(value)}; give the path of a CSV or xlsx file")
    return value


@dataclass(frozen=True)
class GroupKeys:
    """What the assets of one group share: dotted study keys, and today's replacement age if it is given."""

    changes: dict[str, Any]
    current_interval: float | None


def _groups(value: object) -> dict[str, GroupKeys]:
    if not isinstance(value, Mapping) or not all(isinstance(keys, Mapping) for keys in value.values()):
        raise InputError(f"got {shown(value)}; give a table for each group, such as [plan.groups.Pump]")
    known, groups = [*AgeParameters.model_fields, "current_interval"], {}
    for name, keys in value.items():
        for key in sorted(keys.keys() - set(known)):
            raise InputError(f"unknown key; {suggest(key, known)}", (name, key))
        changes = flatten(keys)
        today = changes.pop("current_interval", None)
        groups[name] = GroupKeys(changes, None if today is None else interval(today, (name, "current_interval")))
    return groups


class PlanKeys(Parameters):
    """See docs/plan.md."""

    assets: Annotated[Any, PlainValidator(_table)] = None
    start: Annotated[date | None, PlainValidator(_day)] = None
    period: Positive | None = None
    periods: Annotated[int, counted(1, MAX_PERIODS)] = 3
    spend_limit: NonNegative | None = None
    current_interval: Annotated[float | None, PlainValidator(lambda value: interval(value))] = None
    groups: Annotated[dict[str, GroupKeys], PlainValidator(_groups)] = Field(default_factory=dict)


def plan_keys(study: Study) -> PlanKeys:
    """The validated `[plan]` of an age study."""
    with study.located():
        if study.schema is not AgeParameters:
            remedy = 'a plan is for assets that are replaced by age, so give problem = "age", or use maintopt solve'
            raise InputError(f"got {shown(study.keys['problem'])}; {remedy}", ("problem",))
        return PlanKeys.parse(study.keys.get("plan", {}), ("plan",))


def assets_source(study: Study) -> Any:
    """The table that `[plan]` names, or None. A path is relative to the study, and may be written as on Windows."""
    source = plan_keys(study).assets
    return study.path.parent / source.replace("\\", "/") if isinstance(source, str) else source
