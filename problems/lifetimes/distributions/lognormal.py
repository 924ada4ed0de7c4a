"""The lognormal distribution."""

from dataclasses import dataclass

import numpy as np

from problems.lifetimes.distributions.base import Distribution, Numbers, special
from problems.lifetimes.distributions.family import Family, FittedShape, Fitting, Range


@dataclass(frozen=True)
class Lognormal(Distribution):
    """ln X is normal with mean `mu` and standard deviation `sigma`."""

    hazard_turns_once = True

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


_SIGMAS = Range(1e-4, 6)
FAMILY = Family(
    name="lognormal",
    keys={"mu": Range(-100, 100), "sigma": _SIGMAS},
    build=Lognormal,
    fitting=Fitting(
        at=lambda point: Lognormal(mu=point[1], sigma=np.exp(point[0])),
        shape=FittedShape("sigma", usual=_SIGMAS, widest=Range(1e-5, 1e3)),
        scale_key="mu",
        log_spread=lambda point: point[0],
    ),
)
