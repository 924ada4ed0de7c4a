"""Operators that keep exactly one chosen unit on every lineage.

Sampling, crossover and mutation follow section 4.2 of the paper that docs/redundancy.md describes. Its gene (x, y) is
one number here: the copies x if the unit is chosen (y = 1), else zero.
"""

import numpy as np
from numpy.random import Generator

from optim import DecisionProblem, Operators
from optim.core.variables import Array
from problems.systems.tree import NO_PARENT, ChoiceTree

FURTHER_STEP_CHANCES = (0.5, 0.15)
"""Of a second step and of a third: under a tight limit, a gain in one place needs a saving in another."""
DESCEND_CHANCE, ASCEND_CHANCE = 0.3, 0.25
"""Of a step that changes level. The rest change the copies, so both kinds of choice are searched about equally."""
ADD_CHANCE = 0.4
"""Of gaining a copy where one could be gained or lost. It is under a half because single copies can only gain."""
SINGLE_CHANCE = 0.7
"""Of one copy after a change of level, and not the former count: most units of a good design are single."""


class LineageOperators(Operators):
    """The paper's operators, and a neighbourhood of smaller steps.

    Args:
        problem: one whose variables are the copies of the tree's units.
        tree: the units that can be chosen.
        max_copies: for each unit, the most that the limits leave room for.
    """

    def __init__(self, problem: DecisionProblem, tree: ChoiceTree, max_copies: Array) -> None:
        super().__init__(problem)
        self.tree, self.max_copies = tree, max_copies

    def sample(self, count: int, rng: Generator) -> Array:
        """Each design has its own leaning towards modules, so that a sample spans every level."""
        draws = rng.random((count, len(self.max_copies)))
        leaning = rng.random((count, 1))
        chosen = (draws < leaning) | self.tree.is_leaf
        return self.tree.repair(np.where(chosen, self._random_copies(count, rng), 0.0))

    def crossover(self, A: Array, B: Array, rng: Generator) -> tuple[Array, Array]:
        """One point. A cut inside a module that either parent has chosen moves up, to swap its whole subtree."""
        index = self.tree.index
        cut = rng.integers(1, max(A.shape[1], 2), (len(A), 1))
        broken = self._ancestors(cut) & ((A > 0) | (B > 0))
        clean_cut = np.where(broken, index, cut).min(axis=1, keepdims=True)
        head = index < clean_cut
        return np.where(head, A, B), np.where(head, B, A)

    def mutate(self, X: Array, rng: Generator) -> Array:
        """Pick a unit. Under a chosen module, that gives way to its children; otherwise the unit is chosen anew."""
        picked = rng.integers(X.shape[1], size=(len(X), 1))
        chosen_above = self._ancestors(picked) & (X > 0)
        descends = np.asarray(chosen_above.any(axis=1, keepdims=True))
        unit = np.where(descends, chosen_above.argmax(axis=1)[:, None], picked)
        return self._moved(X, unit, descends, self._random_copies(len(X), rng))

    def neighbours(self, X: Array, rng: Generator) -> Array:
        """One to three small steps."""
        X = self._step(X, rng)
        for chance in FURTHER_STEP_CHANCES:
            again = rng.random(len(X)) < chance
            X[again] = self._step(X[again], rng)
        return X

    def _step(self, X: Array, rng: Generator) -> Array:
        """A chosen unit gains or loses a copy, or the choice moves one level down or up."""
        tree, count = self.tree, len(X)
        unit = np.where(X > 0, rng.random(X.shape), 0.0).argmax(axis=1)  # any one of the chosen
        copies = X[np.arange(count), unit]

        move = rng.random(count)
        descends = (move < DESCEND_CHANCE) & ~tree.is_leaf[unit]
        ascends = (move > 1 - ASCEND_CHANCE) & (tree.parent[unit] != NO_PARENT)

        gains = (rng.random(count) < ADD_CHANCE) & (copies < self.max_copies[unit])
        copies_at_same_level = np.where(gains | (copies == 1), copies + 1, copies - 1)
        copies_at_new_level = np.where(rng.random(count) < SINGLE_CHANCE, 1, copies)
        copies = np.where(descends | ascends, copies_at_new_level, copies_at_same_level)

        unit = np.where(ascends, tree.parent[unit], unit)
        return self._moved(X, unit[:, None], descends[:, None], np.minimum(copies[:, None], self.max_copies))

    def _ancestors(self, unit: Array) -> Array:
        """For a column of units, a row that marks the modules above each."""
        above: Array = (self.tree.index < unit) & (self.tree.end > unit)
        return above

    def _moved(self, X: Array, unit: Array, descends: Array, copies: Array) -> Array:
        """Clear each row's subtree at `unit`, then choose that unit or, if it `descends`, its children."""
        tree = self.tree
        in_subtree = (tree.index >= unit) & (tree.index < tree.end[unit])
        newly_chosen = np.where(descends, tree.parent == unit, tree.index == unit)
        return np.where(in_subtree, np.where(newly_chosen, copies, 0.0), X)

    def _random_copies(self, count: int, rng: Generator) -> Array:
        """Random copies, under a ceiling drawn for each design: in a large tree most would be over the limits."""
        ceiling = np.minimum(self.max_copies, rng.integers(1, self.max_copies.max() + 1, (count, 1)))
        copies: Array = 1 + np.floor(rng.random(ceiling.shape) * ceiling)
        return copies
