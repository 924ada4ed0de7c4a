"""A structure as a binary decision diagram, and the probabilities that it gives.

See Rauzy, "New algorithms for fault trees analysis".
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optim.core.variables import Array

FAILED, WORKING = 0, 1
"""The two terminal nodes."""
MAX_CELLS = 4_000_000
"""Nodes times designs held at once; a larger population is taken in pieces."""


class Diagram(NamedTuple):
    """A reduced, ordered diagram as plain integer arrays, which a numba kernel can take as it is.

    Node `i`, from 2 on, asks whether `block[i]` works, and leads to `high[i]` if so and to `low[i]` if not. Both are
    below `i`, and the root is the last node. The nodes of one block are consecutive. So, from `Q[FAILED] = 1` and
    `Q[WORKING] = 0`, one pass of `Q[i] = works[block[i]] * Q[high[i]] + fails[block[i]] * Q[low[i]]` ends at the
    probability of failure.

    The methods take `works` and `fails`, each block's two probabilities along the last axis, for one design or an
    array of them. Both are asked for because 1 − p loses the digits of a probability near 1. Blocks are independent.
    """

    block: Array
    high: Array
    low: Array

    def levels(self) -> list[tuple[int, slice]]:
        """Each block with its nodes, from the terminals up to the root."""
        starts = [*(np.flatnonzero(np.diff(self.block)) + 1).tolist(), len(self.block)]
        return [(int(self.block[start]), slice(start, end)) for start, end in pairwise(starts)]

    def failure(self, works: Array, fails: Array) -> Array:
        """The probability that the system is down. Only sums of products are taken, so nothing cancels."""
        return self._probability(FAILED, works, fails)

    def working(self, works: Array, fails: Array) -> Array:
        """The probability that the system is up, as accurately."""
        return self._probability(WORKING, works, fails)

    def importance(self, works: Array, fails: Array) -> Array:
        """Each block's Birnbaum importance: the probability that the system works with it and fails without it."""
        pieces = []
        for up, down in self._pieces(works, fails):
            failing, working = self._upward(FAILED, up, down), self._upward(WORKING, up, down)
            reach, importance = np.zeros(failing.shape), np.zeros(up.shape)
            reach[-1] = 1
            for block, nodes in reversed(self.levels()):
                high, low = self.high[nodes], self.low[nodes]
                # The two differences are equal; that of the smaller numbers keeps more digits.
                gain = np.where(failing[low] < 0.5, failing[low] - failing[high], working[high] - working[low])
                importance[block] = (reach[nodes] * np.maximum(gain, 0)).sum(axis=0)
                np.add.at(reach, high, reach[nodes] * up[block])
                np.add.at(reach, low, reach[nodes] * down[block])
            pieces.append(importance.T)
        return np.concatenate(pieces).reshape(np.shape(works))

    def _probability(self, terminal: int, works: Array, fails: Array) -> Array:
        roots = [self._upward(terminal, up, down)[-1].copy() for up, down in self._pieces(works, fails)]
        probability: Array = np.minimum(np.concatenate(roots), 1).reshape(np.shape(works)[:-1])
        return probability

    def _pieces(self, works: Array, fails: Array) -> Iterator[tuple[Array, Array]]:
        """The population in pieces, with a row for each block."""
        up, down = (np.asarray(values, float).reshape(-1, np.shape(values)[-1]) for values in (works, fails))
        size = max(MAX_CELLS // len(self.block), 1)
        for start in range(0, max(len(up), 1), size):
            yield up[start : start + size].T.copy(), down[start : start + size].T.copy()

    def _upward(self, terminal: int, up: Array, down: Array) -> Array:
        """The probability of ending at `terminal`, from each node (row) for each design."""
        chance = np.zeros((len(self.block), up.shape[1]))
        chance[terminal] = 1
        for block, nodes in self.levels():
            chance[nodes] = up[block] * chance[self.high[nodes]] + down[block] * chance[self.low[nodes]]
        return chance
