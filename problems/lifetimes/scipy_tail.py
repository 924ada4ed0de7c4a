"""The far tail of a SciPy distribution, worked out from its density.

Far out, many of SciPy's survival functions are 1 − cdf, or underflow, and its quantiles can be wrong by hundreds of
orders of magnitude. The logarithm of the density stays good much further, and gives the hazard by
1 / h(t) = ∫ f(t + u) / f(t) du, and then the cumulative hazard by H = ln h − ln f.
"""

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.scipy_source import Source

MAX_HAZARD = 1e8
"""Beyond this cumulative hazard, differences of the log density have fewer than eight digits."""
MAX_EXTRAPOLATION = 0.05
"""A hazard that is further than this share from the limit that it seems to have may yet turn, as a lognormal's does."""
_STEP = np.log(2) / 8
_GRID = _STEP * np.arange(8 * 100)
"""Where the tail is tabulated: ln(1 + the distance from its start, in mean residual lives), over 100 doublings."""
_steps = np.arange(-62, 72) / 16
_DISTANCES = np.exp(np.pi / 2 * np.sinh(_steps))
"""The exp-sinh rule on (0, ∞): Takahasi and Mori, "Double exponential formulas for numerical integration"."""
_WEIGHTS = np.pi / 32 * np.cosh(_steps) * _DISTANCES
_UNDERFLOW = (-746.0, -680.0)
"""A log density in this range may be the logarithm of a number that is running out of digits."""


class Tail:
    """What is known of a life at great age. This plain kind knows nothing beyond `reach`."""

    def __init__(self, reach: float, final_hazard: float, end: float = np.inf) -> None:
        self.reach = reach
        """The greatest age at which the cumulative hazard is trusted."""
        self.final_hazard = final_hazard
        """The limit of the hazard; NaN if it cannot be told."""
        self.end = end
        """The age beyond which there is surely no life."""
        self.least_hazard = 0.0
        """The least that the hazard can be beyond the reach."""


class DensityTail(Tail):
    """A table of the cumulative hazard from `start` on. Beyond its reach the hazard is taken to keep its trend."""

    def __init__(self, low: float, ages: Array, cumulative: Array, hazards: Array, unit: float) -> None:
        from scipy.interpolate import make_interp_spline

        super().__init__(float(ages[-1]), np.nan)
        self.start, self.unit, self.knots = float(ages[0]), unit, np.append(ages[:-1:2], ages[-1])
        self._spline = make_interp_spline(_GRID[: len(ages)], np.log(np.column_stack([cumulative, hazards])), k=5)
        self._power = self.reach * hazards[-1] / cumulative[-1]
        self._read_trend(low)

    @classmethod
    def of(cls, source: Source, start: float) -> "DensityTail | None":
        """The tail from `start`, or None if the density does not account for the survival that SciPy gives there."""
        if source.classic and not (source.defines("_pdf") or source.defines("_logpdf")):
            return None  # the density would be differences of the distribution function
        at_start = source.cumulative_hazard(np.array([start]))[0]
        with np.errstate(all="ignore"):
            unit = float(np.exp(-at_start - source.log_pdf(np.array([start]))[0]))
            if not 0 < unit < np.inf:
                return None
            ages = start + unit * np.expm1(_GRID)
            log_density = source.log_pdf(ages)
            usable = log_density > -MAX_HAZARD
            underflows = not (log_density[np.isfinite(log_density)] < _UNDERFLOW[0]).any()
            if underflows:
                usable &= log_density > _UNDERFLOW[1]
            count = _leading(usable)
            if count < 8:
                return None
            ages, log_density = ages[:count], log_density[:count]
            decay = np.abs(np.gradient(log_density, ages))
            scale = np.minimum(1 / decay, ages)[:, None]
            ratios = np.exp(source.log_pdf(ages[:, None] + scale * _DISTANCES) - log_density[:, None])
            terms = np.where(np.isfinite(ratios), ratios, 0) * scale * _WEIGHTS
            hazards = 1 / terms.sum(axis=1)
            cumulative = np.log(hazards) - log_density
            converged = np.abs(2 * terms[:, ::2].sum(axis=1) * hazards - 1) < 1e-4  # by the rule of twice the step
            count = _leading(converged & (np.diff(cumulative, prepend=0) > 0))
        if count < 8 or not abs(cumulative[0] - at_start) < 1e-5:
            return None
        tail = cls(source.low, ages[:count], cumulative[:count], hazards[:count], unit)
        if underflows and not source.is_named_family():
            tail.least_hazard = 0.0  # in a mixture, a part that is too small to see here may outlast the rest
        return tail

    def cumulative_hazard(self, t: Array) -> Array:
        """H at ages from the start on; beyond the reach it goes on as a power of the age."""
        with np.errstate(over="ignore"):
            return self._tabulated(t, 0) * np.maximum(t / self.reach, 1) ** self._power  # type: ignore[no-any-return]

    def hazard(self, t: Array) -> Array:
        """h at ages from the start on."""
        with np.errstate(over="ignore"):
            beyond: Array = np.maximum(t / self.reach, 1) ** (self._power - 1)
            return self._tabulated(t, 1) * beyond

    def _tabulated(self, t: Array, column: int) -> Array:
        values: Array = np.exp(self._spline(np.log1p((np.minimum(t, self.reach) - self.start) / self.unit)))
        return values[..., column]

    def _read_trend(self, low: float) -> None:
        """Set the final and least hazards from the hazard at four last ages, each a fixed multiple of the one before.

        Steps that do not shrink lead to no limit: steps of h if it rises, of 1 / h if it falls. Steps that shrink
        steadily sum as a geometric series.
        """
        ratio = min(2.0, ((self.reach - low) / (self.start - low)) ** (1 / 8))
        hazards = self.hazard(low + (self.reach - low) / ratio ** np.arange(3.0, -1, -1))
        last, steps = float(hazards[-1]), np.diff(hazards)
        if np.abs(steps).max() < 1e-6 * last * np.log(ratio):
            self.final_hazard = self.least_hazard = last
            return
        rising = bool((steps > 0).all())
        if not rising and not (steps < 0).all():
            return
        growth = steps if rising else np.diff(1 / hazards)
        powers = np.diff(np.log(growth)) / np.log(ratio)  # the steps go as this power of the age
        remaining = np.inf
        if powers.max() < -0.4:
            shrink = ratio ** powers[-1]
            remaining = float(steps[-1] * shrink / (1 - shrink))
        if powers.min() > -0.02:
            self.final_hazard, self.least_hazard = (np.inf, last) if rising else (0.0, 0.0)
        elif abs(remaining) < MAX_EXTRAPOLATION * last:
            self.final_hazard, self.least_hazard = last + remaining, last + 2 * min(remaining, 0.0)


def _leading(good: Array) -> int:
    """How many are true before the first that is false."""
    return int(np.logical_and.accumulate(good).sum())
