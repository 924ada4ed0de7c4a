"""The picture of a trade-off front."""

import numpy as np

from optim import Front
from optim.core.variables import Array
from optim.core.wording import words
from runners.presentation.figures.canvas import BLUE, GREY, RED, Figures, legend, logarithmic_if_wide, plot, title
from runners.presentation.figures.result import result_figures

_LONG_TAIL = 30
"""A greatest value this many times the median would squeeze the knee into a corner of a linear axis."""


def front_figures(front: Front) -> Figures:
    """The second objective against the first, and a third as colour; with no front, the nearest design."""
    knee = front.knee
    if knee is None:
        return result_figures(front.nearest) if front.nearest else {}
    x, y, *third = front.objectives
    figure, axes = plot(x, y, 4.2)
    values = {name: np.array([point.metrics[name] for point in front.front]) for name in front.objectives}
    if any(point.intervals for point in front.front):
        y_error, x_error = _error_bars(front, y), _error_bars(front, x)
        axes.errorbar(values[x], values[y], y_error, x_error, fmt="none", color=GREY, alpha=0.4, label="95% intervals")
    if third:
        figure.colorbar(axes.scatter(values[x], values[y], 24, values[third[0]], cmap="cividis"), label=title(third[0]))
    else:
        axes.plot(values[x], values[y], "o", color=BLUE, markersize=5 if len(front.front) < 50 else 3, label="Design")
    axes.plot(
        knee.metrics[x],
        knee.metrics[y],
        "D",
        markersize=12,
        color=RED,
        fillstyle="none",
        markeredgewidth=2,
        label="Knee",
    )
    for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
        if not front.model.metrics[name].probability and np.max(values[name]) > _LONG_TAIL * np.median(values[name]):
            logarithmic_if_wide(axis, values[name])
    return {f"{title(y)} against {words(x)}".replace("\\$", "$"): legend(figure)}


def _error_bars(front: Front, name: str) -> Array:
    """How far each point's interval reaches below it (first row) and above it (second)."""
    values = np.array([point.metrics[name] for point in front.front])
    ends = np.array([point.intervals.get(name, (point.metrics[name],) * 2) for point in front.front])
    reach: Array = np.abs(ends.T - values)
    return reach
