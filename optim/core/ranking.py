"""The one ranking of designs: least violation first, then least objective.

These are the feasibility rules of Deb, "An Efficient Constraint Handling Method for Genetic Algorithms".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optim.core.abilities import ONLY_ONE_OBJECTIVE
from optim.core.errors import Unsuitable
from optim.core.problem import WORST, DecisionProblem
from optim.core.variables import Array, Metrics

TIE = 1e-12
"""Objectives that differ by less than this share of their size differ by rounding error alone."""


def best_first(value: Array, violation: Array) -> Array:
    """The indices that put designs in order along the last axis. Of equal designs the earlier comes first."""
    order: Array = np.lexsort((value, violation))
    return order


def total_violation(G: Array) -> Array:
    """For each design, the sum of its shortfalls from the requirements that it misses."""
    total: Array = np.maximum(G, 0).sum(axis=1)
    return total


@dataclass(frozen=True)
class Scores:
    """Valid designs `X` with their minimised objectives `F` and their `violation` (0 when feasible)."""

    X: Array
    F: Array
    violation: Array

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Array | slice) -> "Scores":
        return Scores(self.X[rows], self.F[rows], self.violation[rows])

    def __add__(self, other: "Scores") -> "Scores":
        return Scores.joined([self, other])

    @staticmethod
    def of(X: Array, F: Array, G: Array) -> "Scores":
        """From pymoo's objectives and constraints. A design whose objective is not finite is the least feasible."""
        return Scores(X, F, np.where(F[:, 0] == WORST, WORST, total_violation(G)))

    @staticmethod
    def joined(parts: Sequence["Scores"]) -> "Scores":
        """Several scores as one."""
        columns = zip(*((part.X, part.F, part.violation) for part in parts), strict=True)
        return Scores(*(np.concatenate(column) for column in columns))

    @property
    def value(self) -> Array:
        """The single objective, as a quantity to minimise."""
        if self.F.shape[1] > 1:
            raise Unsuitable(ONLY_ONE_OBJECTIVE)
        return self.F[:, 0]

    def order(self) -> Array:
        """The rows, best first."""
        return best_first(self.value, self.violation)

    def best(self, count: int = 1) -> "Scores":
        """The best designs, best first: least violation, then least objective."""
        return self[self.order()[:count]]

    def beats(self, other: "Scores") -> Array:
        """Whether each design is better than its counterpart, by more than rounding error."""
        cheaper = self.value < other.value - TIE * np.abs(other.value)
        return np.where(self.violation == other.violation, cheaper, self.violation < other.violation)

    def front(self) -> "Scores":
        """The feasible designs that no other dominates; failing any, the one nearest to feasible."""
        feasible = self[self.violation == 0]
        if not len(feasible):
            return self[best_first(self.F[:, 0], self.violation)[:1]]
        return feasible[nondominated(feasible.F)]


def score(problem: DecisionProblem, X: Array, metrics: Metrics) -> Scores:
    """The scores of designs with these metrics."""
    return Scores.of(X, *problem.score(metrics))


def nondominated(values: Array) -> Array:
    """The rows that no other equals or beats in every column. Values apart by rounding error alone are equal."""
    import moocore

    rows = np.flatnonzero(moocore.is_nondominated(values))  # first, so that few are left to rank
    kept: Array = rows[moocore.is_nondominated(_tied_ranks(values[rows]))]
    return kept


def _tied_ranks(values: Array) -> Array:
    """Each value's rank in its column; 1.1 + 0.3 and 1.4 share one."""
    ranks = np.zeros(values.shape)
    for column, own in enumerate(values.T):
        order = np.argsort(own)
        lower, higher = own[order[:-1]], own[order[1:]]
        ranks[order[1:], column] = np.cumsum(higher > lower + TIE * np.abs(lower))
    return ranks
