"""The ways to fill one subsystem that are worth considering.

An option is a row of amounts that are best small: its loss, −ln(reliability), and then its resources.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.core.ranking import nondominated
from optim.core.variables import Array
from problems.allocation.work import OUT_OF_MEMORY, Stopped, Work

MAX_LOSS = 700
"""Stands for the infinite loss of a reliability of zero; e^−700 is still a float."""
MAX_CELLS = 1e7
"""Numbers in one array of candidates: 80 MB."""
CALL_WORK = 1500
"""What a round of array operations costs, however short the arrays."""
DOMINANCE_WORK = {2: 2, 3: 4, 4: 25, 5: 60, 6: 100}
"""For each row, by the number of columns."""
FEW_FILLINGS = 200
"""So many of one size are quicker to keep than to test for dominance."""
PRICE_ROUNDING = 1e-9
"""The share by which priced sums may be off, at the very most."""


class Options(NamedTuple):
    """A row for each way to fill a subsystem: the copies of each of its choices, and the loss and resources."""

    copies: Array
    amounts: Array

    def take(self, rows: Array) -> "Options":
        """Some of the options."""
        return Options(self.copies[rows], self.amounts[rows])

    @staticmethod
    def best_of(parts: Sequence["Options"], work: Work) -> "Options":
        """Those of all these options that no other dominates."""
        every = Options(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        return every.take(undominated(every.amounts, work))


def undominated(amounts: Array, work: Work) -> Array:
    """The rows that no other equals or beats in every column. Sums that differ by rounding alone are equal."""
    rows, columns = amounts.shape
    if columns == 1 or rows < 2:
        return np.argsort(amounts[:, 0], kind="stable")[:1]
    work.spend(CALL_WORK + rows * DOMINANCE_WORK[min(columns, max(DOMINANCE_WORK))])
    return nondominated(amounts)


def loss_of(unreliability: Array) -> Array:
    """−ln(1 − unreliability), which keeps the digits of a small unreliability."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.minimum(-np.log1p(-np.minimum(unreliability, 1)), MAX_LOSS))


@dataclass(frozen=True)
class Catalogue:
    """One subsystem's choices and rules.

    Attributes:
        usage: by choice and resource.
        room: the most of each resource that the subsystem can have, if all the others take their least.
    """

    reliability: Array
    usage: Array
    room: Array
    needed: int
    max_copies: int
    mixing: bool

    def unmixed(self) -> Options:
        """Every filling of one kind, within the room or not, the smallest first."""
        width, shortfalls = len(self.reliability), []
        at_most = np.ones((width, self.needed))
        for _ in range(self.max_copies):
            at_most = _with_one_more(at_most, self.reliability)
            shortfalls.append(at_most[:, -1])
        sizes = np.arange(self.needed, self.max_copies + 1, dtype=np.int8)
        if width**2 * len(sizes) > 8 * MAX_CELLS:  # copies take a byte each
            raise Stopped(OUT_OF_MEMORY)
        copies = np.concatenate([np.eye(width, dtype=np.int8) * size for size in sizes])
        usage = np.concatenate([self.usage * size for size in sizes])
        return Options(copies, np.column_stack([loss_of(np.concatenate(shortfalls[self.needed - 1 :])), usage]))

    def fitting(self, options: Options) -> Options:
        """Those within the room."""
        return options.take(np.flatnonzero((options.amounts[:, 1:] <= self.room).all(axis=1)))

    def least_loss(self) -> float:
        """No filling loses less than the most reliable choice would, were it as light as the lightest."""
        lightest = self.usage.min(axis=0)
        most = min([self.max_copies, *(self.room[lightest > 0] // lightest[lightest > 0])])
        at_most = np.ones((1, self.needed))
        for _ in range(int(most)):
            at_most = _with_one_more(at_most, self.reliability.max(keepdims=True))
        return float(loss_of(at_most[0, -1]))

    def options(self, work: Work, prices: Array | None = None, max_regret: float = np.inf) -> Options:
        """The undominated fillings within the room.

        With `prices`, only those whose loss plus priced resources is within `max_regret` of the least.

        They are built a copy at a time. A filling is known by its chances that at most 0, 1, ... `needed` − 1 of its
        components work, and one that is dominated in those at one size cannot grow into one worth keeping.
        """
        unmixed = self.fitting(self.unmixed()) if prices is not None or not self.mixing else None
        if unmixed is not None and not self.mixing:
            return Options.best_of([unmixed], work)
        width, resources = self.usage.shape
        screen = None if unmixed is None or prices is None else _Screen(self, prices, max_regret, unmixed)
        copies, at_most, usage = np.zeros((1, width), np.int8), np.ones((1, self.needed)), np.zeros((1, resources))
        found = [Options(copies[:0], np.empty((0, 1 + resources)))]
        is_every_filling, added = True, np.zeros(1, int)
        for size in range(1, self.max_copies + 1):
            if len(copies) * width * (self.needed + resources) > MAX_CELLS:
                raise Stopped(OUT_OF_MEMORY)
            work.spend(CALL_WORK / 2 + len(copies) * width)
            # Until one is dropped as dominated, adding choices in the table's order reaches each filling just once.
            first_choice = added if is_every_filling else np.zeros(len(copies), int)
            smaller, added = np.nonzero(np.arange(width) >= first_choice[:, None])
            at_most = _with_one_more(at_most[smaller], self.reliability[added])
            usage = usage[smaller] + self.usage[added]
            worthwhile = (usage <= self.room).all(axis=1)
            if screen:
                worthwhile &= screen.may_grow_well(at_most[:, -1], usage)
            kept = np.flatnonzero(worthwhile)
            is_every_filling = is_every_filling and len(kept) <= FEW_FILLINGS
            if not is_every_filling:
                kept = kept[undominated(np.hstack([at_most[kept], usage[kept]]), work)]
            if not len(kept):
                break
            if len(kept) * width > MAX_CELLS:
                raise Stopped(OUT_OF_MEMORY)
            copies, at_most, usage, added = copies[smaller[kept]], at_most[kept], usage[kept], added[kept]
            copies[np.arange(len(kept)), added] += 1
            if size >= self.needed:
                grown = Options(copies, np.column_stack([loss_of(at_most[:, -1]), usage]))
                found.append(screen.near_best(grown) if screen else grown)
        return Options.best_of(found, work)


def _with_one_more(at_most: Array, reliability: Array) -> Array:
    """The chances that at most 0, 1, ... components work, for each row with one more component."""
    grown: Array = at_most * (1 - reliability[:, None])
    grown[:, 1:] += at_most[:, :-1] * reliability[:, None]
    return grown


class _Screen:
    """Tells which fillings come near the least priced loss of their subsystem, or could by growing."""

    def __init__(self, catalogue: Catalogue, prices: Array, max_regret: float, known: Options) -> None:
        self.prices, self.max_regret, self.least = prices, max_regret, np.inf
        self.near_best(known)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            rates = -np.log1p(-catalogue.reliability) / (catalogue.usage @ prices)
        self.best_rate = float(np.where(np.isnan(rates), 0, rates).max())

    @property
    def ceiling(self) -> float:
        return (self.least + self.max_regret) * (1 + PRICE_ROUNDING)

    def near_best(self, options: Options) -> Options:
        priced = options.amounts[:, 0] + options.amounts[:, 1:] @ self.prices
        self.least = float(priced.min(initial=self.least))
        return options.take(priced <= self.ceiling)

    def may_grow_well(self, unreliability: Array, usage: Array) -> Array:
        """Spending s more leaves a loss of at least unreliability × exp(−best_rate × s); this takes the best s."""
        if self.best_rate == np.inf:
            further = np.zeros(len(usage))
        elif self.best_rate == 0:
            further = unreliability
        else:
            gain = unreliability * self.best_rate
            further = np.where(gain > 1, (1 + np.log(np.maximum(gain, 1))) / self.best_rate, unreliability)
        return np.asarray(usage @ self.prices + further <= self.ceiling)
