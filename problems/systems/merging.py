"""Solving a tree knapsack by merging partial designs unit by unit, keeping those that no other dominates.

This is the method of Nemhauser and Ullmann, "Discrete Dynamic Programming and Capital Allocation". Where too many are
left, only the most promising go on, and the best bound among the rest is a bound on what was missed.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.core.clock import seconds_left
from optim.core.ranking import TIE
from optim.core.variables import Array
from problems.systems.knapsack import Knapsack, Relaxation, best_prices, next_positions

FIRST_WIDTH, WIDENING, MAX_WIDTH = 128, 4, 2**17
"""Partial designs kept at a position. A narrow pass finds a good design, which lets a wider one drop far more."""
MAX_WORK = 4e7
"""Partial designs that one pass may look at: some tens of seconds, and a few hundred megabytes."""
MAX_UNPRICED_UNITS = 15
"""So small a tree is merged sooner than SciPy is loaded to price its resources."""
FRONT_WORK, MAX_FRONT_WIDTH = 2e6, 20_000
"""For a front: partial designs kept over all positions, and at any one."""
RESOLUTION = 2.0**-46
"""Totals that differ by this share of a limit differ by rounding alone. Over 5,000 units it stays within `ROUNDING`."""
START = -1
TOO_MANY = "there are too many undominated designs to merge them all"
OUT_OF_TIME = "the merge ran out of time"

Select = Callable[[int, Array], Array]
"""Given a position and the totals of the partial designs there, it returns the rows that go on."""


@dataclass(frozen=True)
class Merged:
    """What merging found.

    Attributes:
        X: designs within the limits, cheapest first; there may be none.
        bound: no design within the limits costs less.
        obstacle: why a better design may have been missed; empty if none was.
    """

    X: Array
    bound: float
    obstacle: str = ""


class _Partials(NamedTuple):
    """Partial designs: their totals (cost, then usage), and the last option and the earlier part of each."""

    totals: Array
    option: Array
    earlier: Array


class _Pass:
    """One pass through the units, which remembers how each partial design came about."""

    def __init__(self, knapsack: Knapsack) -> None:
        self.knapsack = knapsack
        self.work = 0
        self._options: list[Array] = []
        self._earlier: list[Array] = []
        self._recorded = 0

    def run(self, allowed: Array, select: Select) -> _Partials:
        """The whole designs that the allowed options make, cheapest first."""
        knapsack, (size, options) = self.knapsack, allowed.shape
        amounts = np.concatenate([knapsack.cost[..., None], knapsack.usage], axis=-1)
        amounts[:, 0] = 0.0
        targets = next_positions(knapsack.tree, options)
        empty = _Partials(np.zeros((1, amounts.shape[2])), np.zeros(1, np.int32), np.full(1, START, np.int32))
        waiting: dict[int, list[_Partials]] = defaultdict(list, {0: [empty]})
        for unit in range(size):
            if not (arrivals := waiting.pop(unit, None)):
                continue
            partials = arrivals[0] if len(arrivals) == 1 else self._sifted(unit, arrivals, select)
            if not len(partials.totals):
                continue
            numbers = self._record(partials)
            for copies in np.flatnonzero(allowed[unit]).tolist():
                option = np.full(len(numbers), unit * options + copies, np.int32)
                waiting[targets[unit, copies]].append(
                    _Partials(partials.totals + amounts[unit, copies], option, numbers)
                )
        if not waiting[size]:
            return _rows(empty, slice(0))
        whole = self._sifted(size, waiting[size], select)
        return _rows(whole, np.argsort(whole.totals[:, 0], kind="stable"))

    def designs(self, whole: _Partials) -> Array:
        """Trace whole designs back to the start."""
        X = np.zeros((len(whole.totals), len(self.knapsack.cost)))
        options, earlier_parts = np.concatenate(self._options), np.concatenate(self._earlier)
        rows, option, earlier = np.arange(len(X)), whole.option, whole.earlier
        while len(rows):
            unit, copies = np.divmod(option, self.knapsack.cost.shape[1])
            X[rows, unit] = copies
            going = earlier_parts[earlier] != START
            rows, option, earlier = rows[going], options[earlier[going]], earlier_parts[earlier[going]]
        return X

    def _sifted(self, position: int, arrivals: list[_Partials], select: Select) -> _Partials:
        partials = _Partials(*map(np.concatenate, zip(*arrivals, strict=True)))
        self.work += len(partials.totals)
        can_fit = (partials.totals[:, 1:] + self.knapsack.least_rest[position] <= self.knapsack.limits).all(axis=1)
        rows = np.flatnonzero(can_fit)
        return _rows(partials, rows[select(position, partials.totals[rows])])

    def _record(self, partials: _Partials) -> Array:
        self._options.append(partials.option)
        self._earlier.append(partials.earlier)
        self._recorded += len(partials.option)
        self.work += len(partials.option)
        return np.arange(self._recorded - len(partials.option), self._recorded, dtype=np.int32)


def _rows(partials: _Partials, rows: Array | slice) -> _Partials:
    return _Partials(*(column[rows] for column in partials))


def _undominated(knapsack: Knapsack, totals: Array) -> Array:
    """The rows that no other equals or beats in cost and in every resource."""
    import moocore

    if len(totals) < 2:
        return np.arange(len(totals))
    if not len(knapsack.limits):
        return np.array([totals[:, 0].argmin()])
    rounded = np.column_stack([totals[:, 0], np.rint(totals[:, 1:] / (RESOLUTION * knapsack.sizes))])
    return np.flatnonzero(moocore.is_nondominated(rounded))


def _in_time(width: int) -> int:
    """Once the time is up a pass narrows, so that it ends soon and still with whole designs."""
    return width if seconds_left() > 0 else FIRST_WIDTH


class _Beam:
    """Keeps the `width` options and partial designs with the best bounds under `ceiling`.

    Attributes:
        allowed: the options kept. Those of the relaxation's own best design come on top of the `width`.
        missed: the best bound of anything that was dropped for lack of room.
    """

    def __init__(self, knapsack: Knapsack, relaxation: Relaxation, width: int, ceiling: float) -> None:
        self.knapsack, self.relaxation, self.width, self.ceiling = knapsack, relaxation, width, ceiling
        bounds = np.where(knapsack.allowed, relaxation.option_bounds, np.inf)
        is_best = bounds <= relaxation.bound + TIE * (abs(relaxation.bound) + abs(ceiling))
        others = np.sort(bounds[~is_best & (bounds < ceiling)])
        self.missed = float(others[width]) if len(others) > width else np.inf
        self.allowed = (bounds < ceiling) & (bounds <= self.missed)

    def select(self, position: int, totals: Array) -> Array:
        """As `Select`."""
        bounds = self.relaxation.partial_bounds(position, totals)
        rows = np.flatnonzero(bounds < self.ceiling)
        rows = rows[_undominated(self.knapsack, totals[rows])]
        room = _in_time(self.width)
        if len(rows) > room:
            rows = rows[np.argsort(bounds[rows], kind="stable")]
            self.missed = min(self.missed, float(bounds[rows[room]]))
        return rows[:room]


def good_designs(knapsack: Knapsack, count: int) -> Array:
    """Up to `count` cheap designs within the limits, cheapest first, from one narrow pass. Nothing is proved."""
    knapsack = knapsack.trimmed()
    if not np.isfinite(knapsack.cost_range[0]):
        return np.empty((0, len(knapsack.cost)))
    ceiling = _above_every_cost(knapsack)
    beam = _Beam(knapsack, Relaxation(knapsack, best_prices(knapsack, ceiling)), FIRST_WIDTH, ceiling)
    merge = _Pass(knapsack)
    return merge.designs(_rows(merge.run(beam.allowed, beam.select), slice(count)))


def least_cost_bound(knapsack: Knapsack) -> float:
    """No design within the limits costs less than this. It takes no merging."""
    knapsack = knapsack.trimmed()
    if not np.isfinite(knapsack.cost_range[0]):
        return np.inf
    return Relaxation(knapsack, best_prices(knapsack, _above_every_cost(knapsack))).bound


def cheapest_design(knapsack: Knapsack) -> Merged:
    """The cheapest design within the limits, from ever wider passes until one has missed nothing better."""
    X, knapsack = np.empty((0, len(knapsack.cost))), knapsack.trimmed()
    if not np.isfinite(knapsack.cost_range[0]):
        return Merged(X, np.inf)
    best, bound, width = _above_every_cost(knapsack), knapsack.cost_range[0], FIRST_WIDTH
    while True:
        prices = best_prices(knapsack, best) if len(knapsack.cost) > MAX_UNPRICED_UNITS else 0 * knapsack.limits
        relaxation = Relaxation(knapsack, prices)
        bound = max(bound, min(relaxation.bound, best))
        beam, merge = _Beam(knapsack, relaxation, width, ceiling=best - TIE * abs(best)), _Pass(knapsack)
        try:
            whole = merge.run(beam.allowed, beam.select)
            if len(whole.totals):
                X, best = merge.designs(_rows(whole, slice(1))), float(whole.totals[0, 0])
        except MemoryError:
            return Merged(X, bound, "the merge ran out of memory")
        bound = max(bound, min(beam.missed, best))
        if bound >= best - TIE * abs(best):
            return Merged(X, best if len(X) else np.inf)
        if seconds_left() <= 0:
            return Merged(X, bound, OUT_OF_TIME)
        width *= WIDENING
        if width > MAX_WIDTH or WIDENING * merge.work > MAX_WORK:
            return Merged(X, bound, TOO_MANY)
        knapsack = knapsack.trimmed(best + 1e3 * TIE * abs(best))  # with room for rounding, to keep the best itself


def undominated_designs(knapsack: Knapsack) -> Merged:
    """Every design within the limits that no other dominates; if those are too many, an even spread of them."""
    knapsack = knapsack.trimmed()
    width, obstacles = int(min(FRONT_WORK / len(knapsack.cost), MAX_FRONT_WIDTH)), []

    def select(position: int, totals: Array) -> Array:
        rows = _undominated(knapsack, totals)
        room = _in_time(width)
        if len(rows) <= room:
            return rows
        obstacles.append(TOO_MANY if room == width else OUT_OF_TIME)
        by_cost = rows[np.argsort(totals[rows, 0], kind="stable")]
        spread: Array = by_cost[np.linspace(0, len(rows) - 1, room).astype(int)]
        return spread

    merge = _Pass(knapsack)
    whole = merge.run(knapsack.allowed, select)
    return Merged(merge.designs(whole), knapsack.cost_range[0], obstacles[-1] if obstacles else "")


def _above_every_cost(knapsack: Knapsack) -> float:
    least, most = knapsack.cost_range
    return most + (max(abs(least), abs(most)) or 1.0) / 100
