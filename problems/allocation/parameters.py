"""The keys of an allocation study."""

from typing import Annotated

from pydantic import Field

from optim.core.errors import InputError
from problems.schema.parameters import Flag, Label, NonNegative, OpenRow, Probability, counted
from problems.systems import StructureKeys


class Choice(OpenRow):
    """A kind of component that a subsystem can take. `needed` is the subsystem's, and one of its rows is enough."""

    subsystem: Label
    choice: Label
    reliability: Probability
    needed: Annotated[int, counted(1, 50)] | None = None


class AllocationParameters(StructureKeys):
    """See docs/allocation.md."""

    components: list[Choice] = Field(min_length=1, max_length=5000)
    mixing: Flag = True
    max_copies: Annotated[int, counted(1, 50)] = 8
    limits: dict[str, NonNegative] = Field(default_factory=dict)

    def needed(self) -> dict[str, int]:
        """How many components must work in each subsystem, in the order of the table."""
        given: dict[str, int] = {}
        for index, row in enumerate(self.components):
            if row.needed is None:
                continue
            path = ("components", index, "needed")
            if given.setdefault(row.subsystem, row.needed) != row.needed:
                earlier = f"an earlier row of {row.subsystem!r} has {given[row.subsystem]}"
                raise InputError(f"got {row.needed}, but {earlier}; give a subsystem one number", path)
            if row.needed > self.max_copies:
                raise InputError(f"got {row.needed}, but max_copies is {self.max_copies}; raise max_copies", path)
        return {row.subsystem: given.get(row.subsystem, 1) for row in self.components}
