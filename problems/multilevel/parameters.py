"""The keys of a multilevel study."""

from typing import Annotated

from pydantic import Field

from problems.schema.parameters import Label, NonNegative, OpenRow, Parameters, Probability, between, counted
from problems.systems.tree_model import MAX_UNITS


class Unit(OpenRow):
    """A module or part."""

    name_column = "unit"

    unit: Label
    parent: Label | None = None
    reliability: Probability | None = None
    price: NonNegative | None = None
    additive_cost: Annotated[float, between(0, 1e5)] | None = None


class MultiLevelParameters(Parameters):
    """See docs/multilevel.md."""

    units: list[Unit] = Field(min_length=1, max_length=MAX_UNITS)
    max_copies: Annotated[int, counted(1, 50)] = 5
    limits: dict[str, NonNegative] = Field(default_factory=dict)
