"""Probability paper: axes on which every life of a family is a straight line."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from optim.core.units import rounded
from optim.core.variables import Array
from problems.lifetimes.distributions import Gamma, special
from problems.lifetimes.fitting import Fit

MAX_POINTS = 400
"""More would only lie on one another."""
_TICKS = (
    *(0.5, 0.1, 0.9, 0.01, 0.99, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 0.999, 0.9999, 0.99999),
    *(0.05, 0.3, 0.7, 0.02, 0.2, 0.95, 0.005, 0.002, 5e-4, 2e-4, 0.8, 0.4, 0.6),
)
"""Shares failed, the roundest first."""
_TICK_GAP = 0.06  # of the axis, which leaves room for a label


@dataclass(frozen=True)
class Paper:
    """`height` takes cumulative hazards to the vertical axis."""

    name: str
    height: Callable[[Array], Array]
    has_log_ages: bool

    def at_shares(self, shares: Array) -> Array:
        """The heights of these shares failed."""
        return self.height(-np.log1p(-np.asarray(shares)))

    def rule(self, axes: Axes, least: float, greatest: float) -> None:
        """Mark the vertical axis in percentages, between two shares."""
        bottom, top = self.at_shares(np.array([least, greatest]))
        if self.name == "exponential":
            bottom = 0.0
        ticks: dict[float, float] = {}
        for share, height in zip(_TICKS, self.at_shares(np.array(_TICKS)), strict=True):
            is_clear = all(abs(height - other) > _TICK_GAP * (top - bottom) for other in ticks.values())
            if bottom <= height <= top and is_clear:
                ticks[share] = height
        axes.set_yticks(list(ticks.values()), [f"{100 * share:.6f}".rstrip("0").rstrip(".") + "%" for share in ticks])
        axes.set_ylim(bottom, top)


def _probit(hazards: Array) -> Array:
    return np.asarray(-special().ndtri_exp(-hazards))


def _log_gamma_quantile(shape: float, hazards: Array) -> Array:
    return np.asarray(np.log(Gamma(shape, 1.0).inverse_cumulative_hazard(hazards)))


WEIBULL_PAPER = Paper("Weibull", np.log, has_log_ages=True)
_PAPERS = {
    "weibull": WEIBULL_PAPER,
    "lognormal": Paper("lognormal", _probit, has_log_ages=True),
    "normal": Paper("normal", _probit, has_log_ages=False),
    "exponential": Paper("exponential", np.asarray, has_log_ages=False),
}


def paper_for(fit: Fit) -> Paper:
    """The family's own paper. A gamma has one for each shape."""
    if fit.model == "gamma":
        return Paper("gamma", partial(_log_gamma_quantile, fit.parameters["shape"]), has_log_ages=True)
    return _PAPERS[fit.model]


def plotted_failures(fit: Fit) -> tuple[Array, Array]:
    """Ages and shares failed, thinned evenly in their odds so that both tails keep every point.

    If no unit was watched from new, the records cannot say how many failed before, and the fit's share is taken.
    """
    if not fit.failures or fit.region is None:
        return np.zeros(0), np.zeros(0)
    ages, shares = fit.data.plotting_positions()
    if first_entry := fit.data.entry.min():
        shares = 1 - (1 - shares) * fit.region.likeliest.sf(first_entry)
    inside = (shares > 0) & (shares < 1)
    ages, shares = ages[inside], shares[inside]
    if len(ages) <= MAX_POINTS:
        return ages, shares
    log_odds = special().logit(shares)
    kept = np.unique(np.searchsorted(log_odds, np.linspace(log_odds[0], log_odds[-1], MAX_POINTS)))
    return ages[kept], shares[kept]


def plain_ages(axes: Axes, *, log: bool) -> None:
    """Ages as people write them, on a linear or a logarithmic axis whose limits are set."""
    if log:
        limits = axes.get_xlim()
        axes.set(xscale="log", xlim=limits)
        ratio = limits[1] / limits[0]
        if ratio < 5:
            axes.xaxis.set_major_locator(ticker.MaxNLocator(6))
        else:
            axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if ratio < 300 else (1,), numticks=8))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda age, _: rounded(age, 6)))
