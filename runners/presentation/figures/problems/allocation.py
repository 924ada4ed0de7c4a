"""The pictures of an allocation of components to subsystems."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from optim import Result
from problems import Allocation
from runners.presentation.figures.bars import column, largest
from runners.presentation.figures.canvas import BLUE, Figures, line_style, literal, rows_plot, whole_ticks


def draw(problem: Allocation, result: Result) -> Figures:
    """The components of each subsystem, and its chance of failure; in a network, of a failure that stops the system."""
    subsystems = result.tables["subsystems"]
    if problem.structure is None:
        label, risks = "chance of failure", 1 - column(subsystems, "reliability")
    else:
        label = "chance of a failure that stops the system"
        risks = column(subsystems, "unreliability") * column(subsystems, "importance")
    subsystems = [row | {"risk": risk} for row, risk in zip(subsystems, risks, strict=True)]
    rows, cut = largest(subsystems, "risk", f"subsystems, by {label}")
    names = [row["subsystem"] for row in rows]
    design = _design(problem, names, result.decision["copies"])
    risk, axes = rows_plot(f"{label} (%)", "subsystem", names, 0.22)
    axes.barh(range(len(rows)), 100 * column(rows, "risk"), color=BLUE)
    return {f"The design{cut}": design, f"Where the risk is{cut}": risk}


def _design(problem: Allocation, names: Sequence[str], copies: Mapping[str, Mapping[str, int]]) -> Figure:
    """A box for each component, coloured by its choice."""
    figure, axes = rows_plot("components in parallel, by choice", "subsystem", names)
    for place, name in enumerate(names):
        choices = [row.choice for row in problem.choices if row.subsystem == name]
        left = 0
        for choice, count in copies[name].items():
            colour, edges = line_style(choices.index(choice))["color"], left + np.arange(count)
            axes.barh(place, 1, 0.8, left=edges, color=colour, alpha=0.4, edgecolor="white", linewidth=2)
            axes.text(left + 0.08, place, f"{count} × {literal(choice, 4 + 4 * count)}", va="center", fontsize=8.5)
            left += count
    whole_ticks(axes.xaxis)
    axes.grid(visible=False)
    return figure
