"""The pictures of groups, or of failure modes, side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from problems.lifetimes.fitting import Fit, GroupFits, ModeFits
from problems.lifetimes.fitting.estimates import LifeEstimates
from runners.presentation.figures.canvas import (
    BLUE,
    RED,
    Figures,
    legend,
    line_style,
    literal,
    plot,
    rows_plot,
    spans_decades,
)
from runners.presentation.figures.fit import (
    CURVE_POINTS,
    PAPER_HEIGHT,
    age_label,
    heights,
    probability_figure,
    rate_axis,
    repairs_figure,
    share_range,
)
from runners.presentation.figures.fit_paper import WEIBULL_PAPER, paper_for, plain_ages, plotted_failures

MAX_LINES = 7
"""More groups or modes than this cannot be told apart in one plot, so those with the most failures are drawn."""
MAX_ROWS = 40
_MARKERS = "os^Dv<>"
_ALL_MODES: dict[str, Any] = {"color": "#000000", "linewidth": 2.2, "label": "All modes"}


def several_fits_figures(fits: GroupFits | ModeFits) -> Figures:
    """All on one probability plot and one of hazards, then each on its own."""
    if isinstance(fits, ModeFits):
        modes, note = _most_failing(fits.modes, MAX_LINES)
        together = {
            f"Probability plot of the modes, on Weibull paper{note}": _probability_of_all(modes, fits.time_unit, fits),
            f"Failure rate of each mode by age{note}": _hazards_of_all(modes, fits.time_unit, fits),
        }
        return together | _each_alone(modes, fits.time_unit)
    groups, note = _most_failing(fits.groups, MAX_LINES)
    together = {}
    if groups and all(fit.estimates for fit in groups.values()):
        rows, rows_note = _most_failing(fits.groups, MAX_ROWS)
        together = {
            f"B10 and mean life, with 95% intervals{rows_note}": _lives_figure(rows, fits.time_unit),
            f"Probability plot of the groups, on Weibull paper{note}": _probability_of_all(groups, fits.time_unit),
            f"Failure rate of each group by age{note}": _hazards_of_all(groups, fits.time_unit),
        }
    return together | _each_alone(groups, fits.time_unit)


_Fits = Mapping[str, Fit | ModeFits]


def _most_failing(fits: _Fits, most: int) -> tuple[_Fits, str]:
    """The fits to draw, in their own order, and what to add to a title if that is not all of them."""
    kept = sorted(fits, key=lambda name: -fits[name].failures)[:most]
    note = f" (the {most} of {len(fits):,} with the most failures)" if len(kept) < len(fits) else ""
    return {name: fit for name, fit in fits.items() if name in kept}, note


def _each_alone(fits: _Fits, time_unit: str | None) -> Figures:
    figures = {}
    for name, fit in fits.items():
        if isinstance(fit, ModeFits):
            modes, note = _most_failing(fit.modes, MAX_LINES)
            figures[f"{name}: its modes, on Weibull paper{note}"] = _probability_of_all(modes, time_unit, fit)
        elif fit.estimates:
            title = f"{name}: probability plot, on {paper_for(fit).name} paper"
            figures[title] = probability_figure(fit.in_unit(time_unit), fit.estimates)
        else:
            figures[f"{name}: the fit against the records"] = repairs_figure(fit.in_unit(time_unit))
    return figures


def _estimates(fit: Fit | ModeFits) -> LifeEstimates:
    assert fit.estimates, "only fits to lives are drawn together"
    return fit.estimates


def _oldest(fit: Fit | ModeFits) -> float:
    return max(map(_oldest, fit.modes.values())) if isinstance(fit, ModeFits) else fit.data.oldest


def _label(name: str, fit: Fit | ModeFits) -> str:
    return f"{literal(name)} (bound)" if not fit.failures else literal(name).lstrip("_")


def _probability_of_all(fits: _Fits, time_unit: str | None, total: ModeFits | None = None) -> Figure:
    figure, axes = plot(age_label(time_unit), "share failed", PAPER_HEIGHT)
    points = {name: plotted_failures(fit) for name, fit in fits.items() if isinstance(fit, Fit)}
    ages = np.concatenate([[], *(own for own, _ in points.values())])
    last = max(map(_oldest, fits.values()))
    first = ages.min() if len(ages) else min(_estimates(fit).life()["b10"].value for fit in fits.values()) / 4
    grid = np.geomspace(min(first, last / 2) / 1.3, last * 1.5, CURVE_POINTS)
    for index, (name, fit) in enumerate(fits.items()):
        style, line = line_style(index), heights(WEIBULL_PAPER, _estimates(fit).cumulative_hazard(grid).value)
        axes.plot(grid, line, label=_label(name, fit), **style)
        if name in points:
            own_ages, shares = points[name]
            axes.plot(own_ages, WEIBULL_PAPER.at_shares(shares), _MARKERS[index], color=style["color"], markersize=3)
    if total:
        axes.plot(grid, heights(WEIBULL_PAPER, total.estimates.cumulative_hazard(grid).value), **_ALL_MODES)
    axes.set_xlim(grid[0], grid[-1])
    plain_ages(axes, log=True)
    WEIBULL_PAPER.rule(axes, *share_range(np.concatenate([[0.04, 0.98], *(own for _, own in points.values())])))
    return legend(figure, 4)


def _hazards_of_all(fits: _Fits, time_unit: str | None, total: ModeFits | None = None) -> Figure:
    """Each is drawn only as far as its own records reach."""
    label, factor = rate_axis(time_unit)
    figure, axes = plot(age_label(time_unit), label)
    lines = [(fit, line_style(index) | {"label": _label(name, fit)}) for index, (name, fit) in enumerate(fits.items())]
    top = 0.0
    for fit, style in [*lines, (total, _ALL_MODES)] if total else lines:
        grid = np.linspace(0, _oldest(fit), CURVE_POINTS + 1)[1:]
        band = _estimates(fit).hazard(grid)
        axes.plot(grid, factor * band.value, **style)
        top = max(top, factor * band.value[CURVE_POINTS // 20 :].max())  # a falling rate starts from infinity
    axes.set(xlim=(0, None), ylim=(0, 1.08 * top))
    plain_ages(axes, log=False)
    return legend(figure, 4)


def _lives_figure(fits: _Fits, time_unit: str | None) -> Figure:
    """An interval with no bound runs off the plot."""
    figure, axes = rows_plot(age_label(time_unit), "", list(fits), 0.4)
    lives = [_estimates(fit).life() for fit in fits.values()]
    values = [life[name].value for life in lives for name in ("b10", "mean") if np.isfinite(life[name].value)]
    ends = [end for life in lives for name in ("b10", "mean") for end in life[name] if end and np.isfinite(end)]
    is_log = spans_decades(ends)
    left = max(min(ends), min(values) / 10) / 1.3 if is_log else 0.0
    right = min(max(ends), 10 * max(values)) * (1.3 if is_log else 1.05)
    for name, label, colour, marker, offset in (("b10", "B10", RED, "o", -0.15), ("mean", "Mean", BLUE, "s", 0.15)):
        places, own = np.arange(len(lives)) + offset, [life[name] for life in lives]
        axes.hlines(places, [each.low or left for each in own], [each.high or right for each in own], color=colour)
        axes.plot([each.value for each in own], places, marker, color=colour, markersize=5, label=label)
    axes.set_xlim(left, right)
    plain_ages(axes, log=is_log)
    return legend(figure)
