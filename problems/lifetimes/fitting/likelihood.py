"""Maximising a likelihood, and bounding its parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from optim import InputError
from optim.core.variables import Array

DROP = 1.920729410347062
"""Half the 95% point of χ² with one degree of freedom."""

# A run's id hashes the fitted parameters, so a change to these five would orphan the runs of stored campaigns.
_FIRST_SIMPLEX = 0.3
_RESTART_SIMPLEX = 0.01
_RESTART_BELOW = 1e-6  # a simplex can collapse early, so a search for more precision than this is started again
_MAX_EVALUATIONS = 3000
_USUAL_LOG_SCALE = 25.0

_IMPOSSIBLE = 1e300  # the depth of a point that the records rule out; a simplex cannot compare infinities
_AT_END = 1e-3  # a search that ends this near a bound was stopped by it
_LEVEL = 1e-4  # log-likelihoods closer than this tell two points apart no better than rounding
_MAX_WIDE_SEARCHES = 5  # a simplex may stall on a long curved ridge, and goes on when started afresh
_FIRST_STEP = 0.3  # towards an interval's end, which with ten failures is about two such steps away
_LONG_STEP = 2.0  # a factor of 7 in a parameter: over more, a ridge is too curved to follow
_MAX_LOG_SCALE = 460.0  # a factor of 1e200, which leaves room in a float for any time unit

Interval = tuple[float | None, float | None]
"""An end is None where the records put no bound on it."""


class NoFit(InputError):
    """The records do not determine the model."""


@dataclass(frozen=True)
class Parameter:
    """A parameter as the optimiser sees it: free between `low` and `high`, and `shown` to the user."""

    name: str
    low: float
    high: float
    shown: Callable[[float], float] = np.exp
    closed: bool = False
    """True if the ends are real values, as an age factor's 0 and 1 are, and not stand-ins for infinity."""
    usual: tuple[float, float] | None = None
    """A narrower range that is searched first. A shape's is the range that a study can take."""
    is_scale: bool = False


def log_shape(name: str, usual: tuple[float, float], widest: tuple[float, float]) -> Parameter:
    """The logarithm of a parameter that has no unit."""
    return Parameter(name, np.log(widest[0]), np.log(widest[1]), usual=(np.log(usual[0]), np.log(usual[1])))


def log_scale(name: str, unit: float) -> Parameter:
    """The logarithm of a typical life in `unit`s, shown as a "scale", a "rate" or a lognormal's "mu"."""
    shown, usual = partial(_shown_scale, name, unit), (-_USUAL_LOG_SCALE, _USUAL_LOG_SCALE)
    return Parameter(name, -_MAX_LOG_SCALE, _MAX_LOG_SCALE, shown, usual=usual, is_scale=True)


def _shown_scale(name: str, unit: float, value: float) -> float:
    if name == "mu":
        return float(value + np.log(unit))
    return float(np.exp(-value) / unit if name == "rate" else unit * np.exp(value))


class Likelihood:
    """A log-likelihood over a few parameters, in a time unit in which the records are near 1."""

    def __init__(self, function: Callable[[Array], Any], parameters: Sequence[Parameter]) -> None:
        self.function, self.parameters = function, parameters
        self.bounds = np.array([(parameter.low, parameter.high) for parameter in parameters])
        self.usual_bounds = np.array([p.usual or (p.low, p.high) for p in parameters])

    def height(self, point: Array) -> float:
        """The log-likelihood, with a finite stand-in where the records rule the point out."""
        with np.errstate(all="ignore"):
            height = float(self.function(point))
        return height if np.isfinite(height) else -_IMPOSSIBLE

    def maximum(
        self, start: Sequence[float] | Array, *, precision: float = 1e-8, fixed: int | None = None
    ) -> tuple[Array, float]:
        """The nearest maximum and its height; with one parameter `fixed` at its start, if asked.

        The search leaves the usual ranges only if it is stopped by them.
        """
        point = np.clip(np.array(start, float), *self.usual_bounds.T)
        free = np.arange(len(point)) != fixed
        point, height = self._simplex_search(point, free, self.usual_bounds, precision)
        if not self._at_open_end(point, self.usual_bounds):
            return point, height
        for _ in range(_MAX_WIDE_SEARCHES):
            further, higher = self._simplex_search(point, free, self.bounds, precision)
            if higher <= height + precision:
                break
            point, height = further, higher
        return point, height

    def _simplex_search(self, start: Array, free: Array, bounds: Array, precision: float) -> tuple[Array, float]:
        """Nelder and Mead's search over the `free` parameters."""
        from scipy.optimize import minimize

        point, best, bounds = start.copy(), start[free], bounds[free]
        if not free.any():
            return point, self.height(point)

        def depth(values: Array) -> float:
            point[free] = values
            return -self.height(point)

        sizes = [_FIRST_SIMPLEX]
        if precision < _RESTART_BELOW:
            sizes.append(_RESTART_SIMPLEX)
        for size in sizes:
            inward = np.where(best + size < bounds[:, 1], size, -size)
            simplex = np.vstack([best, best + np.diag(inward)])
            options = {"xatol": precision, "fatol": np.inf, "initial_simplex": simplex, "maxfev": _MAX_EVALUATIONS}
            best = minimize(depth, best, method="Nelder-Mead", bounds=bounds, options=options).x
        point[free] = best
        return point, self.height(point)

    def profile(self, near: Array, ridge: Array, index: int, value: float) -> tuple[Array, float]:
        """The highest point with one parameter at `value`, sought from `near` in the direction of the `ridge`."""
        guesses = np.clip([near + ridge * (value - near[index]), near], *self.bounds.T)
        guesses[:, index] = value
        start, free = max(guesses, key=self.height), np.arange(len(near)) != index
        if free.sum() == 1:
            return self._line_search(start, int(np.argmax(free)))
        return self._simplex_search(start, free, self.bounds, precision=1e-4)

    def _line_search(self, start: Array, index: int) -> tuple[Array, float]:
        """Brent's search over one parameter, which takes a third of a simplex's evaluations."""
        from scipy.optimize import minimize_scalar

        point, (low, high) = start.copy(), self.bounds[index]
        origin = start[index] - 1  # Brent's tolerance is relative, so the search runs near 1

        def depth(offset: float) -> float:
            point[index] = min(max(origin + offset, low), high)
            overshoot = abs(origin + offset - point[index])
            return float(overshoot - self.height(point))

        with np.errstate(all="ignore"):
            found = minimize_scalar(depth, bracket=(1, 1.02), options={"xtol": 1e-6})
        if not np.isfinite(found.x):
            return start, self.height(start)
        point[index] = np.clip(origin + found.x, low, high)
        return point, self.height(point)

    def width(self, point: Array, index: int, longest: float) -> float:
        """A step in one parameter, `longest` or less, that keeps within the 95% drop on either side of a peak."""
        step, lowest = longest * np.eye(len(point))[index], self.height(point) - DROP
        while min(self.height(np.clip(point + side * step, *self.bounds.T)) for side in (-1, 1)) < lowest:
            step /= 2
        return float(step[index])

    def at_infinity(self, point: Array) -> bool:
        """Whether a parameter has run to an end that stands for infinity."""
        return self._at_open_end(point, self.bounds)

    def _at_open_end(self, point: Array, bounds: Array) -> bool:
        near = np.abs(point[:, None] - bounds).min(axis=1) < _AT_END
        return any(close and not parameter.closed for close, parameter in zip(near, self.parameters, strict=True))

    def _scale_overflows(self, point: Array) -> bool:
        scales = point[[parameter.is_scale for parameter in self.parameters]]
        return bool((np.abs(scales) > _MAX_LOG_SCALE - _AT_END).any())

    def shown(self, point: Array) -> dict[str, float]:
        """The parameters as the user sees them."""
        return {p.name: float(p.shown(value)) for p, value in zip(self.parameters, point, strict=True)}

    def intervals(self, point: Array, height: float, model: str) -> dict[str, Interval]:
        """95% profile-likelihood intervals, which hold better than normal ones when failures are few."""
        return self.shown_ends(self.ends(point, height, model))

    def ends(self, point: Array, height: float, model: str) -> list[Interval]:
        """Each parameter's interval as the optimiser sees it."""
        return [
            (self._end(point, height, index, p.low, model), self._end(point, height, index, p.high, model))
            for index, p in enumerate(self.parameters)
        ]

    def shown_ends(self, ends: list[Interval]) -> dict[str, Interval]:
        """Those intervals as the user sees them."""
        intervals = {}
        for parameter, own in zip(self.parameters, ends, strict=True):
            low, high = (None if end is None else float(parameter.shown(end)) for end in own)
            rising = parameter.shown(parameter.low) < parameter.shown(parameter.high)
            intervals[parameter.name] = (low, high) if rising else (high, low)
        return intervals

    def _end(self, peak: Array, height: float, index: int, edge: float, model: str) -> float | None:
        """Walk along the ridge towards the edge, in growing steps, until the profile has dropped far enough."""
        parameter = self.parameters[index]
        inside, level, ridge = peak, height, np.zeros(len(peak))
        step = self.width(peak, index, longest=_FIRST_STEP)
        while inside[index] != edge:
            value = float(np.clip(edge, inside[index] - step, inside[index] + step))
            reached, level = self.profile(inside, ridge, index, value)
            if level < height - DROP:
                crossing = self._crossing(inside, ridge, index, value, height)
                if self._scale_overflows(crossing) and not parameter.closed:
                    return None  # it is that limit, and not the records, that made the profile drop
                return float(crossing[index])
            inside, ridge = reached, (reached - inside) / (value - inside[index])
            step = min(2 * step, max(_LONG_STEP, abs(value - peak[index]) / 4))
        if parameter.closed:
            return edge
        if level > height - _LEVEL:
            raise NoFit(
                f"the {model} likelihood has no finite maximum in any sensible range: it keeps rising, or is level, as "
                f"the {parameter.name} runs to an extreme; add records of failures at "
                "other ages, or fit a simpler model"
            )
        return None

    def _crossing(self, inside: Array, ridge: Array, index: int, outside: float, height: float) -> Array:
        """The point of the ridge, short of `outside`, at which the profile is `DROP` below `height`."""
        from scipy.optimize import brentq

        def excess(value: float) -> float:
            drop = height - self.profile(inside, ridge, index, value)[1]
            return float(np.sqrt(max(drop, 0)) - np.sqrt(DROP))  # the root of the drop is nearly a straight line

        value = brentq(excess, inside[index], outside, xtol=1e-6 * abs(outside - inside[index]))
        return self.profile(inside, ridge, index, value)[0]
