"""Compiled loops of the lattice simulators.

A block fails when its last cell does, and the system when its first block does: so the system's life is the
least, over blocks, of the greatest life within the block. The loops run over flat arrays, so that they
vectorise. `shape` is (rows, columns, block rows, block columns, extra rows, extra columns), the extras being
copies of the first ones that stand for a wrap.
"""

from typing import Any

import numpy as np

from optim.variables import Array
from problems.compiled import compiled, random_bits, random_share

TAIL = 64
"""The outer 1/64 of a distribution at each end has a quantile table of its own."""
Shape = tuple[int, int, int, int, int, int]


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
    """Interpolate in the table for the lower tail, the whole distribution or the upper tail."""
    table = 1
    if share < 1 / TAIL:
        table, share = 0, share * TAIL
    elif share > 1 - 1 / TAIL:
        table, share = 2, (share - 1) * TAIL + 1
    place = share * (tables.shape[1] - 1)
    index = min(int(place), tables.shape[1] - 2)
    return float(tables[table, index] + (place - index) * (tables[table, index + 1] - tables[table, index]))


@compiled
def long_run(
    age: float, first_lives: Array, tables: Array, shape: Shape, warm_up: float, edges: Array, key: Any
) -> Array:
    """Failures, cells replaced and time, by batch, for one lattice whose survivors keep their age.

    Nothing is counted until the time `warm_up` has passed, within 10 to 1,000 cycles.
    """
    rows, columns, _, _, more_rows, more_columns = shape
    left, draws = first_lives.copy(), np.zeros(len(first_lives), np.int64)
    spare = np.empty((2, (rows + more_rows) * (columns + more_columns)))
    least, totals = np.empty(columns + more_columns), np.zeros((3, len(edges) - 1))
    worn = np.empty(len(left) + 1, np.int64)
    clock, warm_cycles, cycle, batch = 0.0, 0, 0, 0
    while cycle < edges[-1]:
        _system_lives(left, spare, least, shape, 1)
        length, replaced = min(age, least[0]), 0
        for cell in range(len(left)):  # without a branch, which no processor could predict
            left[cell] -= length
            worn[replaced] = cell
            replaced += left[cell] <= 0
        for cell in worn[:replaced]:
            draws[cell] += 1
            left[cell] = _quantile(tables, random_share(key, draws[cell] * len(left) + cell))
        if warm_cycles < 10 or (clock < warm_up and warm_cycles < 1000):
            clock, warm_cycles = clock + length, warm_cycles + 1
            continue
        batch += cycle == edges[batch + 1]
        totals[0, batch] += least[0] <= age
        totals[1, batch] += replaced
        totals[2, batch] += length
        cycle += 1
    return totals
