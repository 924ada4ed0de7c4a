"""What every distribution offers, all of it derived from five methods."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array
from problems.numerics.quadrature import UNIT_NODES, UNIT_WEIGHTS

Numbers = Any  # a float, or an array that broadcasts against the argument


def special() -> Any:
    """`scipy.special`, imported when first needed."""
    import scipy.special

    return scipy.special


class Distribution(ABC):
    """The distribution of a quantity that is never negative."""

    hazard_turns_once: ClassVar[bool] = False
    """Whether the hazard is known to turn at most once. The proof of a best replacement age rests on it."""

    @abstractmethod
    def cumulative_hazard(self, t: Numbers) -> Numbers:
        """H(t) = −ln P(X > t)."""

    @abstractmethod
    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        """The value at which the cumulative hazard reaches `H`: a quantile that is accurate in both tails."""

    @abstractmethod
    def log_pdf(self, t: Numbers) -> Numbers:
        """The logarithm of the density."""

    @abstractmethod
    def moment(self, power: float) -> Numbers:
        """E[X^power], for negative powers too; infinite if it diverges."""

    @abstractmethod
    def final_hazard(self) -> Numbers:
        """The limit of the hazard at great age."""

    def mean(self) -> Numbers:
        """E[X]."""
        return self.moment(1)

    def cdf(self, t: Numbers) -> Numbers:
        """P(X ≤ t)."""
        return -np.expm1(-self.cumulative_hazard(t))

    def sf(self, t: Numbers) -> Numbers:
        """P(X > t)."""
        return np.exp(-self.cumulative_hazard(t))

    def ppf(self, share: Numbers) -> Numbers:
        """The quantile."""
        with np.errstate(divide="ignore"):
            return self.inverse_cumulative_hazard(-np.log1p(-share))

    def hazard(self, t: Numbers) -> Numbers:
        """The failure rate at age t."""
        return np.exp(self.log_pdf(t) + self.cumulative_hazard(t))

    def sample(self, size: int | tuple[int, ...], rng: Generator) -> Numbers:
        """Random values."""
        return self.inverse_cumulative_hazard(rng.standard_exponential(size))

    def landmarks(self) -> Array:
        """Values between which the distribution function is smooth and gentle."""
        return np.asarray(self.inverse_cumulative_hazard(np.array([0, 1e-6, 1e-3, 0.05, 0.3, 0.7, 1.5, 3, 7, 14, 36])))

    def moment_by_quadrature(self, power: float) -> float:
        """E[X^power] for one life, not a fleet, where it is finite: a rule over the quantiles between landmarks."""
        edges = np.append(self.landmarks(), np.inf)
        values, weights = Distribution.nodes(self, edges[:-1], edges[1:])
        counted = (weights > 0) & (values > 0) & np.isfinite(values)
        return float(weights[counted] @ values[counted] ** power)

    def nodes(self, low: Numbers = 0.0, high: Numbers = np.inf) -> tuple[Array, Array]:
        """Values and weights, along a new last axis, whose weighted sum of g is E[g(X); low < X ≤ high]."""
        start, end = (np.asarray(self.cumulative_hazard(np.asarray(t, float)))[..., None] for t in (low, high))
        start, end = np.minimum(start, 700), np.minimum(end, 740)
        share = -np.expm1(np.minimum(start - end, 0))
        with np.errstate(divide="ignore"):
            left = np.log(np.exp(start - end) + share * UNIT_NODES[::-1])
            gained = np.where(UNIT_NODES < 0.5, -np.log1p(-share * UNIT_NODES), -left)
        return self.inverse_cumulative_hazard(start + gained), np.exp(-start) * share * UNIT_WEIGHTS
