"""The valid designs: each subsystem holds `needed` to `max_copies` components, of one kind unless they may mix."""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement, islice, pairwise, product

import numpy as np

from optim import Designs
from optim.core.variables import Array

MAX_FILLINGS = 100_000
"""The most ways to fill one subsystem that are listed."""
CHUNK = 4096
"""Designs listed at a time."""


class Subsystems:
    """A design has the copies of each choice, and a subsystem's choices stand side by side.

    Attributes:
        of_choice: the subsystem of each choice, ascending from 0.
        starts: the first choice of each subsystem.
        needed: by subsystem, the components that must work.
    """

    def __init__(self, of_choice: Array, needed: Array, max_copies: int, *, mixing: bool) -> None:
        self.of_choice, self.needed, self.max_copies, self.mixing = of_choice, needed, max_copies, mixing
        self.starts = np.flatnonzero(np.diff(of_choice, prepend=-1))

    def slices(self) -> list[slice]:
        """Each subsystem's choices."""
        return [slice(start, end) for start, end in pairwise([*self.starts.tolist(), len(self.of_choice)])]

    def fewest_of(self, merit: Array) -> Array:
        """The design with just the components needed, of the choice with the most merit in each subsystem."""
        return np.where(self.largest(merit[None])[0], self.needed[self.of_choice], 0.0)

    def sizes(self, X: Array) -> Array:
        """For each design and choice, the components in that choice's subsystem."""
        return np.add.reduceat(X, self.starts, axis=1)[:, self.of_choice]

    def largest(self, values: Array) -> Array:
        """In each row, marks the choice with the largest value in each subsystem; the first, in a tie."""
        is_top = values == np.maximum.reduceat(values, self.starts, axis=1)[:, self.of_choice]
        tops_before = np.cumsum(is_top, axis=1) - is_top
        tops_before_subsystem = tops_before[:, self.starts][:, self.of_choice]
        first_top: Array = is_top & (tops_before == tops_before_subsystem)
        return first_top

    def repair(self, X: Array, genes: Array) -> Array:
        """A short or unmixed subsystem takes its largest gene's choice; an overfull one is scaled down.

        `X` is the `genes` rounded to whole numbers within their bounds.
        """
        favourite = self.largest(genes)
        if not self.mixing:
            X = np.where(favourite, X, 0.0)
        X = np.floor(X * self.max_copies / np.maximum(self.sizes(X), self.max_copies))
        missing = np.maximum(self.needed[self.of_choice] - self.sizes(X), 0)
        return np.asarray(np.abs(X) + np.where(favourite, missing, 0))  # no negative zero: equal designs, equal bytes

    def all_designs(self) -> Designs:
        """Every combination of the subsystems' fillings."""
        widths = np.diff(self.starts, append=len(self.of_choice)).tolist()
        shapes = list(zip(widths, self.needed.tolist(), strict=True))
        counts = [self._count_fillings(*shape) for shape in shapes]
        chunks, total = self._combinations(shapes), math.prod(counts)
        if max(counts) > MAX_FILLINGS:
            return Designs(chunks, total, "a subsystem has too many fillings to list", conclusive=False)
        return Designs(chunks, total, "every design was evaluated")

    def _count_fillings(self, width: int, needed: int) -> int:
        if self.mixing:
            return math.comb(width + self.max_copies, width) - math.comb(width + needed - 1, width)
        return width * (self.max_copies - needed + 1)

    def _fillings(self, width: int, needed: int) -> Array:
        """A row of copies for each way to fill a subsystem of `width` choices."""
        sizes = range(needed, self.max_copies + 1)
        if not self.mixing:
            return np.concatenate([np.eye(width) * size for size in sizes])
        picks = (pick for size in sizes for pick in combinations_with_replacement(range(width), size))
        return np.array([np.bincount(pick, minlength=width) for pick in islice(picks, MAX_FILLINGS)], float)

    def _combinations(self, shapes: list[tuple[int, int]]) -> Iterator[Array]:
        tables = [self._fillings(*shape) for shape in shapes]
        every = product(*(range(len(table)) for table in tables))
        while rows := list(islice(every, CHUNK)):
            yield np.hstack([table[pick] for table, pick in zip(tables, np.array(rows).T, strict=True)])
