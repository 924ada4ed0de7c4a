"""Improving a design on a tree by the best compatible set of measured moves, again and again."""

from dataclasses import dataclass

import numpy as np

from optim import Evaluator, Scores
from optim.core.ranking import score
from optim.core.variables import ROUNDING, Array, Metrics
from problems.systems.enumeration import max_copies_within
from problems.systems.knapsack import Knapsack
from problems.systems.merging import good_designs
from problems.systems.survey import Move, Survey, moves_from, some_moves, survey
from problems.systems.tree_model import TreeModel

PROPOSALS = 16
"""Of the best sets of moves, so many are measured, since their order is only predicted."""
CORRECTIONS = 3
"""Sets of one size that are tried. Each after the first allows for the error in the one before."""
SHRINKING = 3
"""When sets of moves fail, those of one in so many of their moves are tried."""
SURVEY_SHARE = 0.5
"""Of the budget that is left, the most that one survey takes: a few partial ones gain more than one whole one."""
STARTS, START_SHARE = 24, 0.1
"""Designs from which the first descent takes the best, unless they would be over this share of the budget."""
RESTARTS = 3
"""The same for a later descent: few, so that it may begin somewhere else."""
AGREEMENTS = 12
"""The search ends when so many descents in a row have found nothing better."""
RESTART_EVALUATIONS = 8000
"""No further descent begins after so many. A descent among many small units takes them all, and is enough, since its
moves add up. Those among a few large modules are cheap, and many are needed."""
TINY = 1e-300


@dataclass(frozen=True)
class Measured:
    """Designs with their scores, and their `quantities`: the objective and then each target, all to be kept low."""

    scores: Scores
    quantities: Array

    def best(self) -> "Measured":
        """The best design alone."""
        rows = self.scores.order()[:1]
        return Measured(self.scores[rows], self.quantities[rows])


class Descent:
    """Descents on one problem. Every design that they measure is charged to `search`.

    Attributes:
        ends: for each design that a descent has passed through, the design at which it ended.
    """

    def __init__(self, search: Evaluator, problem: TreeModel) -> None:
        self.search, self.problem = search, problem
        self.targets = [r for r in problem.requirements if not r.firm]
        self.usage, limits = problem.limited()
        self.limits = limits * (1 + ROUNDING / 2)
        self.max_copies = max_copies_within(problem.tree, self.usage, limits)
        self.target_levels = np.array([self._additive(r.metric, np.array(r.bound)) for r in self.targets])
        self.ends: dict[bytes, Measured] = {}

    def measure(self, X: Array) -> Measured:
        """Evaluate valid designs."""
        metrics = self.search.metrics(X)
        return Measured(score(self.problem, X, metrics), self._quantities(metrics))

    def descend(self, centre: Measured) -> Measured:
        """Improve one design until no set of moves does."""
        path = []
        while (key := centre.scores.X.tobytes()) not in self.ends:
            path.append(key)
            better, tried_all = self.improve(centre)
            if better:
                centre = better
            elif tried_all:
                self.ends[key] = centre
        self.ends |= dict.fromkeys(path, self.ends[key])
        return self.ends[key]

    def improve(self, centre: Measured) -> tuple[Measured | None, bool]:
        """One step: a better design if it finds one, and whether the budget let it measure every move."""
        groups = moves_from(self.problem.tree, centre.scores.X[0], self.max_copies)
        moves = some_moves(groups, max(int(SURVEY_SHARE * self.search.remaining), 1), self.search.rng)
        return self._step(centre, moves), len(moves) == sum(map(len, groups))

    def _step(self, centre: Measured, moves: list[Move]) -> Measured | None:
        """A better design, from the largest set of these moves that gives one, or else from a single move."""
        best = centre

        def measure(X: Array) -> Array:
            nonlocal best
            measured = self.measure(X)
            if measured.scores.best().beats(best.scores)[0]:
                best = measured.best()
            return measured.quantities

        x, options = centre.scores.X[0], self.problem.max_copies + 1
        around = survey(self.problem.tree, x, centre.quantities[0], moves, options, measure)
        single, max_moves = best, float(len(x))
        while best is single and max_moves >= 2:
            error, size = np.zeros(len(self.targets)), 0.0
            for _ in range(CORRECTIONS):
                X = self._proposals(around, self.target_levels - centre.quantities[0, 1:] - error, max_moves)
                X = X[(x != X).any(axis=1)]
                if not len(X):
                    break
                first = (self.problem.tree.index, X[0].astype(int))
                predicted = centre.quantities[0] + around.changes[first].sum(axis=0)
                error, size = (measure(X)[0] - predicted)[1:], max(size, around.moves[first].sum())
                if not self.targets:
                    break
            max_moves = max(size / SHRINKING, 2.0) if size > 2.5 else 0.0
        return None if best is centre else best

    def _proposals(self, around: Survey, room: Array, max_moves: float) -> Array:
        """The best designs by the survey: for the objective; or, if the requirements are out of reach, for those."""
        tree, usage, limits = self.problem.tree, self.usage, self.limits
        if max_moves < len(tree.rows):
            usage, limits = np.dstack([usage, around.moves]), np.append(limits, max_moves + 0.01)

        def best_for(cost: Array, usage: Array, limits: Array) -> Array:
            return good_designs(Knapsack(tree, np.where(around.known, cost, np.inf), usage, limits), PROPOSALS)

        objective, targets = around.changes[..., 0], around.changes[..., 1:]
        X = best_for(objective, np.dstack([usage, targets]), np.append(limits, room))
        if not len(X) and self.targets:
            X = best_for(targets.sum(axis=-1), usage, limits)
        if not len(X) and len(self.limits):
            shares = (self.usage / np.where(self.limits > 0, self.limits, 1)).sum(axis=-1)
            X = best_for(shares, usage[..., :0], limits[:0])
        return X

    def _quantities(self, metrics: Metrics) -> Array:
        names = [*self.problem.objectives, *(r.metric for r in self.targets)]
        return np.column_stack([self._additive(name, metrics[name]) for name in names])

    def _additive(self, name: str, values: Array) -> Array:
        """A metric as a quantity to keep low whose changes add up. In series, chances multiply."""
        metric = self.problem.metrics[name]
        if metric.probability:
            values = np.log(np.maximum(values, TINY))
        return -values if metric.maximise else values


def descend_from_starts(search: Evaluator, problem: TreeModel) -> None:
    """Descend from the best of the first designs; then, in turn, from new ones and from near the best so far.

    Moves add up least among the few large modules near the root, so it is there that descents end apart.
    """
    descent = Descent(search, problem)
    count = int(np.clip(START_SHARE * search.remaining, 1, STARTS))
    starts = descent.measure(np.unique(search.first_designs(count), axis=0))
    best, stalled = descent.descend(starts.best()), 0
    operators, rng = problem.operators(), search.rng
    while stalled < AGREEMENTS and search.evaluations < RESTART_EVALUATIONS:
        if stalled % 2:
            X = operators.neighbours(np.repeat(best.scores.X, RESTARTS, axis=0), rng)
            X = operators.mutate(X, rng)
        else:
            X = problem.first_designs(RESTARTS, rng)
        end = descent.descend(descent.measure(X).best())
        if end.scores.beats(best.scores)[0]:
            best, stalled = end, 0
        else:
            stalled += 1
