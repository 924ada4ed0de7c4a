"""Quadrature rules, which integrate many cases in one array operation where `quad` would take one."""

from collections.abc import Callable

import numpy as np

from optim.core.variables import Array

_steps = np.arange(-52, 53) / 16
UNIT_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_steps)))
"""The tanh-sinh rule on (0, 1): its nodes crowd both ends, so singular ends do no harm."""
UNIT_WEIGHTS = np.pi / 16 * np.cosh(_steps) * UNIT_NODES * UNIT_NODES[::-1]

_roots, _weights = np.polynomial.legendre.leggauss(10)
_PANEL_NODES, _PANEL_WEIGHTS = (_roots + 1) / 2, _weights / 2

_PROBES = (1 - np.cos(np.linspace(0, np.pi, 17))) / 2
"""Chebyshev points on [0, 1]. Both ends are among them, so a step cannot hide at the edge of a panel."""
_LAST_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _PROBES - 1, len(_PROBES) - 1))[-3:]
NARROWEST_PANEL = 1e-11
"""In log age. The ages within a narrower panel differ in their last few digits only."""
MAX_ROUGH_PANELS = 20_000
"""Enough for a histogram with thousands of bins; a function that needs more is taken for noise."""


def subdivide(start: Array, end: Array, shares: Array) -> Array:
    """A row for each panel: the ages at these shares of its way in log age. The shares run from 0 to 1."""
    ages: Array = start[:, None] * np.exp(np.log(end / start)[:, None] * shares)
    ages[:, -1] = end
    return ages


def smooth_knots(f: Callable[[Array], Array], knots: Array, tolerance: Callable[[Array], Array]) -> tuple[Array, bool]:
    """`knots` and as many more as `Antiderivative` needs around the kinks and steps of `f`; and whether that worked.

    A panel is quartered until its width in log age times the last Chebyshev coefficients of `f` on it is within
    `tolerance`, which takes the values of `f`, a row for each panel.
    """
    start, end, found = knots[:-1], knots[1:], [knots]
    while len(start):
        values, width = f(subdivide(start, end, _PROBES)), np.log(end / start)
        error = width * np.abs(values @ _LAST_COEFFICIENTS.T).max(axis=1)
        rough = (error > tolerance(values)) & (width > NARROWEST_PANEL)
        if rough.sum() > MAX_ROUGH_PANELS or np.isnan(error).any():
            return np.unique(np.concatenate(found)), False
        quarters = subdivide(start[rough], end[rough], np.linspace(0, 1, 5))
        start, end = quarters[:, :-1].ravel(), quarters[:, 1:].ravel()
        found.append(start)
    return np.unique(np.concatenate(found)), True


class Antiderivative:
    """∫f from 0 to any age, for a function that is smooth in log age between `knots`.

    `knots` has an ascending row for each case, and `f` takes and returns such rows.
    """

    def __init__(self, f: Callable[[Array], Array], knots: Array) -> None:
        self.f = f
        self.knots = np.concatenate([np.zeros((len(knots), 1)), knots], axis=1)
        panels = self._panels(self.knots[:, :-1], knots)
        self.totals = np.concatenate([self.knots[:, :1], np.cumsum(panels, axis=1)], axis=1)

    def __call__(self, ages: Array) -> Array:
        """The integral up to each of the finite `ages`, which has a row for each case."""
        if len(self.knots) == 1:
            index = np.searchsorted(self.knots[0], ages, side="right") - 1
        else:
            index = (self.knots[:, None] <= ages[..., None]).sum(axis=2) - 1
        before, start = (np.take_along_axis(table, index, axis=1) for table in (self.totals, self.knots))
        total: Array = before + self._panels(start, ages)
        return total

    def _panels(self, start: Array, end: Array) -> Array:
        """Gauss-Legendre in log age, or in age for a panel that starts at zero."""
        start, end = start[..., None], end[..., None]
        with np.errstate(all="ignore"):
            span = np.log(end / start)
            ages = np.where(start > 0, start * np.exp(span * _PANEL_NODES), end * _PANEL_NODES)
            widths = np.where(start > 0, ages * span, end)
            values = self.f(ages.reshape(len(ages), -1)).reshape(ages.shape)
            panels: Array = np.where(widths > 0, values * widths * _PANEL_WEIGHTS, 0).sum(axis=2)
        return panels
