"""The ways of measuring a shortfall from the reference, and the gap that counts as a success."""

import math
from dataclasses import dataclass

from optim import InputError
from optim.core.errors import suggest
from optim.core.wording import number, percent, words
from problems.schema.parameters import checked
from runners.comparison.subject import Subject

GAPS = ("relative", "absolute", "unreliability")
TARGET, FRONT_TARGET = 0.001, 0.01


@dataclass(frozen=True)
class Yardstick:
    """The kind of `gap`, and the `target` if it is not the default."""

    gap: str = "relative"
    target: float | None = None

    def __post_init__(self) -> None:
        if self.gap not in GAPS:
            raise InputError(f"unknown gap {self.gap!r}; {suggest(str(self.gap), GAPS)}")
        if self.target is None:
            return
        if self.gap == "relative":
            checked(self.target, "a share from 0 to 1, such as 0.001", 0, 1, ("target",))
        else:
            checked(self.target, "a gap of 0 or more, such as 0.001", 0, 1e300, ("target",))

    def target_for(self, subject: Subject) -> float:
        """The gap that counts as a success."""
        if self.target is not None:
            return self.target
        return FRONT_TARGET if len(subject.objectives) > 1 else TARGET

    def check_suits(self, subject: Subject) -> None:
        """Refuse a kind of gap that means nothing for this problem."""
        if len(subject.objectives) > 1 and self.gap != "relative":
            raise InputError("the gap of a front is a share of the hypervolume; use relative", ("gap",))
        if self.gap != "unreliability":
            return
        is_maximised = subject.signs[0] < 0 or subject.kind == "pymoo"  # pymoo minimises a reliability's negative
        if not is_maximised or (subject.known and not -1 <= subject.known[0][0] <= 0):
            raise InputError(
                f"unreliability needs a maximised probability, and {words(subject.objectives[0])} is not one; "
                "use relative or absolute",
                ("gap",),
            )


def unit_of(gap: str, best: float) -> float | None:
    """The shortfall that is a gap of 1, given the best minimised objective. None if this gap has no meaning there."""
    if gap == "absolute" or math.isinf(best):
        return 1.0
    if gap == "relative":
        return abs(best) or None
    return 1 + best if -1 < best <= 0 else None


def spell_gap(value: float, gap: str) -> str:
    """A share as a percentage, and an absolute gap as it is."""
    if not math.isfinite(value):
        return "infinite"
    return number(value, 3) if gap == "absolute" else percent(value)
