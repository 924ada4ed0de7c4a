"""What is made of a log, whatever its form."""

from dataclasses import dataclass, field
from datetime import datetime

from optim.core.variables import Array
from problems.lifetimes.fitting import LifeData, RecurrentData


@dataclass(frozen=True)
class Spells:
    """For each stretch of running: `count` units were watched from `entry` to `age`, and then `failed` or did not."""

    entry: Array
    age: Array
    failed: Array
    count: Array
    are_repairs: bool


@dataclass(frozen=True)
class RecordedUnit:
    """A unit that was running on the as-of date. Its `current_age` is the time since it was `last_renewed`."""

    name: str
    group: str | None
    current_age: float
    last_renewed: datetime


@dataclass(frozen=True)
class RecordedUnits:
    """The `units` that dated records show to be running on the date `as_of`."""

    as_of: datetime
    units: list[RecordedUnit]


@dataclass(frozen=True)
class Observed:
    """Lives or histories. `groups` has a name for each of them, and `modes` for each life, if those were asked for."""

    data: LifeData | RecurrentData
    groups: Array | None = None
    modes: Array | None = None
    group_of_unit: dict[str, str] = field(default_factory=dict)
    running: RecordedUnits | None = None
