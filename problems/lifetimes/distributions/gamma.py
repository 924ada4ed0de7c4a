"""The gamma distribution."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from problems.lifetimes.distributions.base import Distribution, Numbers, special
from problems.lifetimes.distributions.family import Family, FittedShape, Fitting, Range, from_scipy_shape
from problems.schema.parameters import positive

_FAR_HAZARD = 600
"""Beyond this cumulative hazard the survival function is about to underflow."""


@dataclass(frozen=True)
class Gamma(Distribution):
    """The mean is shape × scale."""

    hazard_turns_once = True

    shape: Numbers
    scale: Numbers

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        shape, x = np.broadcast_arrays(self.shape, t / self.scale)
        with np.errstate(all="ignore"):
            below = special().gammainc(shape, x)
            H = np.array(np.where(below < 0.9, -np.log1p(-below), -np.log(special().gammaincc(shape, x))))
            if (far := (H > _FAR_HAZARD) & np.isfinite(x)).any():
                k, y = shape[far], x[far]
                H[far] = y - (k - 1) * np.log(y) + special().gammaln(k) + np.log(self._far_hazard(k, y))
        return H

    def hazard(self, t: Numbers) -> Numbers:
        x, H = t / self.scale, self.cumulative_hazard(t)
        return np.where(H > _FAR_HAZARD, self._far_hazard(self.shape, x) / self.scale, np.exp(self.log_pdf(t) + H))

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


_SHAPES = Range(0.05, 1e5)
FAMILY = Family(
    name="gamma",
    keys={"shape": _SHAPES, "scale": positive},
    build=Gamma,
    scipy_name="gamma",
    from_scipy=partial(from_scipy_shape, Gamma),
    fitting=Fitting(
        at=lambda point: Gamma(*np.exp(point)),
        shape=FittedShape("shape", usual=_SHAPES, widest=Range(1e-3, 1e8)),
        scale_key="scale",
        log_spread=lambda point: np.log(special().zeta(2, np.exp(point[0]))) / 2,
    ),
)
