"""The normal distribution, cut at 0."""

from dataclasses import dataclass

import numpy as np

from optim.core.errors import InputError
from problems.lifetimes.distributions.base import Distribution, Numbers, special
from problems.lifetimes.distributions.family import Family, FittedShape, Fitting, Range
from problems.schema.parameters import positive

_NEAR_ZERO = 1e-3
"""Below this share of `_early_span`, a difference of two normal tails loses more digits than a series does."""
MIN_SPREAD = 1e-6
"""Of the mean. A narrower life is a constant in all but its last digits."""


@dataclass(frozen=True)
class Normal(Distribution):
    """A normal with mean `mu` and standard deviation `sigma`, given that it is above 0."""

    hazard_turns_once = True

    mu: Numbers
    sigma: Numbers

    @property
    def _log_kept(self) -> Numbers:
        """The logarithm of the share that lies above 0."""
        return special().log_ndtr(self.mu / self.sigma)

    @property
    def _early_span(self) -> Numbers:
        """The age up to which the hazard stays near its value at 0."""
        return self.sigma / (1 + self.mu / self.sigma)

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        H = self._log_kept - special().log_ndtr((self.mu - t) / self.sigma)
        early = t < _NEAR_ZERO * self._early_span
        if not np.any(early):
            return H
        t = np.where(early, t, 0.0)
        by_simpson = t * (self.hazard(0.0) + 4 * self.hazard(t / 2) + self.hazard(t)) / 6
        return np.where(early, by_simpson, H)

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        with np.errstate(all="ignore"):
            ages = self.mu - self.sigma * special().ndtri_exp(self._log_kept - H)
            at_first_rate = H / self.hazard(0.0)
            early = at_first_rate < _NEAR_ZERO * self._early_span
            if np.any(early):
                refined = at_first_rate
                for _ in range(2):  # Newton's steps, each of which doubles the three digits of the first guess
                    refined = refined - (self.cumulative_hazard(refined) - H) / self.hazard(refined)
                ages = np.where(early, refined, ages)
        return np.maximum(ages, 0.0)

    def log_pdf(self, t: Numbers) -> Numbers:
        return -(((t - self.mu) / self.sigma) ** 2) / 2 - np.log(self.sigma * np.sqrt(2 * np.pi)) - self._log_kept

    def hazard(self, t: Numbers) -> Numbers:
        with np.errstate(divide="ignore", over="ignore"):
            return np.sqrt(2 / np.pi) / self.sigma / special().erfcx((t - self.mu) / (self.sigma * np.sqrt(2)))

    def mean(self) -> Numbers:
        return self.mu + self.sigma**2 * self.hazard(0.0)

    def moment(self, power: float) -> Numbers:
        """From the power −1 down it diverges, however small the density at 0."""
        return np.inf if power <= -1 else self.moment_by_quadrature(power)

    def final_hazard(self) -> Numbers:
        return np.full_like(self.mu, np.inf)


def _from_keys(mean: float, sd: float) -> Normal:
    if sd < MIN_SPREAD * mean:
        remedy = f'give at least {MIN_SPREAD * mean:g}, or a constant as distribution = "empirical" with one value'
        raise InputError(f"got {sd:g}, next to nothing beside the mean; {remedy}", ("sd",))
    return Normal(mean, sd)


_SPREADS = Range(1e-7, 1e5)  # in typical ages at failure
FAMILY = Family(
    name="normal",
    keys={"mean": positive, "sd": positive},
    build=_from_keys,
    fitting=Fitting(
        at=lambda point: Normal(mu=np.exp(point[1]), sigma=np.exp(point[0])),
        shape=FittedShape("sd", usual=_SPREADS, widest=_SPREADS, is_time=True),
        scale_key="mean",
        log_spread=lambda point: point[0],
        log_prior=lambda point: point[1],  # flat in the mean, since the likelihood does not vanish with it
    ),
)
