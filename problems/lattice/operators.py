"""The paper's genetic algorithm, whose chromosome is the five decimal digits of the age."""

import numpy as np
from numpy.random import Generator

from optim import Operators
from optim.core.variables import Array
from problems.service_age import ServiceAge

_PLACES = 10 ** np.arange(4, -1, -1)
SPAN = 3.0
"""The digits 00001 to 99999 cover this many of the study's time scale, as 0.001 to 99.999 do in the paper."""


class DigitOperators(Operators):
    """One-point crossover and uniform mutation of the digits, at the paper's rates."""

    problem: ServiceAge
    generations = 100
    crossover_rate = 0.3
    mutation_rate = 1.0  # every child is offered; each of its digits then changes with `digit_rate`
    digit_rate = 0.05

    def sample(self, count: int, rng: Generator) -> Array:
        return self._designs(rng.integers(10, size=(count, 5)))

    def crossover(self, A: Array, B: Array, rng: Generator) -> tuple[Array, Array]:
        head, first, second = np.arange(5) < rng.integers(1, 5, (len(A), 1)), self._digits(A), self._digits(B)
        return self._designs(np.where(head, first, second)), self._designs(np.where(head, second, first))

    def mutate(self, X: Array, rng: Generator) -> Array:
        changed = rng.random((len(X), 5)) < self.digit_rate
        return self._designs(np.where(changed, rng.integers(10, size=changed.shape), self._digits(X)))

    def _designs(self, digits: Array) -> Array:
        return self.problem.designs(np.maximum(digits @ _PLACES, 1) * (SPAN * self.problem.time_scale / 1e5))

    def _digits(self, X: Array) -> Array:
        steps = np.clip(np.rint(self.problem.ages(X) / (SPAN * self.problem.time_scale / 1e5)), 1, 99_999)
        digits: Array = steps.astype(int)[:, None] // _PLACES % 10
        return digits
