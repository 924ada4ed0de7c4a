"""Equal starts: giving every solver the problem's own first designs, or none of them."""

import copy
from typing import Literal

import numpy as np
from numpy.random import Generator

from optim.core.problem import DecisionProblem
from optim.core.variables import Array
from optim.simulation.streams import Stream, generator

Starts = Literal["random", "problem"]
MAX_DESIGNS = 20
"""Of the problem's own. They fit in every built-in population, and leave room in it for random designs."""
BUDGET_DIVISOR = 4
"""They take at most one part in so many of the budget, so that solvers still have room to differ."""


class EqualStarts:
    """Stands in for a problem's `first_designs`.

    Attributes:
        designs: the problem's own, which depend on the seed and budget but not the solver; none for random starts.
        problem: a shallow copy whose `first_designs` gives these and then random ones, whoever calls it.
    """

    def __init__(self, problem: DecisionProblem, starts: Starts, seed: int, budget: int) -> None:
        self.designs = np.empty((0, problem.n_var))
        if starts == "problem":
            count = int(np.clip(budget // BUDGET_DIVISOR, 1, MAX_DESIGNS))
            self.designs = np.unique(problem.first_designs(count, generator(seed, Stream.STARTS)), axis=0)
        self.problem = copy.copy(problem)
        self.problem.first_designs = self.first_designs  # type: ignore[method-assign]

    def first_designs(self, count: int, rng: Generator) -> Array:
        """As `DecisionProblem.first_designs`."""
        return self.placed_in(self.problem.operators().sample(count, rng))

    def placed_in(self, X: Array) -> Array:
        """The designs `X`, with the first of them replaced by the problem's own."""
        return np.concatenate([self.designs, X[len(self.designs) :]])[: len(X)]
