"""The pictures of a multilevel design."""

from optim import Result
from problems.multilevel import MultiLevel
from runners.presentation.figures.bars import column, grouped_bars, largest
from runners.presentation.figures.canvas import Figures
from runners.presentation.figures.tree import tree_figure


def draw(problem: MultiLevel, result: Result) -> Figures:
    """The tree with the chosen copies, and each unit's share of the risk and of the cost."""
    units = result.tables["units"]
    total_cost = column(units, "design_cost").sum() or 1
    rows, cut = largest(sorted(units, key=lambda row: -row["risk_share"]), "risk_share", "units")
    series = {"Risk": 100 * column(rows, "risk_share"), "Design cost": 100 * column(rows, "design_cost") / total_cost}
    shares = grouped_bars("share of the total (%)", "unit", column(rows, "unit"), series)
    tree = tree_figure(problem.tree, result.decision["copies"])
    return {"The chosen units and their copies": tree, f"Where risk and cost come from{cut}": shares}
