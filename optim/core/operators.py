"""The genetic operators that DEAP, pymoo and the local searches share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array

if TYPE_CHECKING:
    from optim.core.problem import DecisionProblem


class Operators:
    """Operators for any mix of real and whole variables; a problem overrides those it can do better.

    Each takes and returns valid designs as rows, leaves its input alone and draws only from `rng`.
    The attributes are the default settings of `deap-ga`.
    """

    population = 50
    generations: int | None = None
    crossover_rate = 0.7
    mutation_rate = 0.7

    def __init__(self, problem: DecisionProblem) -> None:
        self.problem = problem

    def sample(self, count: int, rng: Generator) -> Array:
        """Random designs."""
        problem = self.problem
        return problem.repair(rng.uniform(problem.xl, problem.xu, (count, problem.n_var)))

    def crossover(self, A: Array, B: Array, rng: Generator) -> tuple[Array, Array]:
        """Two children for each pair of rows: each gene is kept, swapped or blended."""
        kept_or_swapped = rng.integers(0, 2, A.shape)
        weight = np.where(rng.random(A.shape) < 0.5, kept_or_swapped, rng.uniform(-0.5, 1.5, A.shape))
        step = weight * (B - A)
        return self.problem.repair(A + step), self.problem.repair(B - step)

    def mutate(self, X: Array, rng: Generator) -> Array:
        """Move at least one gene of each row, by anything from 1/10,000 of its range to all of it."""
        problem = self.problem
        moved = rng.random(X.shape) < 0.5 / problem.n_var
        moved[np.arange(len(X)), rng.integers(problem.n_var, size=len(X))] = True
        step = rng.normal(size=X.shape) * 10 ** rng.uniform(-4, 0, X.shape) * (problem.high - problem.low)
        step = np.where(problem.whole, np.sign(step) * np.ceil(np.abs(step)), step)
        return problem.repair(X + moved * step)

    def neighbours(self, X: Array, rng: Generator) -> Array:
        """One random neighbour of each row, for local search."""
        return self.mutate(X, rng)
