"""The keys of a reliability-redundancy study."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from optim.core.errors import InputError, suggest
from problems.schema.parameters import Label, NonNegative, Parameters, Positive, between, counted
from problems.systems import StructureKeys

RESOURCES = ("cost", "volume", "weight")

Reliability = Annotated[float, between(1e-6, 1 - 1e-12, "a number from 0.000001 to just below 1, such as 0.999999")]
"""A perfect component would cost without limit."""


class Subsystem(Parameters):
    """Identical components in parallel. `alpha` and `beta` give the cost of their reliability."""

    name: Label
    alpha: Positive
    beta: Annotated[float, between(0.01, 10)]
    volume: NonNegative = 0
    weight: NonNegative = 0


class ReliabilityRedundancyParameters(StructureKeys):
    """See docs/reliability-redundancy.md."""

    subsystems: list[Subsystem] = Field(min_length=1, max_length=100)
    mission_time: Positive
    max_copies: Annotated[int, counted(1, 50)] = 10
    min_reliability: Reliability = 0.5
    max_reliability: Reliability = 1 - 1e-6
    limits: dict[str, NonNegative] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_reliability > self.max_reliability:
            reason = f"it is above max_reliability, {self.max_reliability:.12g}; lower it, or raise that"
            raise InputError(reason, ("min_reliability",))
        for name in self.limits:
            if name not in RESOURCES:
                raise InputError(f"no such resource; {suggest(name, RESOURCES)}", ("limits", name))
            if name != "cost" and all(name not in row.model_fields_set for row in self.subsystems):
                raise InputError("subsystems has no such column; add it, or remove this limit", ("limits", name))
            for index, row in enumerate(self.subsystems):
                if name != "cost" and name not in row.model_fields_set:
                    reason = "blank, but this column is limited; give 0 if none is used"
                    raise InputError(reason, ("subsystems", index, name))
        return self
