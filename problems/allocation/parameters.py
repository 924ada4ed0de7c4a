"""The keys of an allocation study."""

from typing import Annotated

from pydantic import Field

from problems.schema.parameters import Flag, Label, NonNegative, OpenRow, Parameters, Probability, counted


class Choice(OpenRow):
    """A kind of component that a subsystem can take."""

    subsystem: Label
    choice: Label
    reliability: Probability


class AllocationParameters(Parameters):
    """See docs/allocation.md."""

    components: list[Choice] = Field(min_length=1, max_length=5000)
    mixing: Flag = True
    max_copies: Annotated[int, counted(1, 50)] = 8
    limits: dict[str, NonNegative] = Field(default_factory=dict)
