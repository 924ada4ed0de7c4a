"""S_k, the chance that the lattice works with k cells failed at random, from the steps of the sweep."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from optim.core.variables import Array
from problems.lattice.automaton import Step

NEGLIGIBLE = 1e-40
WORTH_COMPILING = 30_000
"""Table entries below which plain Python is done before numba would have loaded."""


def signature(steps: Sequence[Step]) -> tuple[Array, Array]:
    """S_k and 1 − S_k, each for k from 0 to M.

    The table holds P(state | k of the cells so far have failed). Chances cannot overflow as counts do, and
    the failed system is a state of its own, so 1 − S_k is a sum of positive terms and never a difference.
    """
    cells = len(steps)
    buffers = np.empty((2, max(step.states for step in steps) * (cells + 2)))
    table, width = np.array([[1.0, 0.0], [0.0, 1.0]]), 1
    work = sum(seen * step.states for seen, step in enumerate(steps))
    take_cell = _compiled_take_cell() if work > WORTH_COMPILING else _take_cell
    for seen, step in enumerate(steps, start=1):
        new = buffers[seen % 2, : step.states * (width + 2)].reshape(step.states, -1)
        width = take_cell(table, new, step.starts, step.sources, width, seen)
        table = new
    works, fails = np.zeros(cells + 1), np.ones(cells + 1)
    works[:width], fails[:width] = table[:-1, :width].sum(axis=0), table[-1, :width]
    return works, fails


@cache
def _compiled_take_cell() -> Callable[..., int]:
    from problems.numerics.compiled import compiled

    return compiled(_take_cell)


def _take_cell(old: Array, new: Array, starts: Array, sources: Array, width: int, seen: int) -> int:
    """Fill `new` and return its width: from that k on, the system is as good as certain to have failed.

    Given k failures among the cells seen, the newest is one of them with chance k / seen.
    """
    failing = np.arange(1, width + 1) / seen
    working = (seen - np.arange(width + 1)) / seen
    alive = 0.0
    for state in range(len(new)):
        row, shifted = new[state, : width + 1], new[state, 1 : width + 1]
        row[:] = 0.0
        for edge in range(starts[2 * state], starts[2 * state + 1]):
            source = old[sources[edge], : width + 1]
            for k in range(width + 1):
                row[k] += source[k] * working[k]
        for edge in range(starts[2 * state + 1], starts[2 * state + 2]):
            source = old[sources[edge], :width]
            for k in range(width):
                shifted[k] += source[k] * failing[k]
        if state == len(new) - 1:  # the failed system
            new[state, width + 1] = 1.0
        else:
            new[state, width + 1] = 0.0
            alive += row[width]
    return width + 1 if alive > NEGLIGIBLE else width
