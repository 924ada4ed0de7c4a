"""The exponential distribution."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from problems.lifetimes.distributions.base import Distribution, Numbers
from problems.lifetimes.distributions.family import Family, Fitting
from problems.lifetimes.distributions.weibull import Weibull
from problems.schema.parameters import positive


@dataclass(frozen=True)
class Exponential(Distribution):
    """A constant failure rate."""

    hazard_turns_once = True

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


def _from_keys(**given: float) -> Exponential:
    return Exponential(given["rate"] if "rate" in given else 1 / given["mean"])


def _from_scipy(frozen: Any) -> Exponential | None:
    return Exponential(1 / float(frozen.mean())) if frozen.support()[0] == 0 else None


FAMILY = Family(
    name="exponential",
    keys={"rate": positive, "mean": positive},
    one_of=("rate", "mean"),
    build=_from_keys,
    scipy_name="expon",
    from_scipy=_from_scipy,
    fitting=Fitting(
        at=lambda point: Exponential(np.exp(-point[0])),
        scale_key="rate",
        log_spread=lambda point: np.zeros_like(point[0]),
    ),
)
