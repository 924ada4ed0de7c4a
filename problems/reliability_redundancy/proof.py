"""A branch and bound that shows how much better than a given design any other could be.

Every vector of copies that fits starts as one box of hazards, and boxes are halved. The bound on a box has three steps.

1. Unreliability Q is a sum over the paths of the decision diagram. Weigh each path by its share of Q at the box's
   centre. By Jensen's inequality, ln Q is then at least a weighted sum of the subsystems' ln(fails) and ln(works).
2. Both are concave in the hazard, which has a log-concave distribution, so their chords across the box lie below them.
3. What is left is linear, and cost is convex, so a price on cost gives its least value within the limit.

The error shrinks with the square of a box's width, so few boxes are needed near the optimum.
"""

from typing import NamedTuple

import numpy as np

from optim.core.variables import ROUNDING, Array
from problems.reliability_redundancy.model import TINY, Chances, System, chances
from problems.reliability_redundancy.spending import logarithm, spend
from problems.systems import FAILED, Diagram

TOLERANCE = 1e-8
"""A proof shows that no design lowers the unreliability, or raises the reliability, by this share of itself."""
MAX_WORK = 3e7
"""Boxes times their work; some ten seconds."""
SUBSYSTEM_WORK = 8
"""Pricing one subsystem takes about as long as this many nodes of the diagram."""
BATCH_WORK = 1e5
"""Of the boxes bounded at a time: enough to vectorise, and little enough to stop between batches."""


class Boxes(NamedTuple):
    """A row for each box: its copies, its range of hazards, a `bound` on ln Q, and the hazards where that is met."""

    copies: Array
    low: Array
    high: Array
    bound: Array
    hazard: Array

    def take(self, rows: Array) -> "Boxes":
        """Some of the boxes."""
        return Boxes(*(column[rows] for column in self))


class Proof:
    """The boxes that may yet hold a better design. Call `advance` while it can, for up to `max_boxes`."""

    def __init__(self, system: System) -> None:
        self.system = system
        box_work = SUBSYSTEM_WORK * system.size + len(system.diagram.block)
        self.batch, self.max_boxes = max(int(BATCH_WORK / box_work), 2), MAX_WORK / box_work
        self.boxes_bounded = 0
        self.waiting = _fitting_copies(system, self.max_boxes / 2)
        empty = np.empty((0, system.size))
        self.open = Boxes(empty, empty, empty, np.empty(0), empty)

    @property
    def finished(self) -> bool:
        """Whether every box is ruled out."""
        return self.waiting is not None and not len(self.waiting) and not len(self.open.bound)

    @property
    def can_advance(self) -> bool:
        """Whether there are boxes to bound. There are none if the vectors of copies were too many to list."""
        return self.waiting is not None and not self.finished

    def least_unreliability(self, best: float) -> float | None:
        """No design is below this, given the `best` that is known. None until every vector of copies has a bound."""
        if self.waiting is None or len(self.waiting):
            return None
        return float(np.exp(self.open.bound.min(initial=_cutoff(best))))

    def advance(self, best: float) -> Boxes:
        """Bound one batch of boxes against the `best` unreliability known. Gives the most promising box, if any."""
        system = self.system
        if self.waiting is not None and len(self.waiting):
            copies, self.waiting = self.waiting[: self.batch], self.waiting[self.batch :]
            low, high = np.full(copies.shape, system.least_hazard), np.full(copies.shape, system.most_hazard)
            inherited = np.full(len(copies), -np.inf)
        else:
            order = np.argsort(self.open.bound, kind="stable")
            parents, self.open = self.open.take(order[: self.batch // 2]), self.open.take(order[self.batch // 2 :])
            copies, low, high, inherited, _ = _halved(parents)
        self.boxes_bounded += len(copies)
        new = bounded(system, copies, low, high, inherited)
        every = Boxes(*(np.concatenate(columns) for columns in zip(self.open, new, strict=True)))
        self.open = every.take(every.bound < _cutoff(best))
        return self.open.take(np.argsort(self.open.bound, kind="stable")[:1])


def _cutoff(unreliability: float) -> float:
    """The bound on ln Q from which a box is ruled out."""
    if unreliability <= TINY:
        return -np.inf
    return float(np.log(unreliability - TOLERANCE * min(unreliability, 1 - unreliability)))


def _fitting_copies(system: System, most: float) -> Array | None:
    """Every vector of copies within the limits, or None if there are more than `most`."""
    vectors = np.ones((1, system.size))
    for subsystem in range(system.size):
        layers = [vectors]
        while len(layers) < system.max_copies and len(layers[-1]):
            grown = layers[-1].copy()
            grown[:, subsystem] += 1
            layers.append(grown[system.fits(grown)])
            if sum(map(len, layers)) > most:
                return None
        vectors = np.concatenate(layers)
    return vectors


def _halved(boxes: Boxes) -> Boxes:
    """Each box cut in two, across the subsystem whose unreliability spans the largest factor."""
    rows, side = np.arange(len(boxes.bound)), (boxes.copies * (boxes.high - boxes.low)).argmax(axis=1)
    middle = (boxes.low[rows, side] + boxes.high[rows, side]) / 2
    halves = boxes.take(np.tile(rows, 2))
    halves.high[rows, side] = middle
    halves.low[rows + len(rows), side] = middle
    return halves


def bounded(system: System, copies: Array, low: Array, high: Array, inherited: Array) -> Boxes:
    """The affordable boxes, each with a bound on ln Q that is no lower than the one `inherited`."""
    affordable = system.cost(copies, high).sum(axis=1) <= system.limits["cost"] * (1 + ROUNDING / 2)
    copies, inherited = copies[affordable], inherited[affordable]
    low, high = _narrowed(system, copies, low[affordable], high[affordable])
    at_low, at_centre, at_high = (chances(copies, hazard) for hazard in (low, (low + high) / 2, high))
    unreliability, shares = _path_shares(system.diagram, at_centre)

    def jensen_terms(at: Chances) -> Array:
        failing = shares.fails * (logarithm(at.fails) - logarithm(at_centre.fails))
        return np.asarray(failing + shares.works * (logarithm(at.works) - logarithm(at_centre.works)))

    first, last = jensen_terms(at_low), jensen_terms(at_high)
    first = np.minimum(first, last)  # a falling chord is replaced by its lower end
    slope = (last - first) / np.where(high > low, high - low, 1)
    spent = spend(system, copies, low, high, logarithm(slope))
    least = (first + slope * (spent.hazard - low)).sum(axis=1) - spent.price * np.maximum(spent.unspent, 0)
    # Where a chance underflows its chord is not to be trusted, but the box's best corner is still a bound.
    jensen = np.where(at_low.fails.min(axis=1) > TINY, logarithm(unreliability) + least, -np.inf)
    corner = logarithm(system.diagram.failure(*at_low))
    jensen[unreliability <= TINY] = -np.inf
    return Boxes(copies, low, high, np.max([jensen, corner, inherited], axis=0), spent.hazard)


def _narrowed(system: System, copies: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """A subsystem can spend no more than the others leave. Nor need it spend less, since spending never harms."""
    log_scale, limit = system.log_cost_scale(copies), system.limits["cost"]
    others = 1 - np.eye(system.size)

    def hazard_with_the_rest(hazard: Array) -> Array:
        left = limit - (system.cost(copies, hazard)[:, None] * others).sum(axis=2)
        return np.asarray((log_scale - logarithm(left)) / system.beta)

    low = hazard_with_the_rest(high).clip(low, high)
    return low, hazard_with_the_rest(low).clip(low, high)


def _path_shares(diagram: Diagram, at: Chances) -> tuple[Array, Chances]:
    """The unreliability, and the shares of it from paths on which each subsystem works, and on which it fails."""
    works, fails = at.works.T, at.fails.T
    failing, reach = np.zeros((2, len(diagram.block), works.shape[1]))
    failing[FAILED] = reach[-1] = 1
    nodes = list(enumerate(zip(diagram.block, diagram.high, diagram.low, strict=True)))[2:]
    for node, (block, high, low) in nodes:
        failing[node] = works[block] * failing[high] + fails[block] * failing[low]
    if_works, if_fails = np.zeros((2, *works.shape))
    for node, (block, high, low) in reversed(nodes):
        reach[high] += reach[node] * works[block]
        reach[low] += reach[node] * fails[block]
        if_works[block] += reach[node] * failing[high]
        if_fails[block] += reach[node] * failing[low]
    total = np.maximum(failing[-1], TINY)
    return failing[-1], Chances((works * if_works / total).T, (fails * if_fails / total).T)
