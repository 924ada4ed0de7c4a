"""The uniform distribution."""

from dataclasses import dataclass

import numpy as np

from optim.core.errors import InputError
from problems.lifetimes.distributions.base import Distribution, Numbers
from problems.lifetimes.distributions.empirical import Empirical
from problems.lifetimes.distributions.family import Family
from problems.schema.parameters import non_negative, positive


@dataclass(frozen=True)
class Uniform(Distribution):
    """Evenly spread from `low` to `high`."""

    hazard_turns_once = True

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


def uniform(low: float, high: float, low_key: str = "low", high_key: str = "high") -> Distribution:
    """A uniform distribution, or a constant if its ends meet."""
    if low > high:
        raise InputError(f"{low:g} is above {high_key} ({high:g}); swap or correct them", (low_key,))
    return Uniform(low, high) if low < high else Empirical(np.array([low]))


FAMILY = Family(
    name="uniform",
    keys={"low": non_negative, "high": positive},
    build=uniform,
    scipy_name="uniform",
    from_scipy=lambda frozen: Uniform(*map(float, frozen.support())),
)
