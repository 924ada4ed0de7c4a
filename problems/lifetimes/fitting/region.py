"""The lives that records leave possible: those whose log-likelihood is within the 95% drop of the greatest.

The least and the greatest that any quantity takes over them is its likelihood-ratio interval, and both lie on the
region's edge. So the edge is traced once, and serves every quantile, the mean, and the bounds at every age.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.distributions import Distribution
from problems.lifetimes.fitting.likelihood import DROP, Interval, Likelihood
from problems.lifetimes.fitting.terms import Model

_SHAPE, _SCALE = 0, 1  # their places in a point
_SLICES = 16
"""On each side of the likeliest shape. They put 64 points round an ellipse, and so miss its width by 0.1% at most."""
_MAX_TERMS = 1_000_000  # of the likelihood, in memory at once
_MAX_DEPTH = 100.0  # keeps the search's function finite where the records rule a point out
_SCALE_PRECISION = 1e-4  # of the distance from the ridge


class Edge(NamedTuple):
    """A column for each of the `points`. One `is_open` if only the limits of the search put it there."""

    points: Array
    is_open: Array


@dataclass(frozen=True)
class Region:
    """Lives of a `model`, with ages in `unit`s. `trace` is called when the edge is first needed."""

    model: Model
    unit: float
    peak: Array
    trace: Callable[[], Edge]

    @cached_property
    def edge(self) -> Edge:
        """Points round the region."""
        return self.trace()

    @property
    def likeliest(self) -> Distribution:
        """The fitted life, with ages as the records have them."""
        return self.model.stretched(self.peak, self.unit)

    @property
    def lives(self) -> Distribution:
        """A fleet: the likeliest life in the first row, and then those round the edge."""
        return self.model(np.column_stack([self.peak, self.edge.points])[..., None])


def trace_edge(likelihood: Likelihood, peak: Array, ends: list[Interval], terms: int) -> Edge:
    """Slice the region at shapes across their interval, and find each slice's two ends. The ridge may be curved."""
    first = ends[0]
    limits = [bound if end is None else end for end, bound in zip(first, likelihood.bounds[0], strict=True)]
    unbounded = np.array([end is None for end in first])
    if len(peak) == 1:
        return Edge(np.array([limits]), unbounded)
    sides = [_ridge(likelihood, peak, limit) for limit in limits]
    tips = np.column_stack([side[:, -1] for side in sides])
    tops = np.column_stack([peak, *(side[:, :-1] for side in sides), tips[:, unbounded]])
    crossings = _slice_ends(likelihood, peak, tops, terms)
    points = np.column_stack([tips, crossings])
    at_limit = np.isin(points[_SHAPE], np.array(limits)[unbounded])
    return Edge(points, at_limit | np.array([likelihood.at_infinity(point) for point in points.T]))


def _ridge(likelihood: Likelihood, peak: Array, last_shape: float) -> Array:
    """The likeliest point at each of several shapes, which crowd towards the last as they do round an ellipse."""
    shapes = peak[_SHAPE] + (last_shape - peak[_SHAPE]) * np.sin(np.linspace(0, np.pi / 2, _SLICES + 1)[1:])
    shapes[-1] = last_shape
    tops, top, direction = [], peak, np.zeros(2)
    for shape in shapes:
        previous, top = top, likelihood.profile(top, direction, _SHAPE, shape)[0]
        if shape != previous[_SHAPE]:
            direction = (top - previous) / (shape - previous[_SHAPE])
        tops.append(top)
    return np.column_stack(tops)


def _slice_ends(likelihood: Likelihood, peak: Array, tops: Array, terms: int) -> Array:
    """The points below and above each of the `tops`, at its shape, where the region ends."""
    from scipy.optimize.elementwise import find_root

    height, at_once = likelihood.height(peak), max(_MAX_TERMS // terms, 1)
    shapes, middles = np.tile(tops, 2)
    signs = np.repeat([-1.0, 1.0], tops.shape[1])

    def scales(distance: Array, middle: Array, sign: Array) -> Array:
        return np.asarray(np.clip(middle + sign * distance, *likelihood.bounds[_SCALE]))

    def excess(distance: Array, shape: Array, middle: Array, sign: Array) -> Array:
        """The root of the drop is nearly a straight line."""
        points = np.array([shape, scales(distance, middle, sign)])[..., None]
        with np.errstate(all="ignore"):
            levels = [likelihood.function(points[:, at : at + at_once]) for at in range(0, len(shape), at_once)]
        drop = height - np.concatenate(levels)
        depth = np.where(np.isfinite(drop), np.clip(drop, 0, _MAX_DEPTH), _MAX_DEPTH)
        return np.asarray(np.sqrt(depth) - np.sqrt(DROP))

    widest = np.ptp(likelihood.bounds[_SCALE])
    far = np.full(len(shapes), 2 * likelihood.width(peak, _SCALE, longest=1.0))
    inside = np.ones(len(shapes), bool)
    while inside.any():
        inside[inside] = excess(far[inside], shapes[inside], middles[inside], signs[inside]) < 0
        inside &= far < widest
        far[inside] *= 4
    root = find_root(excess, (0 * far, far), args=(shapes, middles, signs), tolerances={"xrtol": _SCALE_PRECISION})
    # With no crossing, the slice has no end within the limits; or, to rounding, no width.
    distance = np.where(root.success, root.x, np.where(far >= widest, far, 0.0))
    return np.array([shapes, scales(distance, middles, signs)])
