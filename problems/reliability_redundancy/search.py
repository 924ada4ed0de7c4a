"""The problem's own solver: a local search over the copies that tunes the reliabilities, and then a proof.

Each design whose reliability the search computes is charged as one evaluation, its importances included. Moves are
ranked beforehand by a model that those importances give. The proof's bounds are not designs, and are not charged.
"""

from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np

from optim import Evaluator, Outcome, SearchOver
from optim.core.clock import limited_to, seconds_left
from optim.core.ranking import score
from optim.core.variables import Array
from problems.reliability_redundancy.model import System, chances
from problems.reliability_redundancy.proof import TOLERANCE, Proof
from problems.reliability_redundancy.spending import logarithm, spend

TRIED_MOVES, SCREENING_STEPS = 8, 2
"""So many of the moves that look best are evaluated, each after this many steps of tuning."""
MAX_TUNING_STEPS = 60
"""A step at least halves the error, as a rule; tuning ends sooner when a step gains nothing."""
LEAST_GAIN = 1e-11
"""A smaller share of the unreliability is not worth another evaluation."""
MAX_TRIPLE_MOVES = 12
"""With up to this many subsystems, a move may change three of them."""
KICK, MAX_IDLE_RESTARTS = 3, 30
"""A restart takes a copy from so many subsystems; the search ends after so many restarts in a row gain nothing."""
FIRST_SHARE = 0.1
"""Of the proof's work, which is tried before any restart. Small systems need no more."""


class Tried(NamedTuple):
    """Evaluated designs, a row for each."""

    copies: Array
    hazard: Array
    unreliability: Array

    def best(self) -> "Tried":
        """The most reliable, as one row."""
        row = np.argsort(self.unreliability, kind="stable")[:1]
        return Tried(*(column[row] for column in self))

    def beats(self, other: "Tried") -> bool:
        """Whether this one design is more reliable than the other, by enough to matter."""
        return bool(self.unreliability[0] < other.unreliability[0] * (1 - LEAST_GAIN))


class LocalSearch:
    """Every design that it tries is within the limits. `best` is the most reliable so far, the cheapest at first."""

    def __init__(self, system: System, search: Evaluator) -> None:
        self.system, self.search, self.moves = system, search, _moves(system.size)
        single = np.ones((1, system.size))
        self.best = Tried(single, single * system.most_hazard, np.array([np.inf]))
        self.evaluate(self.best.copies, self.best.hazard)

    def evaluate(self, copies: Array, hazard: Array) -> Tried:
        """Measure designs, at a charge."""
        search, X = self.search, self.system.designs(copies, hazard)
        metrics = search.metrics(X)
        tried = Tried(copies, hazard, metrics["unreliability"])
        if tried.unreliability.min() < self.best.unreliability[0]:
            self.best = tried.best()
            # Reliabilities within rounding of 1 tie in the evaluator's ranking; the unreliability tells them apart.
            leader = score(search.problem, X, metrics)[tried.unreliability.argmin(axis=0, keepdims=True)]
            if not search.incumbents.beats(leader)[0]:
                search.incumbents = leader
        return tried

    def start(self) -> None:
        """Descend from the most copies that every subsystem can have alike."""
        alike = np.arange(1.0, self.system.max_copies + 1)[:, None] * np.ones(self.system.size)
        self.descend(alike[self.system.fits(alike)][-1:])

    def restart(self) -> None:
        """Descend from near the best design, until that has long gained nothing."""
        idle = 0
        while idle < MAX_IDLE_RESTARTS and seconds_left() > 0:
            before, copies = self.best, self.best.copies.copy()
            np.subtract.at(copies[0], self.search.rng.integers(self.system.size, size=KICK), 1)
            self.descend(np.maximum(copies, 1))
            idle = 0 if self.best.beats(before) else idle + 1

    def descend(self, copies: Array) -> None:
        """Take the best of the likely moves while one gains."""
        system = self.system
        equally_important = np.ones(copies.shape)
        current = self.evaluate(copies, self._respend(copies, self.best.hazard, equally_important))
        current = self.tune(current, SCREENING_STEPS)
        while len(neighbours := self._neighbours(current.copies)):
            importance = system.diagram.importance(*chances(current.copies, current.hazard))
            hazard = self._respend(neighbours, self._respend(neighbours, current.hazard, importance), importance)
            predicted = (importance * chances(neighbours, hazard).fails).sum(axis=1)
            likely = np.argsort(predicted, kind="stable")[:TRIED_MOVES]
            moved = self.tune(self.evaluate(neighbours[likely], hazard[likely]), SCREENING_STEPS)
            if not moved.beats(current):
                break
            current = moved
        self.tune(current, MAX_TUNING_STEPS)

    def tune(self, tried: Tried, steps: int) -> Tried:
        """Move cost to the subsystems where it gains most, and give the best design met."""
        best = tried.best()
        for _ in range(steps):
            importance = self.system.diagram.importance(*chances(tried.copies, tried.hazard))
            tried = self.evaluate(tried.copies, self._respend(tried.copies, tried.hazard, importance))
            if not tried.best().beats(best):
                break
            best = tried.best()
        return best

    def _neighbours(self, copies: Array) -> Array:
        moved = copies + self.moves
        moved = moved[((moved >= 1) & (moved <= self.system.max_copies)).all(axis=1)]
        return np.asarray(moved[self.system.fits(moved)])

    def _respend(self, copies: Array, hazard: Array, importance: Array) -> Array:
        """The best hazards if the importances held, and each subsystem's unreliability grew as exp(copies × hazard)."""
        system, cumulative = self.system, np.exp(hazard)
        elasticity = copies * cumulative / np.expm1(cumulative)
        slope = logarithm(importance * chances(copies, hazard).fails * elasticity) - copies * hazard
        low, high = np.full(copies.shape, system.least_hazard), np.full(copies.shape, system.most_hazard)
        return spend(system, copies, low, high, slope, growth=copies).hazard


def _moves(size: int) -> Array:
    """One copy more or fewer; one for another; and in small systems, one for two or two for one."""
    one = np.eye(size)
    adding = [*one, *(one[i] - one[j] for i, j in combinations(range(size), 2))]
    if size <= MAX_TRIPLE_MOVES:
        pairs = combinations(range(size), 2)
        adding += [one[i] + one[j] - one[k] for i, j in pairs for k in range(size) if k not in (i, j)]
    return np.concatenate([adding, np.negative(adding)])


def search_and_prove(system: System, search: Evaluator) -> Outcome:
    """Find a design, and show that none is better or else how much better one could be."""
    local = LocalSearch(system, search)
    if not system.fits(local.best.copies)[0]:
        return Outcome(proved=True, reason="single components of the least reliability use the least of everything")
    with suppress(SearchOver):
        local.start()
    proof = Proof(system)
    _prove(proof, local, FIRST_SHARE * proof.max_boxes)
    if not proof.finished:  # a better design may be had first, which shortens the proof too
        with suppress(SearchOver), limited_to(seconds_left() / 2):
            local.restart()
        _prove(proof, local, proof.max_boxes)
    if proof.finished:
        reason = (
            f"a branch and bound over {proof.boxes_bounded:,} boxes of designs showed that none lowers the chance of "
            f"failure by {TOLERANCE:g} of itself"
        )
        return Outcome(proved=True, reason=reason)
    cause = "outgrew its allowance of work" if seconds_left() > 0 else "ran out of time"
    bound = proof.least_unreliability(float(local.best.unreliability[0]))
    if bound is not None and search.problem.objectives == ("reliability",):
        bound = 1 - bound
    return Outcome(reason=f"the branch and bound that would prove it {cause}", bound=bound)


def _prove(proof: Proof, local: LocalSearch, max_boxes: float) -> None:
    """Go on until so many boxes have been bounded. With the budget spent, the bound can still rise."""
    while proof.can_advance and proof.boxes_bounded < max_boxes and seconds_left() > 0:
        promising = proof.advance(float(local.best.unreliability[0]))
        if len(promising.bound) and local.search.remaining:
            with suppress(SearchOver):
                _follow_up(local, promising.copies, promising.hazard)


def _follow_up(local: LocalSearch, copies: Array, hazard: Array) -> None:
    """Evaluate a design that the proof cannot rule out, and tune it if it is the best so far."""
    before = local.best
    tried = local.evaluate(copies, hazard)
    if tried.beats(before):
        local.tune(tried, MAX_TUNING_STEPS)
