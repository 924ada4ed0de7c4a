"""The keys of a plant study."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PlainValidator

from optim import InputError
from problems.lifetimes.keys import AnyDistribution, Lifetime
from problems.schema.parameters import (
    Label,
    NonNegative,
    OpenRow,
    Positive,
    Probability,
    between,
    counted,
    positive,
    shown,
)
from problems.systems import StructureKeys

MAX_BLOCKS = 1000
MAX_COPIES = 50
MAX_PM_AGES = 100
MAX_SPARES = 100
MAX_CREWS = 1000
Copies = Annotated[int, counted(1, MAX_COPIES)]
Crews = Annotated[int, counted(1, MAX_CREWS)]


def _ages(value: object) -> tuple[float, ...]:
    if not isinstance(value, list | tuple | np.ndarray) or len(value) > MAX_PM_AGES:
        raise InputError(f"got {shown(value)}; give a list of up to {MAX_PM_AGES} ages, such as [730, 1460]")
    return tuple(sorted({positive(age) for age in value}))


class BlockRow(OpenRow):
    """A block of identical units."""

    name: Label
    needed: Copies = 1
    min_copies: Copies | None = None
    max_copies: Copies | None = None
    standby: Literal["active", "cold"] = "active"
    mtbf: Positive | None = None
    shape: Annotated[float, between(0.1, 100)] | None = None
    scale: Positive | None = None
    lifetime: Lifetime | None = None
    mttr: Positive | None = None
    repair_time: AnyDistribution | None = None
    price: NonNegative = 0.0
    repair_cost: NonNegative = 0.0
    pm_cost: NonNegative | None = None
    pm_time: NonNegative = 0.0
    lead_time: NonNegative | None = None
    spare_cost: NonNegative = 0.0


class PlantParameters(StructureKeys):
    """See docs/plant.md."""

    blocks: list[BlockRow] = Field(min_length=1, max_length=MAX_BLOCKS)
    horizon: Positive
    downtime_cost: NonNegative = 0.0
    min_availability: Probability = 0.0
    limits: dict[str, NonNegative] = Field(default_factory=dict)
    pm_ages: Annotated[tuple[float, ...], PlainValidator(_ages)] | None = None
    max_spares: Annotated[int, counted(0, MAX_SPARES)] = 10
    min_crews: Crews = 1
    max_crews: Crews | None = None
    crew_cost: NonNegative = 0.0
