"""The genetic operators that DEAP, pymoo and the local searches share."""

from typing import Protocol

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array


class DesignSpace(Protocol):
    """What the general operators need of a problem. Every `DecisionProblem` has it.

    `low` and `high` are the variables' bounds, `xl` and `xu` the same widened for rounding, and `whole` marks integers.
    """

    n_var: int
    n_obj: int
    low: Array
    high: Array
    xl: Array
    xu: Array
    whole: Array

    def repair(self, X: Array) -> Array:
        """The valid design nearest each row."""


class Operators:
    """Operators for any mix of real and whole variables; a problem overrides those it can do better.

    Each takes and returns valid designs as rows, leaves its input alone and draws only from `rng`.
    The attributes are the default settings of `deap-ga`. A subclass that uses more of its problem than a
    `DesignSpace` has can tell a type checker so with the annotation `problem: MyProblem`.
    """

    population = 50
    generations: int | None = None
    crossover_rate = 0.7
    mutation_rate = 0.7

    def __init__(self, problem: DesignSpace) -> None:
        self.problem = problem

    def sample(self, count: int, rng: Generator) -> Array:
        """Random designs.

        Args:
            count: how many.
            rng: the only source of randomness.

        Returns:
            Valid designs, shape (count, variables).
        """
        problem = self.problem
        return problem.repair(rng.uniform(problem.xl, problem.xu, (count, problem.n_var)))

    def crossover(self, A: Array, B: Array, rng: Generator) -> tuple[Array, Array]:
        """Two children for each pair of rows: each gene is kept, swapped or blended.

        Args:
            A: the first parent of each pair, shape (pairs, variables).
            B: the second parents.
            rng: the only source of randomness.

        Returns:
            The first children and the second, each in the shape of `A`.
        """
        kept_or_swapped = rng.integers(0, 2, A.shape)
        weight = np.where(rng.random(A.shape) < 0.5, kept_or_swapped, rng.uniform(-0.5, 1.5, A.shape))
        step = weight * (B - A)
        return self.problem.repair(A + step), self.problem.repair(B - step)

    def mutate(self, X: Array, rng: Generator) -> Array:
        """Move at least one gene of each row, by anything from 1/10,000 of its range to all of it.

        Args:
            X: valid designs as rows; there may be none.
            rng: the only source of randomness.

        Returns:
            Valid designs in the shape of `X`.
        """
        problem = self.problem
        moved = rng.random(X.shape) < 0.5 / problem.n_var
        moved[np.arange(len(X)), rng.integers(problem.n_var, size=len(X))] = True
        step = rng.normal(size=X.shape) * 10 ** rng.uniform(-4, 0, X.shape) * (problem.high - problem.low)
        step = np.where(problem.whole, np.sign(step) * np.ceil(np.abs(step)), step)
        return problem.repair(X + moved * step)

    def neighbours(self, X: Array, rng: Generator) -> Array:
        """One random neighbour of each row, for local search.

        Args:
            X: valid designs as rows; there may be none.
            rng: the only source of randomness.

        Returns:
            Valid designs in the shape of `X`.
        """
        return self.mutate(X, rng)
