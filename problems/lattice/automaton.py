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
MAX_WINDOWS = 200
"""With a height to keep for each of more windows than this, the sweep is not tried."""
_INT64_BITS = 62
"""A key needs two more bits than its digits; longer ones are Python's integers."""
_RUN, _OPENING_RUN, _FIRST_HEIGHT = 0, 1, 2
"""The digits of a state. A height for each window follows, and then, if wrapped, an opening height for each."""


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
        heights_per_window = 2 if along.wrapped else 1
        return float(across.windows * np.log(along.block) * heights_per_window / np.sqrt(across.block))

    for along, across in sorted([axes, axes[::-1]], key=rough_size):
        try:
            return _Sweep(along, across).steps()
        except TooLarge:
            continue
    return None


class _Sweep:
    """A block is r lines long and s cells wide. `keys` are states, and `dead` marks those with a failed block."""

    def __init__(self, along: Axis, across: Axis) -> None:
        self.along, self.across = along, across
        r, s, windows = along.block, across.block, across.windows
        if r > 1 and windows > MAX_WINDOWS:
            raise TooLarge
        largest = [s - 1, s - 1 if across.wrapped else 0]  # of each digit
        if r > 1:
            largest += [r - 1] * windows
            if along.wrapped:
                largest += [r - 1] * windows
        self.bits = [value.bit_length() for value in largest]
        self.shift = [0, *accumulate(self.bits)]

    def steps(self) -> list[Step]:
        """Lines in the middle soon all look alike, and then share their steps."""
        length, r, cells = self.along.size, self.along.block, self.along.size * self.across.size
        keys = np.zeros(1, np.int64 if self.shift[-1] < _INT64_BITS else object)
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
        """The transitions over one cell, grouped by the state that they lead to; and those states."""
        failed_system = np.array([1 << self.shift[-1]], keys.dtype)  # one more state, beyond every key

        def successors(failed: bool) -> Array:
            reached, dead = self._advance(keys, line, column, failed)
            return np.append(np.where(dead, failed_system, reached), failed_system)

        # An edge is its target state, with one more bit that is set if the cell failed.
        edges = np.concatenate([2 * successors(failed=False), 2 * successors(failed=True) + 1])
        order = np.argsort(edges, kind="stable")
        cell_failed, sources = np.divmod(order, len(keys) + 1)
        targets = edges[order] >> 1
        is_new_target = np.append(True, targets[1:] != targets[:-1])
        target_number = np.cumsum(is_new_target) - 1
        starts = np.append(0, np.cumsum(np.bincount(2 * target_number + cell_failed)))
        return Step(starts.astype(np.int32), sources.astype(np.int32)), targets[is_new_target][:-1]

    def _advance(self, keys: Array, line: int, column: int, failed: bool) -> tuple[Array, Array]:
        """The states after a cell, and whether the system has failed in each."""
        s, width = self.across.block, self.across.size
        dead = np.zeros(len(keys), bool)
        run = self._digit(keys, _RUN) + 1 if failed else np.zeros(len(keys), np.int64)
        if self.across.wrapped and column < s - 1:
            unbroken = run == column + 1
            keys = self._with(keys, _OPENING_RUN, np.where(unbroken, run, self._digit(keys, _OPENING_RUN)))
        if column >= s - 1:
            keys = self._close(keys, dead, line, window=column - s + 1, full=run >= s)
        if column < width - 1:
            return self._with(keys, _RUN, np.minimum(run, s - 1)), dead
        if self.across.wrapped:  # the windows that take `tail` cells from this end, and the rest from the other
            opening_run = self._digit(keys, _OPENING_RUN)
            for tail in range(1, s):
                full = (run >= tail) & (opening_run >= s - tail)
                keys = self._close(keys, dead, line, window=width - tail, full=full)
        run_bits = self.shift[_FIRST_HEIGHT]
        return keys >> run_bits << run_bits, dead  # the next line starts with no runs

    def _close(self, keys: Array, dead: Array, line: int, window: int, full: Array) -> Array:
        """Update a window whose cells in this line are now all known, marking in `dead` a block completed."""
        r, lines_left = self.along.block, self.along.size - 1 - line
        if r == 1:
            dead |= full
            return keys
        height_digit = _FIRST_HEIGHT + window
        height = np.where(full, self._digit(keys, height_digit) + 1, 0)
        dead |= height >= r
        unbroken = height == line + 1
        opening = np.zeros(1, np.int64)
        if self.along.wrapped:
            opening_digit = height_digit + self.across.windows
            opening = np.minimum(np.where(unbroken, height, self._digit(keys, opening_digit)), r - 1)
            if not lines_left:
                dead |= height + opening >= r
                opening = np.zeros_like(opening)
            keys = self._with(keys, opening_digit, opening)
        # A stretch that can no longer reach a block's height is forgotten, which merges states.
        matters = np.zeros(len(keys), bool)
        if lines_left:
            matters |= height + lines_left + opening >= r
        if self.along.wrapped:
            matters |= unbroken  # it is still adding to the opening height
        return self._with(keys, height_digit, np.where(matters & (height < r), height, 0))

    def _digit(self, keys: Array, digit: int) -> Array:
        """One digit of each state."""
        values: Array = (keys >> self.shift[digit] & (1 << self.bits[digit]) - 1).astype(np.int64, copy=False)
        return values

    def _with(self, keys: Array, digit: int, values: Array) -> Array:
        """The states with one digit set to these values."""
        change = (values - self._digit(keys, digit)).astype(keys.dtype, copy=False)
        changed: Array = keys + (change << self.shift[digit])
        return changed
