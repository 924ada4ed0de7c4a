"""The keys of a repair-limit study."""

from typing import Annotated

from pydantic import Field

from problems.lifetimes.keys import AnyDistribution
from problems.schema.parameters import Label, NonNegative, Parameters, Positive, between

Growth = Annotated[float, between(0.1, 10)]


class Component(Parameters):
    """One component. `growth` and `repair_rate` default to the study's."""

    name: Label
    replacement_cost: Positive
    operating_rate: NonNegative
    repair_min: NonNegative | None = None
    repair_max: NonNegative | None = None
    repair_rate: AnyDistribution | None = None
    growth: Growth | None = None


class RepairLimitParameters(Parameters):
    """See docs/repair-limit.md."""

    components: list[Component] = Field(min_length=1, max_length=20_000)
    growth: Growth = 1.0
    repair_rate: AnyDistribution | None = None
