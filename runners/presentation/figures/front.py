"""The picture of a trade-off front."""

import numpy as np

from optim import Front
from optim.core.variables import Array
from optim.core.wording import words
from problems.schema.model import Model, phrasing_of
from runners.presentation.figures.canvas import (
    BLUE,
    GREY,
    RED,
    Figures,
    legend,
    literal,
    logarithmic_if_wide,
    plot,
    title,
)
from runners.presentation.figures.result import result_figures

_LONG_TAIL = 30
"""A greatest value this many times the median would squeeze the knee into a corner of a linear axis."""


def front_figures(front: Front) -> Figures:
    """The second objective against the first, and a third as colour; with no front, the nearest design."""
    knee = front.knee
    if knee is None:
        return result_figures(front.nearest) if front.nearest else {}
    x, y, *third = front.objectives
    phrasing = phrasing_of(front.model)
    figure, axes = plot(phrasing.label(x), phrasing.label(y), 4.2)
    values = {
        name: np.array([point.metrics[name] for point in front.front]) * phrasing.factor(name)
        for name in front.objectives
    }
    if any(point.intervals for point in front.front):
        y_error, x_error = (_error_bars(front, name) * phrasing.factor(name) for name in (y, x))
        axes.errorbar(values[x], values[y], y_error, x_error, fmt="none", color=GREY, alpha=0.4, label="95% intervals")
    if third:
        figure.colorbar(
            axes.scatter(values[x], values[y], 24, values[third[0]], cmap="cividis"),
            label=title(phrasing.label(third[0])),
        )
    else:
        axes.plot(values[x], values[y], "o", color=BLUE, markersize=5 if len(front.front) < 50 else 3, label="Design")
    axes.plot(
        knee.metrics[x] * phrasing.factor(x),
        knee.metrics[y] * phrasing.factor(y),
        "D",
        markersize=12,
        color=RED,
        fillstyle="none",
        markeredgewidth=2,
        label=literal(f"Knee: {phrasing.say(x, knee.metrics[x])}, {phrasing.say(y, knee.metrics[y])}", 70),
    )
    for target in front.model.targets if isinstance(front.model, Model) else ():
        if target.metric in (x, y):
            line = axes.axvline if target.metric == x else axes.axhline
            label = literal(f"Target: {phrasing.say(target.metric, target.bound)}", 50)
            line(target.bound * phrasing.factor(target.metric), color=GREY, linestyle="--", label=label)
    for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
        if not front.model.metrics[name].probability and np.max(values[name]) > _LONG_TAIL * np.median(values[name]):
            logarithmic_if_wide(axis, values[name])
    return {f"{title(y)} against {words(x)}".replace("\\$", "$"): legend(figure, 2)}


def _error_bars(front: Front, name: str) -> Array:
    """How far each point's interval reaches below it (first row) and above it (second)."""
    values = np.array([point.metrics[name] for point in front.front])
    ends = np.array([point.intervals.get(name, (point.metrics[name],) * 2) for point in front.front])
    reach: Array = np.abs(ends.T - values)
    return reach
