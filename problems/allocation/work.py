"""What stops an exact method. Work is counted and not timed, so that an answer repeats on any machine."""

import math
from dataclasses import dataclass

from optim.core.clock import seconds_left

SECOND = 1e7
"""Units of work that take about a second."""
OUT_OF_WORK = "outgrew its allowance of work"
OUT_OF_MEMORY = "outgrew its allowance of memory"
OUT_OF_TIME = "ran out of time"


class Stopped(Exception):
    """A method cannot go on. The message says why, as a clause to follow the method's name."""


@dataclass
class Work:
    """An allowance of work, which may be a part of a larger one."""

    left: float
    whole: "Work | None" = None

    @classmethod
    def unless_timed(cls, amount: float) -> "Work":
        """So much work; but where the user has set a time limit, as much as fits in that."""
        return cls(amount if seconds_left() == math.inf else math.inf)

    def part(self, amount: float) -> "Work":
        """An allowance for one step, which is charged here too."""
        return Work(amount, self)

    def spend(self, amount: float) -> None:
        """Raise `Stopped` if there is not this much left, or no time."""
        if amount > self.left:
            raise Stopped(OUT_OF_WORK)
        if self.whole:
            self.whole.spend(amount)
        elif seconds_left() <= 0:
            raise Stopped(OUT_OF_TIME)
        self.left -= amount


class Untimed(Work):
    """For the few short steps without which there would be no answer at all."""

    def __init__(self) -> None:
        super().__init__(math.inf)

    def spend(self, amount: float) -> None:
        """Nothing stops them."""
