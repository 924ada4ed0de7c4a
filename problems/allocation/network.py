"""The most reliable design for subsystems in any structure: the branch and bound of `kernels`, run in slices.

Each slice dives from the open node with the lowest bound, so the bound of a search that is stopped has been rising all
along. Between slices the time limit and Ctrl-C are noticed.
"""

import heapq
from collections.abc import Sequence
from itertools import count

import numpy as np

from optim.core.variables import Array
from problems.allocation.kernels import Network, Stack, climb, explore, risk_of
from problems.allocation.options import MAX_CELLS, Options
from problems.allocation.standing import Standing
from problems.allocation.work import Work
from problems.systems import Diagram

SLICE, STEPS_PER_WORK = 400_000, 10
"""The kernel's steps in one slice, some 10 ms; and how many of them make a unit of work."""
POLISH_EVERY, FREED, POLISH_SLICES = 4, 6, 8
"""After every so many slices, one is shared by small searches, each over so many subsystems of the best design."""
NODE_OVERHEAD = 60
"""What Python needs to hold an open node, in numbers' worth of memory."""


class NetworkSearch:
    """`run` improves `standing` until it is proved, or raises `Stopped`. Every subsystem must have an option."""

    def __init__(self, diagram: Diagram, options: Sequence[Options], limits: Array, standing: Standing) -> None:
        self.options = [option.take(np.argsort(option.amounts[:, 0], kind="stable")) for option in options]
        self.standing = standing
        counts = np.array([len(option.copies) for option in options])
        self.last = np.cumsum(counts) - 1
        self.first = self.last - counts + 1
        self.network = _network(diagram, np.concatenate([option.amounts for option in self.options]), limits)
        self.best, self.best_risk = self._first_design()
        self.max_depth = int(np.ceil(np.log2(counts)).sum()) + 2
        self.stack, self.depth = self._stack(self.first, self.last), 1
        self.waiting: list[tuple[float, int, Array, Array, Array]] = []  # a heap of open nodes, by bound and age
        self.max_waiting = MAX_CELLS / (2 * len(options) + NODE_OVERHEAD)
        self.ages = count()

    def run(self, work: Work) -> None:
        """The first slice is run whatever the time limit, so that there is a design and a bound to show."""
        rng = np.random.default_rng(0)  # an exact method's answer does not depend on the user's seed
        for done in count(1):
            self.depth, self.best_risk = explore(self.network, self.stack, self.depth, self.best, self.best_risk, SLICE)
            if done % POLISH_EVERY == 0 and len(self.best) > FREED:
                self._polish(rng)
            self._take_lowest_node()
            self._report()
            if not self.depth:
                return
            work.spend(SLICE / STEPS_PER_WORK * (1 + 1 / POLISH_EVERY))

    def amounts(self) -> Array:
        """The sums of the best design's losses and resources."""
        picks = zip(self.options, self.best - self.first, strict=True)
        return np.asarray(np.sum([option.amounts[pick] for option, pick in picks], axis=0))

    def _first_design(self) -> tuple[Array, float]:
        """A greedy climb from the lightest options, and its risk; above any design's, if they do not fit."""
        network = self.network
        picks = self.first + [network.usage[a : b + 1, -1].argmin() for a, b in zip(self.first, self.last, strict=True)]
        climb(network, self.first, picks)
        scratch = np.empty(len(network.block))
        if risk_of(network, picks, scratch) > 0.5:
            network.ends[:] -= 1
        if (network.usage[picks].sum(axis=0) > network.limits).any():
            return picks, float(network.ends[0] + 1)
        return picks, risk_of(network, picks, scratch)

    def _stack(self, first: Array, last: Array) -> Stack:
        """A stack with one node on it."""
        first_rows, last_rows = np.empty((2, self.max_depth, len(first)), np.int64)
        first_rows[0], last_rows[0] = first, last
        prices = np.zeros((self.max_depth, len(self.network.limits) - 1))
        return Stack(first_rows, last_rows, prices, np.full(self.max_depth, self.network.ends[1]))

    def _polish(self, rng: np.random.Generator) -> None:
        """Choose a few subsystems of the best design afresh: in a large network this gains more than diving does."""
        for _ in range(POLISH_SLICES):
            freed = rng.permutation(len(self.best)) < FREED
            stack = self._stack(np.where(freed, self.first, self.best), np.where(freed, self.last, self.best))
            _, self.best_risk = explore(self.network, stack, 1, self.best, self.best_risk, SLICE // POLISH_SLICES)

    def _take_lowest_node(self) -> None:
        """Put the stack's nodes by, and go on from the lowest of all. With memory full, a dive is finished first."""
        stack = self.stack
        if self.depth and len(self.waiting) > self.max_waiting:
            return
        for row in range(self.depth):
            node = (stack.first[row].copy(), stack.last[row].copy(), stack.prices[row].copy())
            heapq.heappush(self.waiting, (float(stack.bound[row]), next(self.ages), *node))
        self.depth = 0
        if self.waiting and self.waiting[0][0] < self.best_risk:
            stack.bound[0], _, stack.first[0], stack.last[0], stack.prices[0] = heapq.heappop(self.waiting)
            self.depth = 1

    def _report(self) -> None:
        failed, working = self.network.ends
        if self.best_risk < failed + 0.5:
            picks = zip(self.options, self.best - self.first, strict=True)
            self.standing.X = np.concatenate([option.copies[pick] for option, pick in picks])[None]
        open_bounds = [*self.stack.bound[: self.depth], *(node[0] for node in self.waiting[:1])]
        least_risk = min(self.best_risk, failed, *open_bounds)
        self.standing.most_reliability = float(failed - least_risk)
        self.standing.least_unreliability = float(least_risk - working)


def _network(diagram: Diagram, amounts: Array, limits: Array) -> Network:
    scale = np.where(limits > 0, limits, 1)
    loss, shares, allowance = amounts[:, 0], amounts[:, 1:] / scale, limits / scale
    return Network(
        block=np.ascontiguousarray(diagram.block),
        high=np.ascontiguousarray(diagram.high),
        low=np.ascontiguousarray(diagram.low),
        ends=np.array([1.0, 0.0]),
        works=np.exp(-loss),
        fails=-np.expm1(-loss),
        usage=np.ascontiguousarray(np.column_stack([shares, shares.sum(axis=1)])),
        limits=np.append(allowance, allowance.sum()),
    )
