"""Distributions of lives, repair times and repair rates.

They rest on `scipy.special` and not on `scipy.stats`, which takes longer to import than most studies take
to solve. Parameters may be column arrays, so that one object stands for a whole fleet.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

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

    def nodes(self, low: Numbers = 0.0, high: Numbers = np.inf) -> tuple[Array, Array]:
        """Values and weights, along a new last axis, whose weighted sum of g is E[g(X); low < X ≤ high]."""
        start, end = (np.asarray(self.cumulative_hazard(np.asarray(t, float)))[..., None] for t in (low, high))
        start, end = np.minimum(start, 700), np.minimum(end, 740)
        share = -np.expm1(np.minimum(start - end, 0))
        with np.errstate(divide="ignore"):
            left = np.log(np.exp(start - end) + share * UNIT_NODES[::-1])
            gained = np.where(UNIT_NODES < 0.5, -np.log1p(-share * UNIT_NODES), -left)
        return self.inverse_cumulative_hazard(start + gained), np.exp(-start) * share * UNIT_WEIGHTS


@dataclass(frozen=True)
class Weibull(Distribution):
    """P(X > t) = exp(−(t / scale)^shape)."""

    shape: Numbers
    scale: Numbers

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        with np.errstate(over="ignore"):
            return np.power(t / self.scale, self.shape)

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        return self.scale * np.power(H, 1 / self.shape)

    def log_pdf(self, t: Numbers) -> Numbers:
        return np.log(self.shape / self.scale) + (self.shape - 1) * np.log(t / self.scale) - self.cumulative_hazard(t)

    def hazard(self, t: Numbers) -> Numbers:
        return self.shape / self.scale * np.power(t / self.scale, self.shape - 1)

    def mean(self) -> Numbers:
        return self.scale * special().gamma(1 + 1 / self.shape)

    def moment(self, power: float) -> Numbers:
        order = 1 + power / self.shape
        return np.where(order > 0, np.power(self.scale, power) * special().gamma(order), np.inf)

    def final_hazard(self) -> Numbers:
        return np.where(self.shape == 1, 1 / self.scale, np.where(self.shape > 1, np.inf, 0.0))


@dataclass(frozen=True)
class Exponential(Distribution):
    """A constant failure rate."""

    rate: Numbers

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        return self.rate * t

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        return H / self.rate

    def log_pdf(self, t: Numbers) -> Numbers:
        return np.log(self.rate) - self.rate * t

    def hazard(self, t: Numbers) -> Numbers:
        return self.rate * np.ones_like(t)

    def mean(self) -> Numbers:
        return 1 / self.rate

    def moment(self, power: float) -> Numbers:
        return Weibull(1.0, 1 / self.rate).moment(power)

    def final_hazard(self) -> Numbers:
        return self.rate


@dataclass(frozen=True)
class Gamma(Distribution):
    """The mean is shape × scale."""

    shape: Numbers
    scale: Numbers

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        shape, x = np.broadcast_arrays(self.shape, t / self.scale)
        with np.errstate(all="ignore"):
            below = special().gammainc(shape, x)
            H = np.array(np.where(below < 0.9, -np.log1p(-below), -np.log(special().gammaincc(shape, x))))
            if (far := (H > 600) & np.isfinite(x)).any():  # the survival function underflows out here
                k, y = shape[far], x[far]
                H[far] = y - (k - 1) * np.log(y) + special().gammaln(k) + np.log(self._far_hazard(k, y))
        return H

    def hazard(self, t: Numbers) -> Numbers:
        x, H = t / self.scale, self.cumulative_hazard(t)
        return np.where(H > 600, self._far_hazard(self.shape, x) / self.scale, np.exp(self.log_pdf(t) + H))

    @staticmethod
    def _far_hazard(shape: Numbers, x: Numbers) -> Numbers:
        """Legendre's continued fraction, which converges in a few terms far into the tail."""
        tail = 0.0
        for n in range(12, 0, -1):
            tail = n * (n - shape) / (x + 2 * n + 1 - shape - tail)
        return (x + 1 - shape - tail) / x

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        shape, H = np.broadcast_arrays(self.shape, H)
        x, early = np.empty(H.shape), H < 2
        x[early] = special().gammaincinv(shape[early], -np.expm1(-H[early]))
        x[~early] = special().gammainccinv(shape[~early], np.exp(-H[~early]))
        return self.scale * x

    def log_pdf(self, t: Numbers) -> Numbers:
        x = t / self.scale
        return (self.shape - 1) * np.log(x) - x - special().gammaln(self.shape) - np.log(self.scale)

    def moment(self, power: float) -> Numbers:
        return np.where(self.shape + power > 0, np.power(self.scale, power) * special().poch(self.shape, power), np.inf)

    def final_hazard(self) -> Numbers:
        return 1 / self.scale

    def sample(self, size: int | tuple[int, ...], rng: Generator) -> Numbers:
        return rng.gamma(self.shape, self.scale, size)


@dataclass(frozen=True)
class Lognormal(Distribution):
    """ln X is normal with mean `mu` and standard deviation `sigma`."""

    mu: Numbers
    sigma: Numbers

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        with np.errstate(divide="ignore"):
            return -special().log_ndtr((self.mu - np.log(t)) / self.sigma)

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        return np.exp(self.mu - self.sigma * special().ndtri_exp(-H))

    def log_pdf(self, t: Numbers) -> Numbers:
        return -(((np.log(t) - self.mu) / self.sigma) ** 2) / 2 - np.log(t * self.sigma * np.sqrt(2 * np.pi))

    def moment(self, power: float) -> Numbers:
        return np.exp(power * self.mu + (power * self.sigma) ** 2 / 2)

    def final_hazard(self) -> Numbers:
        return np.zeros_like(self.mu)


@dataclass(frozen=True)
class Uniform(Distribution):
    """Evenly spread from `low` to `high`."""

    low: Numbers
    high: Numbers

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.clip((t - self.low) / (self.high - self.low), 0, 1))

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        return self.low - (self.high - self.low) * np.expm1(-H)

    def log_pdf(self, t: Numbers) -> Numbers:
        return np.where((t >= self.low) & (t <= self.high), -np.log(self.high - self.low), -np.inf)

    def mean(self) -> Numbers:
        return (self.low + self.high) / 2

    def moment(self, power: float) -> Numbers:
        with np.errstate(divide="ignore"):
            log_ratio = np.log(self.low / self.high)
        integral = -log_ratio if power == -1 else -np.expm1((power + 1) * log_ratio) / (power + 1)
        return integral * np.power(self.high, power + 1) / (self.high - self.low)

    def final_hazard(self) -> Numbers:
        return np.full_like(self.low, np.inf)


@dataclass(frozen=True, eq=False)
class Empirical(Distribution):
    """Each of the ascending `values` is equally likely. One value makes a constant."""

    values: Array

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.searchsorted(self.values, t, side="right") / len(self.values))

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        count = len(self.values)
        return self.values[np.clip(np.ceil(-np.expm1(-H) * count).astype(int) - 1, 0, count - 1)]

    def log_pdf(self, t: Numbers) -> Numbers:
        return np.full_like(t, -np.inf)  # all the mass is in the values themselves

    def moment(self, power: float) -> Numbers:
        with np.errstate(divide="ignore"):
            return np.mean(self.values**power)

    def final_hazard(self) -> Numbers:
        return np.inf

    def landmarks(self) -> Array:
        return np.unique(self.values)

    def nodes(self, low: Numbers = 0.0, high: Numbers = np.inf) -> tuple[Array, Array]:
        values, counts = np.unique(self.values, return_counts=True)
        low, high = np.asarray(low)[..., None], np.asarray(high)[..., None]
        weights = ((values > low) | ((low == 0) & (high > 0))) * (values <= high) * counts / len(self.values)
        return np.broadcast_to(values, weights.shape), weights
