"""One face for SciPy's several kinds of continuous distribution."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from optim.core.errors import InputError
from optim.core.variables import Array
from problems.numerics.quadrature import Antiderivative, smooth_knots


def _quietly(function: Callable[[Array], Array], x: Array) -> Array:
    """What SciPy warns of or gives up on, far into a tail, is found out by checking its values."""
    x = np.asarray(x, float)
    if not x.size:
        return x
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            return np.asarray(function(x.ravel()), float).reshape(x.shape)
        except OverflowError:
            if x.size == 1:
                return np.full(x.shape, np.nan)
        except (TypeError, ValueError) as error:  # a formula written for one number at a time
            if x.size == 1:
                raise InputError(
                    f"got a distribution that fails at {x.item():g} ({error}); write its formulas for NumPy arrays"
                ) from error
    return np.reshape([_quietly(function, value) for value in x.flat], x.shape)


class Source:
    """A frozen distribution, or one such as `scipy.stats.Mixture` with the newer method names."""

    def __init__(self, scipy: Any) -> None:
        self.scipy, self.classic = scipy, hasattr(scipy, "ppf")
        low, high = scipy.support()
        self.low, self.high = max(float(low), 0.0), float(high)
        self.exact = True
        """Whether the distribution function is good to rounding."""

    def defines(self, method: str) -> bool:
        """Whether a classic distribution has its own formula, in place of SciPy's slow solving point by point."""
        from scipy.stats import rv_continuous

        return self.classic and getattr(type(self.scipy.dist), method) is not getattr(rv_continuous, method)

    def is_named_family(self) -> bool:
        """Whether it is one of SciPy's own families, whose tail is a single formula."""
        return self.classic and type(self.scipy.dist).__module__.startswith("scipy.")

    def cumulative_hazard(self, t: Array) -> Array:
        """From whichever of the distribution and survival functions is the smaller, and so has the more digits."""
        below = _quietly(self.scipy.cdf, t)
        late = ~(below < 0.5)
        survival = _quietly(self.scipy.sf if self.classic else self.scipy.ccdf, t[late])
        with np.errstate(all="ignore"):
            hazard: Array = -np.log1p(-np.maximum(below, 0))
            hazard[late] = -np.log(np.maximum(survival, 0))
        return hazard

    def exceeds_one(self, t: float) -> bool:
        """Whether the distribution function is above 1 at this age, by more than rounding."""
        return self.defines("_cdf") and bool(_quietly(self.scipy.cdf, np.array([t]))[0] > 1 + 1e-6)

    def log_pdf(self, t: Array) -> Array:
        """The logarithm of the density."""
        return _quietly(self.scipy.logpdf, t)

    def guess_age(self, hazard: Array) -> Array:
        """SciPy's quantile at each cumulative hazard, unchecked; NaN where it has no quick one."""
        if not self.defines("_ppf"):
            return np.full(hazard.shape, np.nan)
        return _quietly(self.scipy.ppf, -np.expm1(-hazard))

    def sample(self, size: int | tuple[int, ...], rng: Generator) -> Array | None:
        """Random values, or None where SciPy has no quick way to them."""
        if not self.classic:
            return np.asarray(self.scipy.sample(size, rng=rng))
        if self.defines("_rvs") or self.defines("_ppf"):
            return np.asarray(self.scipy.rvs(size=size, random_state=rng))
        return None


class DensitySource(Source):
    """A distribution with only a density. SciPy would integrate it afresh for each age, and can miss all its mass."""

    def __init__(self, scipy: Any) -> None:
        super().__init__(scipy)
        for knots_per_decade in (10, 300):  # the finer grid is for a spike that the first stepped over
            knots = np.geomspace(1e-40, 1e40, 80 * knots_per_decade)
            knots = np.unique(np.minimum(self.low + knots, self.high))
            knots, resolved = smooth_knots(self._per_log_age, knots, self._tolerance)
            self._integral = Antiderivative(self._pdf, knots[None])
            self._total = float(self._integral.totals[0, -1])
            self.exact = resolved and abs(self._total - 1) < 1e-8
            if self.exact:
                return
        if not abs(self._total - 1) < 1e-3:
            raise InputError(
                f"got a density whose integral over positive values is {self._total:.4g}; "
                "make it 1, or give the distribution a _cdf method"
            )

    def cumulative_hazard(self, t: Array) -> Array:
        ages = np.clip(t, 0, self._integral.knots[0, -1]).reshape(1, -1)
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.minimum(self._integral(ages) / self._total, 1)).reshape(t.shape)

    def _pdf(self, t: Array) -> Array:
        return np.nan_to_num(_quietly(self.scipy.pdf, t), posinf=0.0)

    def _per_log_age(self, t: Array) -> Array:
        return t * self._pdf(t)

    @staticmethod
    def _tolerance(values: Array) -> Array:
        return np.full(len(values), 1e-13)
