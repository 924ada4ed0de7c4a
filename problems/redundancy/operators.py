"""The paper's operators, which keep exactly one chosen unit on every lineage.

The paper's gene (x, y) is one number here: the copies x if the unit is chosen (y = 1), else zero.
"""

import numpy as np
from numpy.random import Generator

from optim import DecisionProblem, Operators
from optim.core.variables import Array
from problems.redundancy.tree import Tree


class LineageOperators(Operators):
    """Sampling, crossover and mutation as in the paper's section 4.2, and a neighbourhood of smaller steps."""

    def __init__(self, problem: DecisionProblem, tree: Tree, most: Array) -> None:
        """`most` is the most copies of each unit that the limits leave room for."""
        super().__init__(problem)
        self.tree, self.most = tree, most

    def sample(self, count: int, rng: Generator) -> Array:
        """Each design has its own leaning towards modules, so that a sample spans every level."""
        chosen = rng.random((count, len(self.most))) < rng.random((count, 1))
        return self.tree.repair(self._copies(count, rng) * (chosen | self.tree.is_leaf))

    def crossover(self, A: Array, B: Array, rng: Generator) -> tuple[Array, Array]:
        """One point. A cut inside a module that either parent has chosen moves up, to swap its whole subtree."""
        index, cut = self.tree.index, rng.integers(1, max(A.shape[1], 2), (len(A), 1))
        broken = (index < cut) & (self.tree.end > cut) & ((A > 0) | (B > 0))
        head = index < np.where(broken, index, cut).min(axis=1, keepdims=True)
        return np.where(head, A, B), np.where(head, B, A)

    def mutate(self, X: Array, rng: Generator) -> Array:
        """Pick a unit. Under a chosen module, that gives way to its children; otherwise the unit is chosen anew."""
        tree, picked = self.tree, rng.integers(X.shape[1], size=(len(X), 1))
        above = (tree.index < picked) & (tree.end > picked) & (X > 0)
        descends = above.sum(axis=1, keepdims=True) > 0
        unit = np.where(descends, above.argmax(axis=1)[:, None], picked)
        return self._moved(X, unit, descends, self._copies(len(X), rng))

    def neighbours(self, X: Array, rng: Generator) -> Array:
        """One to three small steps, since under a tight limit a gain in one place needs a saving in another."""
        X = self._step(X, rng)
        for chance in (0.5, 0.15):
            again = rng.random(len(X)) < chance
            X[again] = self._step(X[again], rng)
        return X

    def _step(self, X: Array, rng: Generator) -> Array:
        """A chosen unit gains or loses a copy, or the choice moves one level down or up."""
        tree, rows = self.tree, np.arange(len(X))
        unit = (rng.random(X.shape) * (X > 0)).argmax(axis=1)
        copies, move = X[rows, unit], rng.random(len(X))
        descends = (move < 0.3) & ~tree.is_leaf[unit]
        ascends = (move > 0.75) & (tree.parent[unit] >= 0)
        recount = np.where(
            (copies == 1) | ((rng.random(len(X)) < 0.4) & (copies < self.most[unit])), copies + 1, copies - 1
        )
        copies = np.where(descends | ascends, np.where(rng.random(len(X)) < 0.7, 1, copies), recount)
        unit = np.where(ascends, tree.parent[unit], unit)
        return self._moved(X, unit[:, None], descends[:, None], np.minimum(copies[:, None], self.most))

    def _moved(self, X: Array, unit: Array, descends: Array, copies: Array) -> Array:
        """Clear each row's subtree at `unit`, then choose that unit or, if it `descends`, its children."""
        tree = self.tree
        inside = (tree.index >= unit) & (tree.index < tree.end[unit])
        return np.where(inside, copies * np.where(descends, tree.parent == unit, tree.index == unit), X)

    def _copies(self, count: int, rng: Generator) -> Array:
        """Random copies, under a ceiling drawn for each design: in a large tree most would be over the limits."""
        ceiling = np.minimum(self.most, rng.integers(1, self.most.max() + 1, (count, 1)))
        copies: Array = 1 + np.floor(rng.random(ceiling.shape) * ceiling)
        return copies
