"""The pictures of a choice of component reliabilities and copies."""

from matplotlib.figure import Figure

from optim import Result
from optim.core.variables import Rows
from optim.core.wording import number
from problems import ReliabilityRedundancy
from runners.presentation.figures.bars import column, grouped_bars, largest
from runners.presentation.figures.canvas import BLUE, Figures, rows_plot, whole_ticks


def draw(problem: ReliabilityRedundancy, result: Result) -> Figures:
    """The components of each subsystem, and its share of each resource."""
    rows, cut = largest(result.tables["subsystems"], "cost", "subsystems, by cost")
    used = [name for name in ("cost", "volume", "weight") if result.metrics[name] > 0]
    shares = {name: 100 * column(rows, name) / result.metrics[name] for name in used}
    spending = grouped_bars("share of the design's total (%)", "subsystem", column(rows, "subsystem"), shares)
    return {f"The design{cut}": _design(rows), f"Where the resources go{cut}": spending}


def _design(rows: Rows) -> Figure:
    """A box for each component, and their reliability beside them."""
    names = [row["subsystem"] for row in rows]
    figure, axes = rows_plot("components in parallel, and the reliability of each", "subsystem", names)
    for place, row in enumerate(rows):
        axes.barh(place, 1, 0.8, left=range(row["copies"]), color=BLUE, alpha=0.4, edgecolor="white", linewidth=2)
        label = f"{row['copies']} × {number(row['component_reliability'], 4)}"
        axes.annotate(label, (row["copies"], place), (4, 0), textcoords="offset points", va="center", fontsize=8.5)
    axes.set_xlim(0, 1.3 * column(rows, "copies").max())
    whole_ticks(axes.xaxis)
    axes.grid(visible=False)
    return figure
