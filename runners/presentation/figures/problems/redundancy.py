"""The pictures of a redundancy design."""

from optim import Result
from optim.core.variables import Rows
from problems import Redundancy
from runners.presentation.figures.bars import column, grouped_bars, largest
from runners.presentation.figures.canvas import Figures
from runners.presentation.figures.tree import tree_figure


def draw(problem: Redundancy, result: Result) -> Figures:
    """The tree with the chosen copies, and each unit's share of downtime and cost."""
    tree = tree_figure(problem.tree, result.decision["copies"])
    return {"The chosen units and their copies": tree} | _shares(result.tables["units"])


def _shares(units: Rows) -> Figures:
    units = [row | {"cost": row["design_cost"] + row.get("replacement_cost", 0)} for row in units]
    if "unavailability" in units[0]:
        subject, keys = "downtime and cost come", {"Downtime": "unavailability", "Life-cycle cost": "cost"}
    else:
        subject, keys = "design cost comes", {"Design cost": "cost"}
    totals = {key: column(units, key).sum() or 1 for key in keys.values()}
    units = [row | {"share": sum(row[key] / total for key, total in totals.items())} for row in units]
    rows, cut = largest(sorted(units, key=lambda row: -row["share"]), "share", "units")
    series = {label: 100 * column(rows, key) / totals[key] for label, key in keys.items()}
    return {f"Where {subject} from{cut}": grouped_bars("share of the total (%)", "unit", column(rows, "unit"), series)}
