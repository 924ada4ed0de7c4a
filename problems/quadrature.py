"""Fixed quadrature rules, which integrate many cases in one array operation where `quad` would take one."""

from collections.abc import Callable

import numpy as np

from optim.variables import Array

_steps = np.arange(-52, 53) / 16
UNIT_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_steps)))
"""The tanh-sinh rule on (0, 1): its nodes crowd both ends, so singular ends do no harm."""
UNIT_WEIGHTS = np.pi / 16 * np.cosh(_steps) * UNIT_NODES * UNIT_NODES[::-1]

_roots, _weights = np.polynomial.legendre.leggauss(10)
_PANEL_NODES, _PANEL_WEIGHTS = (_roots + 1) / 2, _weights / 2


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
