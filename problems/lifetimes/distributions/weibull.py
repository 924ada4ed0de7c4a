"""The Weibull distribution."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.distributions.base import Distribution, Numbers, special
from problems.lifetimes.distributions.family import Family, FittedShape, Fitting, Range, from_scipy_shape
from problems.schema.parameters import non_negative, positive


@dataclass(frozen=True)
class Weibull(Distribution):
    """P(X > t) = exp(−(t / scale)^shape)."""

    hazard_turns_once = True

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
class ShiftedWeibull(Distribution):
    """No unit fails before the age `location`, and the rest of its life is Weibull.

    It is no subclass of `Weibull`, so that no closed form for that is applied to it.
    """

    hazard_turns_once = True

    shape: Numbers
    scale: Numbers
    location: Numbers

    @property
    def _rest(self) -> Weibull:
        return Weibull(self.shape, self.scale)

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        return self._rest.cumulative_hazard(np.maximum(t - self.location, 0.0))

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        return self.location + self._rest.inverse_cumulative_hazard(H)

    def log_pdf(self, t: Numbers) -> Numbers:
        with np.errstate(all="ignore"):
            return np.where(t > self.location, self._rest.log_pdf(t - self.location), -np.inf)

    def hazard(self, t: Numbers) -> Numbers:
        with np.errstate(all="ignore"):
            return np.where(t > self.location, self._rest.hazard(t - self.location), 0.0)

    def mean(self) -> Numbers:
        return self.location + self._rest.mean()

    def moment(self, power: float) -> Numbers:
        values, weights = self.nodes()
        return weights @ values**power

    def final_hazard(self) -> Numbers:
        return self._rest.final_hazard()

    def nodes(self, low: Numbers = 0.0, high: Numbers = np.inf) -> tuple[Array, Array]:
        values, weights = self._rest.nodes(*(np.maximum(end - self.location, 0.0) for end in (low, high)))
        return self.location + values, weights


def _from_keys(shape: float, scale: float, location: float = 0.0) -> Distribution:
    return ShiftedWeibull(shape, scale, location) if location else Weibull(shape, scale)


_SHAPES = Range(0.05, 1000)
FAMILY = Family(
    name="weibull",
    keys={"shape": _SHAPES, "scale": positive, "location": non_negative},
    optional=("location",),
    build=_from_keys,
    scipy_name="weibull_min",
    from_scipy=partial(from_scipy_shape, Weibull),
    fitting=Fitting(
        at=lambda point: Weibull(*np.exp(point)),
        shape=FittedShape("shape", usual=_SHAPES, widest=Range(1e-3, 1e5)),
        scale_key="scale",
        log_spread=lambda point: -point[0],
    ),
)
