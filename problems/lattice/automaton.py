"""The states of a sweep over the lattice, cell by cell, which decide whether a block has failed.

The sweep runs `along` one axis, a line `across` at a time. For each window of a block's width it keeps the
height of the failed stretch that ends at the current line, and it keeps the run of failed cells in that line.
Wrapping adds what the far edge will need: the run that began the line, and the height that began each window.
A state is these digits packed into one integer.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from optim.core.variables import Array
from problems.lattice.parameters import Axis

MAX_NUMBERS = 110_000_000
"""States times cells: two tables of this many floats stay under 2 GB."""
MAX_STATES = 600_000
MAX_WORK = 2e10
"""Table entries over the whole sweep: about half a minute."""
MAX_STEPS = 20_000


class TooLarge(Exception):
    """The sweep would need more memory or time than is allowed."""


@dataclass(frozen=True)
class Step:
    """One cell. State t after it is reached from `sources[starts[2t]:starts[2t+1]]` if the cell works, and from
    the sources up to `starts[2t+2]` if it fails. The last state is the failed system."""

    starts: Array
    sources: Array

    @property
    def states(self) -> int:
        """How many states there are after this cell."""
        return len(self.starts) // 2


def plan(axes: tuple[Axis, Axis]) -> list[Step] | None:
    """The steps of the sweep in the direction with fewer states, or None if they are too many."""

    def rough_size(pair: tuple[Axis, Axis]) -> float:
        along, across = pair
        return float(across.windows * np.log(along.block) * (1 + along.wrapped) / np.sqrt(across.block))

    for along, across in sorted([axes, axes[::-1]], key=rough_size):
        try:
            return _Sweep(along, across).steps()
        except TooLarge:
            continue
    return None


class _Sweep:
    def __init__(self, along: Axis, across: Axis) -> None:
        self.along, self.across = along, across
        r, s, windows = along.block, across.block, across.windows
        if r > 1 and windows > 200:
            raise TooLarge
        # Digit 0 is the run, digit 1 the line's opening run, then the heights, then the opening heights.
        kept = windows if r > 1 else 0
        largest = [s - 1, (s - 1) * across.wrapped, *[r - 1] * (kept * (1 + along.wrapped))]
        self.bits = [value.bit_length() for value in largest]
        self.shift = [0, *accumulate(self.bits)]

    def steps(self) -> list[Step]:
        """Lines in the middle soon all look alike, and then share their steps."""
        length, r, cells = self.along.size, self.along.block, self.along.size * self.across.size
        keys = np.zeros(1, np.int64 if self.shift[-1] < 62 else object)
        steps: list[Step] = []
        built, work, repeats = 0, 0.0, False
        for line in range(length):
            if repeats and line <= length - r:
                this_line = steps[-self.across.size :]
            else:
                before, this_line = keys, []
                for column in range(self.across.size):
                    step, keys = self._step(keys, line, column)
                    this_line.append(step)
                    built += 1
                    if len(keys) > min(MAX_STATES, MAX_NUMBERS / cells) or built > MAX_STEPS:
                        raise TooLarge
                repeats = line >= r - 1 and np.array_equal(before, keys)
            steps += this_line
            work += len(steps) * sum(step.states for step in this_line)
            if work > MAX_WORK:
                raise TooLarge
        return steps

    def _step(self, keys: Array, line: int, column: int) -> tuple[Step, Array]:
        # The failed system is one more state, beyond every key; the lowest bit says which way the cell went.
        outcomes, failed_system = [], np.array([1 << self.shift[-1]], keys.dtype)
        for failed in (False, True):
            reached, dead = self._advance(keys, line, column, failed)
            outcomes.append(2 * np.append(np.where(dead, failed_system, reached), failed_system) + failed)
        edges = np.concatenate(outcomes)
        order = np.argsort(edges, kind="stable")
        targets = edges[order] >> 1
        first = np.append(True, targets[1:] != targets[:-1])
        slots = 2 * (np.cumsum(first) - 1) + (order > len(keys))
        starts = np.append(0, np.cumsum(np.bincount(slots)))
        return Step(starts.astype(np.int32), (order % (len(keys) + 1)).astype(np.int32)), targets[first][:-1]

    def _advance(self, keys: Array, line: int, column: int, failed: bool) -> tuple[Array, Array]:
        """The states after a cell, and whether the system has failed in each."""
        s, width = self.across.block, self.across.size
        dead = np.zeros(len(keys), bool)
        run = (self._digit(keys, 0) + 1) * failed
        if self.across.wrapped and column < s - 1:
            keys = self._with(keys, 1, np.where(run == column + 1, run, self._digit(keys, 1)))
        if column >= s - 1:
            keys = self._close(keys, dead, line, column - s + 1, run >= s)
        if column < width - 1:
            return self._with(keys, 0, np.minimum(run, s - 1)), dead
        if self.across.wrapped:
            opening = self._digit(keys, 1)
            for tail in range(1, s):
                keys = self._close(keys, dead, line, width - tail, (run >= tail) & (opening >= s - tail))
        return keys >> self.shift[2] << self.shift[2], dead

    def _close(self, keys: Array, dead: Array, line: int, window: int, full: Array) -> Array:
        """Update a window whose cells in this line are now all known, marking in `dead` a block completed."""
        r, left = self.along.block, self.along.size - 1 - line
        if r == 1:
            dead |= full
            return keys
        height = (self._digit(keys, 2 + window) + 1) * full
        dead |= height >= r
        opening = np.zeros(1, np.int64)
        if self.along.wrapped:
            digit = 2 + self.across.windows + window
            opening = np.minimum(np.where(height == line + 1, height, self._digit(keys, digit)), r - 1)
            if not left:
                dead |= height + opening >= r
            keys = self._with(keys, digit, opening * (left > 0))
        # A stretch that can no longer reach a block's height is forgotten, which merges states.
        matters = (height < r) & (height + left + opening >= r) if left else False
        return self._with(
            keys, 2 + window, height * (matters | (self.along.wrapped & (height == line + 1) & (height < r)))
        )

    def _digit(self, keys: Array, digit: int) -> Array:
        values: Array = (keys >> self.shift[digit] & (1 << self.bits[digit]) - 1).astype(np.int64, copy=False)
        return values

    def _with(self, keys: Array, digit: int, values: Array) -> Array:
        changed: Array = keys + (
            (values - self._digit(keys, digit)).astype(keys.dtype, copy=False) << self.shift[digit]
        )
        return changed
