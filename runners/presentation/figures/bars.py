"""Bar charts of a result's tables."""

import numpy as np
from matplotlib.figure import Figure

from optim.core.variables import Array, Rows
from optim.core.wording import number
from runners.presentation.figures.canvas import BLUE, GREEN, ORANGE, legend, rows_plot

MAX_BARS = 20


def largest(rows: Rows, key: str, noun: str) -> tuple[Rows, str]:
    """The rows to draw, and what to add to the title if that is not all of them."""
    if len(rows) <= MAX_BARS:
        return rows, ""
    return sorted(rows, key=lambda row: -row[key])[:MAX_BARS], f" (the top {MAX_BARS} of {len(rows):,} {noun})"


def column(rows: Rows, key: str) -> Array:
    """One column of a table."""
    return np.array([row[key] for row in rows])


def grouped_bars(x: str, y: str, names: Array, series: dict[str, Array]) -> Figure:
    """For each name, a labelled bar from each of up to three series."""
    figure, axes = rows_plot(x, y, names.tolist(), 0.18 * len(series) + 0.06)
    height = 0.8 / len(series)
    for index, ((label, values), colour) in enumerate(zip(series.items(), (BLUE, ORANGE, GREEN), strict=False)):
        places = np.arange(len(names)) - 0.4 + height * (index + 0.5)
        bars = axes.barh(places, values, height, color=colour, label=label)
        digits = 4 if values.max() > 100 else 2
        axes.bar_label(bars, [number(value, digits) for value in values], padding=3, fontsize=8)
    axes.margins(x=0.18)
    return legend(figure)
