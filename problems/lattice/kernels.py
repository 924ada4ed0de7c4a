"""Compiled loops of the lattice simulators.

A block fails when its last cell does, and the system when its first block does: so the system's life is the
least, over blocks, of the greatest life within the block. The loops run over flat arrays, so that they
vectorise. `shape` is (rows, columns, block rows, block columns, extra rows, extra columns), the extras being
copies of the first ones that stand for a wrap.
"""

from typing import Any, NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.tails import DEEPEST
from problems.numerics.compiled import compiled, random_bits, random_share

TAIL = 64
"""The outer 1/64 of a distribution at each end has a quantile table of its own, in the logarithm of the share."""
TAIL_START = float(np.log(TAIL))
TIE = 1e-9
"""A life that ends within this share of a cycle after the service ended with it, but for rounding."""
PILOTS = 2
"""Trial runs, each of which starts from what the one before found."""
PILOT_SHARE, MIN_PILOT = 1 / 32, 12
"""A trial run's cycles: this share of the run proper, and at least so many."""
WARM_UP_SHARE, MIN_WARM_UP, MIN_WARM_UP_CAP = 1 / 4, 10, 64
"""A warm-up has at least 10 cycles. It is cut off at this share of the run proper, but not before 64."""
FAILURES, REPLACED, LENGTH, WAITED = range(4)
"""The rows of a run's totals. The last is the time that cells spent failed."""
Shape = tuple[int, int, int, int, int, int]


class CellLife(NamedTuple):
    """A cell's life, as a long run needs it.

    `quantiles` has rows for the lower tail, the whole distribution and the upper tail; or one row of equally
    likely values. `memory` is the time in which cells forget how they started.
    """

    quantiles: Array
    mean: float
    memory: float


@compiled
def _block_maxima(cells: Array, spare: Array, shape: Shape, lanes: int) -> Array:
    """The greatest value in the block that starts at each cell, for `lanes` interleaved lattices.

    Each pass doubles the reach, so a large block costs little more than a small one.
    """
    rows, columns, r, s, more_rows, more_columns = shape
    line = (columns + more_columns) * lanes
    size, source, turn = (rows + more_rows) * line, cells, 0
    if more_rows or more_columns:
        source, turn = spare[0], 1
        for row in range(rows + more_rows):
            start = row % rows * columns * lanes
            _copy(cells[start : start + columns * lanes], source[row * line :])
            _copy(cells[start : start + more_columns * lanes], source[row * line + columns * lanes :])
    for span, stride in ((s, lanes), (r, line)):
        reach = 1
        while reach < span:
            shift = min(reach, span - reach)
            size -= shift * stride
            ahead, target = source[shift * stride :], spare[turn]
            for i in range(size):
                target[i] = max(source[i], ahead[i])
            source, turn, reach = target, 1 - turn, reach + shift
    return source


@compiled
def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@compiled
def _system_lives(cells: Array, spare: Array, least: Array, shape: Shape, lanes: int) -> None:
    """Leave each lane's life at the start of `least`."""
    rows, columns, r, s, more_rows, more_columns = shape
    maxima, line = _block_maxima(cells, spare, shape, lanes), (columns + more_columns) * lanes
    used = line - (s - 1) * lanes
    _copy(maxima[:used], least)
    for row in range(1, rows + more_rows - r + 1):
        values = maxima[row * line :]
        for i in range(used):
            least[i] = min(least[i], values[i])
    for start in range(lanes, used, lanes):
        values = least[start:]
        for lane in range(lanes):
            least[lane] = min(least[lane], values[lane])


@compiled
def new_lives(count: int, shape: Shape, key: Any) -> tuple[Array, Array]:
    """For `count` new lattices: the quantile of cell life at which each fails, and its failed cells by then."""
    rows, columns, _, _, more_rows, more_columns = shape
    lanes = max(2, min(128, 2**13 // (rows * columns) // 16 * 16, 2**17 // (rows * columns) // 2 * 2))
    lanes = 16 if lanes < 16 and rows * columns <= 2**9 else lanes
    line = columns * lanes
    words = np.empty(rows * line // 2, np.uint64)
    cells = words.view(np.uint32)
    spare = np.empty((2, (rows + more_rows) * (columns + more_columns) * lanes), np.uint32)
    least, tally = np.empty((columns + more_columns) * lanes, np.uint32), np.empty(line, np.uint32)
    shares, failed = np.empty(count + lanes), np.zeros(count + lanes)
    for first in range(0, count, lanes):
        own = random_bits(key, first)
        for i in range(len(words)):
            words[i] = random_bits(own, i)
        _system_lives(cells, spare, least, shape, lanes)
        for column in range(1, columns):
            _copy(least[:lanes], least[column * lanes :])
        tally[:] = 0
        for row in range(rows):
            values = cells[row * line :]
            for i in range(line):
                tally[i] += np.uint32(values[i] <= least[i])
        totals = failed[first:]
        for column in range(columns):
            values = tally[column * lanes :]
            for lane in range(lanes):
                totals[lane] += values[lane]
        for lane in range(lanes):
            shares[first + lane] = (least[lane] + 0.5) * 2.0**-32
    return shares[:count], failed[:count]


@compiled
def _quantile(tables: Array, share: float) -> float:
    """Look up a life in `CellLife.quantiles`."""
    if len(tables) == 1:
        return float(tables[0, int(share * tables.shape[1])])
    table = 1
    if share < 1 / TAIL:
        table, share = 0, (DEEPEST + np.log(share)) / (DEEPEST - TAIL_START)
    elif share > 1 - 1 / TAIL:
        table, share = 2, (-np.log(1 - share) - TAIL_START) / (DEEPEST - TAIL_START)
    place = share * (tables.shape[1] - 1)
    index = min(int(place), tables.shape[1] - 2)
    return float(tables[table, index] + (place - index) * (tables[table, index + 1] - tables[table, index]))


@compiled
def long_run(age: float, residuals: Array, life: CellLife, shape: Shape, edges: Array, key: Any) -> Array:
    """Failures, cells replaced and time, by batch, for one lattice whose survivors keep their age.

    No warm-up outlasts the longest lives, so the run has to start in the long-run state. There a cell spends a
    mean life working, with one of `residuals` left, for each mean wait that it spends failed. The wait depends on
    the whole lattice, so trial runs measure it; they have the first row of `residuals`, and the run proper the second.
    The warm-up is a count of cycles fixed beforehand, since one that ended by the clock would tend to end
    with a long cycle.
    """
    pilot = max(int(PILOT_SHARE * edges[-1]), MIN_PILOT)
    pilot_edges = np.array([0, pilot - pilot // 3])
    wait, failure_chance, length = 0.0, 0.0, 0.0
    for trial in range(PILOTS):
        own = random_bits(key, trial)
        left, first_age = _start(age, residuals[0], life, wait, failure_chance, random_bits(own, 0))
        seen = _cycles(age, first_age, left, life.quantiles, shape, pilot // 3, pilot_edges, random_bits(own, 1))[:, 0]
        wait = seen[WAITED] / seen[REPLACED] if seen[REPLACED] else age / 2
        failure_chance, length = seen[FAILURES] / pilot_edges[1], seen[LENGTH] / pilot_edges[1]
    cap = max(WARM_UP_SHARE * edges[-1], MIN_WARM_UP_CAP)
    warm_up, own = int(min(max(life.memory / length, MIN_WARM_UP), cap)), random_bits(key, PILOTS)
    left, first_age = _start(age, residuals[1], life, wait, failure_chance, random_bits(own, 0))
    return _cycles(age, first_age, left, life.quantiles, shape, warm_up, edges, random_bits(own, 1))[:WAITED]


@compiled
def _start(
    age: float, residuals: Array, life: CellLife, wait: float, failure_chance: float, key: Any
) -> tuple[Array, float]:
    """What is left of each cell's life at the start of a run, and the time until the first planned service."""
    left, waiting = residuals.copy(), wait / (life.mean + wait)
    after_failure = random_share(key, 2 * len(left)) < failure_chance
    for cell in range(len(left)):
        if random_share(key, 2 * cell) < waiting or (after_failure and cell == 0):
            left[cell] = _quantile(life.quantiles, random_share(key, 2 * cell + 1))
    return left, age if after_failure else age / 2


@compiled
def _cycles(
    age: float, first_age: float, left: Array, tables: Array, shape: Shape, warm_up: int, edges: Array, key: Any
) -> Array:
    """The totals by batch, after `warm_up` cycles that are not counted."""
    rows, columns, _, _, more_rows, more_columns = shape
    draws, worn = np.zeros(len(left), np.int64), np.empty(len(left) + 1, np.int64)
    spare = np.empty((2, (rows + more_rows) * (columns + more_columns)))
    least, totals = np.empty(columns + more_columns), np.zeros((4, len(edges) - 1))
    batch = 0
    for cycle in range(-warm_up, edges[-1]):
        _system_lives(left, spare, least, shape, 1)
        length = min(first_age if cycle == -warm_up else age, least[0])
        replaced, waited, tie = 0, 0.0, TIE * length
        for cell in range(len(left)):  # without a branch, which no processor could predict
            left[cell] -= length
            worn[replaced] = cell
            replaced += left[cell] <= tie
        for cell in worn[:replaced]:
            waited -= left[cell]
            draws[cell] += 1
            left[cell] = _quantile(tables, random_share(key, draws[cell] * len(left) + cell))
        if cycle < 0:
            continue
        if cycle == edges[batch + 1]:
            batch += 1
        if least[0] <= age:
            totals[FAILURES, batch] += 1
        totals[REPLACED, batch] += replaced
        totals[LENGTH, batch] += length
        totals[WAITED, batch] += waited
    return totals
