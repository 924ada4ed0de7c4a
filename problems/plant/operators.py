"""Genetic operators that keep a block's copies, PM age and spares together, and respect the limits."""

import numpy as np
from numpy.random import Generator

from optim import DecisionProblem, Operators
from optim.core.variables import Array
from problems.plant.model import PlantModel

JUMP_SHARE = 0.2
"""Of mutations, those that draw a lever afresh; the others move it one step."""
SECOND_MOVE_SHARE = 0.5
"""Of mutations, those that move a second lever, so that a copy can pass from one block to another."""


class BlockOperators(Operators):
    """Crossover swaps whole blocks. A design past a limit loses extra copies at random until it fits."""

    def __init__(self, problem: DecisionProblem, model: PlantModel) -> None:
        super().__init__(problem)
        blocks = len(model.blocks)
        crews = np.full(problem.n_var - blocks - len(model.maintained) - len(model.stocked), blocks)
        self.owners = np.concatenate([np.arange(blocks), model.maintained, model.stocked, crews])
        self.free = np.flatnonzero(problem.high > problem.low)
        self.min_copies = model.min_copies
        limited = [requirement for requirement in problem.requirements if requirement.firm]
        self.limits = np.array([requirement.bound for requirement in limited])
        self.amounts = np.array([model.resources[each.metric] for each in limited]).reshape(len(limited), blocks)

    def sample(self, count: int, rng: Generator) -> Array:
        return self._within_limits(super().sample(count, rng), rng)

    def crossover(self, A: Array, B: Array, rng: Generator) -> tuple[Array, Array]:
        swapped = (rng.random((len(A), len(self.min_copies) + 1)) < 0.5)[:, self.owners]
        return self._within_limits(np.where(swapped, B, A), rng), self._within_limits(np.where(swapped, A, B), rng)

    def mutate(self, X: Array, rng: Generator) -> Array:
        X = X.copy()
        if not len(self.free):
            return X
        for rows in (np.arange(len(X)), np.flatnonzero(rng.random(len(X)) < SECOND_MOVE_SHARE)):
            lever = rng.choice(self.free, len(rows))
            low, high, value = self.problem.low[lever], self.problem.high[lever], X[rows, lever]
            goes_up = (value == low) | ((value < high) & (rng.random(len(rows)) < 0.5))
            afresh = low + np.floor(rng.random(len(rows)) * (high - low + 1))
            X[rows, lever] = np.where(rng.random(len(rows)) < JUMP_SHARE, afresh, value + np.where(goes_up, 1, -1))
        return self._within_limits(X, rng)

    def _within_limits(self, X: Array, rng: Generator) -> Array:
        copies = X[:, : len(self.min_copies)]
        while True:
            over = copies @ self.amounts.T > self.limits * (1 + 1e-12)
            removable = (over @ self.amounts > 0) & (copies > self.min_copies)
            rows = np.flatnonzero(removable.any(axis=1))
            if not len(rows):
                return X
            copies[rows, np.argmax(removable[rows] * (1 + rng.random(removable[rows].shape)), axis=1)] -= 1
