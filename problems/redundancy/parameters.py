"""The keys of a redundancy study."""

from typing import Annotated, Literal

from pydantic import Field

from problems.schema.parameters import Label, NonNegative, OpenRow, Parameters, Positive, Probability, between, counted
from problems.systems.tree_model import MAX_UNITS


class Unit(OpenRow):
    """A module or part."""

    name_column = "unit"

    unit: Label
    parent: Label | None = None
    mtbf: Positive | None = None
    shape: Annotated[float, between(0.1, 100)] | None = None
    scale: Positive | None = None
    setup_time: NonNegative | None = None
    replace_time: NonNegative | None = None
    price: NonNegative | None = None
    additive_cost: Annotated[float, between(0, 1e5)] | None = None


class RedundancyParameters(Parameters):
    """See docs/redundancy.md."""

    units: list[Unit] = Field(min_length=1, max_length=MAX_UNITS)
    horizon: NonNegative
    min_availability: Probability = 0.0
    max_copies: Annotated[int, counted(1, 50)] = 5
    setup: Literal["per_unit", "per_stop"] = "per_unit"
    limits: dict[str, NonNegative] = Field(default_factory=dict)
