"""The pictures of a comparison of solvers on one problem."""

import numpy as np

from runners.comparison import Comparison
from runners.comparison.gaps import spell_gap
from runners.presentation.figures.canvas import (
    BLUE,
    GREY,
    RED,
    Figures,
    legend,
    line_style,
    literal,
    logarithmic,
    plot,
    rows_plot,
)

GAP_LABELS = {"relative": "gap to the reference", "absolute": "absolute gap", "unreliability": "gap in unreliability"}


def comparison_figures(comparison: Comparison) -> Figures:
    """The final gaps; with one objective, also how the runs got there."""
    if len(comparison.objectives) > 1:
        return final_gaps(comparison)
    return final_gaps(comparison) | convergence(comparison) | time_to_target(comparison)


def gap_floor(comparison: Comparison) -> float:
    """A logarithmic axis has no zero, so smaller gaps are drawn here."""
    return (comparison.target or 1e-6) / 100


def final_gaps(comparison: Comparison) -> Figures:
    """Every run as a dot, by solver."""
    solvers, floor = comparison.solvers, gap_floor(comparison)
    figure, axes = rows_plot(GAP_LABELS[comparison.gap], "solver", [solver["name"] for solver in solvers], 0.42)
    for place, solver in enumerate(solvers):
        gaps, first = np.maximum(solver["gaps"], floor), place == 0
        axes.plot(
            gaps,
            place + np.linspace(-0.25, 0.25, len(gaps)),
            "o",
            color=BLUE,
            alpha=0.5,
            markersize=4,
            label="Run" if first else "",
        )
        axes.plot(
            max(solver["median_gap"], floor),
            place,
            "|",
            color=RED,
            markersize=22,
            markeredgewidth=2.5,
            label="Median" if first else "",
        )
        if failures := int(np.isinf(gaps).sum()):
            axes.annotate(
                f"{failures} infinite",
                (1, place),
                xycoords=axes.get_yaxis_transform(),
                ha="right",
                va="center",
                color=GREY,
            )
    axes.axvline(max(comparison.target, floor), color=GREY, linestyle="--", label="Target")
    worst = max([comparison.target, floor, *(gap for solver in solvers for gap in solver["gaps"] if np.isfinite(gap))])
    crowded = any(np.isinf(solver["gaps"]).any() for solver in solvers)
    axes.set(xscale="log", xlim=(floor / 2, worst * (100 if crowded else 3)))
    logarithmic(axes.xaxis, percent=comparison.gap != "absolute")
    return {f"Final gap of every run (gaps under {spell_gap(floor, comparison.gap)} are drawn there)": legend(figure)}


def convergence(comparison: Comparison) -> Figures:
    """The gap against evaluations."""
    figure, axes = plot("evaluations", GAP_LABELS[comparison.gap], 4.0)
    floor = gap_floor(comparison)
    for index, solver in enumerate(comparison.solvers):
        curve, look = solver["convergence"], line_style(index)
        low, median, high = np.maximum([curve["lower_quartile"], curve["median"], curve["upper_quartile"]], floor)
        axes.plot(curve["evaluations"], median, label=literal(solver["name"]), **look)
        axes.fill_between(curve["evaluations"], low, high, color=look["color"], alpha=0.15, linewidth=0)
    axes.axhline(max(comparison.target, floor), color=GREY, linewidth=0.8, label="Target")
    axes.set(xscale="log", yscale="log", xlim=(1, max(comparison.budget, 2)))
    axes.set_ylim(bottom=floor / 2)
    logarithmic(axes.xaxis)
    logarithmic(axes.yaxis, percent=comparison.gap != "absolute")
    return {"Convergence: the median gap, and the middle half of the runs": legend(figure, 5)}


def time_to_target(comparison: Comparison) -> Figures:
    """The share of runs at the target, against evaluations."""
    figure, axes = plot("evaluations", "runs that have reached the target (%)")
    for index, solver in enumerate(comparison.solvers):
        hits = sorted(evaluations for evaluations, _ in filter(None, solver["hits"]))
        shares = 100 * np.append(np.arange(len(hits) + 1), len(hits)) / solver["runs"]
        axes.step(
            [1, *hits, comparison.budget], shares, where="post", label=literal(solver["name"]), **line_style(index)
        )
    axes.set(xscale="log", xlim=(1, max(comparison.budget, 2)), ylim=(-3, 103))
    logarithmic(axes.xaxis)
    return {f"Time to a gap of {spell_gap(comparison.target, comparison.gap)}": legend(figure, 5)}
