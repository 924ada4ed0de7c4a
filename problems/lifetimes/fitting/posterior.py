"""Draws of the parameters that might be the true ones, from their posterior distribution.

The prior is flat in the logarithms of shape and scale. That is the right-invariant prior, under which an interval
on a parameter or a quantile holds exactly as often as it says, however few the failures, for Weibull, lognormal and
exponential lives that are complete or watched until a set number of failures. Each model adjusts it for other records.

With two parameters at most, the posterior is tabulated: slices at even steps of the shape, each laid across the
ridge of the likelihood wherever that runs. So draws are independent, and there is no chain that might not mix.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array
from problems.lifetimes.fitting.likelihood import Likelihood

_SHAPE, _SCALE = 0, -1  # their places in a point
_ACROSS = np.sinh(np.linspace(-4, 4, 41))  # in widths of the ridge: close at its top, and out to 27 for a long tail
_WIDEST_RIDGE = 100.0  # in the logarithm of the scale; a small shape leaves the scale that vague
_LONGEST_STEP = 0.3  # between slices, in the logarithm of the shape
_MAX_BEND = 0.2  # of the profile over one step, which keeps a step under half a standard deviation
_NEGLIGIBLE = 9.0  # a slice this far below the heaviest, in logarithms, has a ten-thousandth of its mass
_REFINEMENT = 8  # cells between tabulated values, over which the log-density is interpolated
_MAX_TERMS = 1_000_000  # of the likelihood, in memory at once
_JUST_INSIDE = 1e-9  # keeps a shape within its range in spite of rounding


@dataclass(frozen=True)
class _Table:
    """A distribution of one variable: the share of its mass below each value, and the logarithm of that mass."""

    values: Array
    shares: Array
    log_mass: float

    @classmethod
    def of(cls, values: Array, log_density: Array) -> "_Table":
        places = np.linspace(0, len(values) - 1, _REFINEMENT * (len(values) - 1) + 1)
        fine, log_fine = (np.interp(places, np.arange(len(values)), column) for column in (values, log_density))
        density = np.exp(log_fine - log_fine.max())
        below = np.concatenate([[0], np.cumsum(np.diff(fine) * (density[:-1] + density[1:]) / 2)])
        return cls(fine, below / below[-1], float(np.log(below[-1]) + log_fine.max()))

    def quantile(self, share: float) -> float:
        return float(np.interp(share, self.shares, self.values))


@dataclass(frozen=True)
class _Slice:
    """The posterior at one shape: its highest point, the ridge's width there, and the distribution of the scale."""

    top: Array
    width: float
    scale: _Table


class Posterior:
    """Call it for a draw. It is tabulated at the first, and pickles if its arguments do.

    Args:
        likelihood: over a log shape and a log scale, or a log scale alone. Its function must also take a column of
            values for each parameter.
        log_prior: takes points as that function does.
        peak: the maximum of the likelihood.
        rows: how many terms the likelihood sums, which sets how many points fit in memory at once.
    """

    def __init__(self, likelihood: Likelihood, log_prior: Callable[[Array], Any], peak: Array, rows: int) -> None:
        self._likelihood, self._log_prior, self._peak, self._rows = likelihood, log_prior, peak, rows
        self._surface = Likelihood(self._log_density, likelihood.parameters)

    def __call__(self, rng: Generator) -> dict[str, float]:
        """Draw a shape, then a scale for that shape."""
        if len(self._peak) == 1:
            return self._likelihood.shown(np.array([self._slices[0].scale.quantile(rng.random())]))
        shape, share = self._within_range(self._shape.quantile(rng.random())), rng.random()
        after = int(np.clip(np.searchsorted(self._shapes, shape), 1, len(self._shapes) - 1))
        beside = slice(after - 1, after + 1)
        scale = np.interp(shape, self._shapes[beside], [each.scale.quantile(share) for each in self._slices[beside]])
        return self._likelihood.shown(np.array([shape, scale]))

    def _within_range(self, shape: float) -> float:
        """A shape too extreme for a study becomes the most extreme that it takes, and so still counts in its tail."""
        low, high = self._likelihood.usual_bounds[_SHAPE]
        if not low <= self._peak[_SHAPE] <= high:
            return shape
        return float(min(max(shape, low + _JUST_INSIDE), high - _JUST_INSIDE))

    def _log_density(self, point: Array) -> Any:
        return self._likelihood.function(point) + self._log_prior(point)

    @cached_property
    def _shapes(self) -> Array:
        return np.array([each.top[_SHAPE] for each in self._slices])

    @cached_property
    def _shape(self) -> _Table:
        return _Table.of(self._shapes, np.array([each.scale.log_mass for each in self._slices]))

    @cached_property
    def _slices(self) -> list[_Slice]:
        """In order of shape."""
        middle = self._slice(self._peak, longest=_WIDEST_RIDGE)
        if len(self._peak) == 1:
            return [middle]
        step = self._step()
        return [*reversed(self._walk(middle, -step)), middle, *self._walk(middle, step)]

    def _step(self) -> float:
        step, height = _LONGEST_STEP, self._likelihood.height(self._peak)
        while True:
            shapes = self._peak[_SHAPE] + np.array([-step, step])
            levels = [self._likelihood.profile(self._peak, np.zeros(2), _SHAPE, shape)[1] for shape in shapes]
            bend = 2 * height - sum(levels)
            if bend <= _MAX_BEND or step < _JUST_INSIDE:
                return step
            step /= 2

    def _walk(self, last: _Slice, step: float) -> list[_Slice]:
        """Slices along the ridge, until they weigh nothing or it leaves the parameters' bounds."""
        slices, heaviest, ridge = [], last.scale.log_mass, np.zeros(2)
        while last.scale.log_mass > heaviest - _NEGLIGIBLE and not self._surface.at_infinity(last.top):
            shape = float(np.clip(last.top[_SHAPE] + step, *self._surface.bounds[_SHAPE]))
            top, _ = self._surface.profile(last.top, ridge, _SHAPE, shape)
            ridge, last = (top - last.top) / step, self._slice(top, longest=1.5 * last.width)
            slices.append(last)
            heaviest = max(heaviest, last.scale.log_mass)
        return slices

    def _slice(self, top: Array, longest: float) -> _Slice:
        width = self._surface.width(top, _SCALE, longest)
        points = np.tile(top[:, None, None], (1, len(_ACROSS), 1))
        points[_SCALE, :, 0] = scales = np.clip(top[_SCALE] + width * _ACROSS, *self._surface.bounds[_SCALE])
        at_once = max(_MAX_TERMS // self._rows, 1)
        with np.errstate(all="ignore"):
            parts = [self._log_density(points[:, at : at + at_once]) for at in range(0, len(scales), at_once)]
        log_density = np.concatenate(parts)
        return _Slice(top, width, _Table.of(scales, np.where(np.isfinite(log_density), log_density, -1e300)))
