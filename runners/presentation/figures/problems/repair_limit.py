"""The picture of repair limits."""

from optim import Result
from problems import RepairLimit
from runners.presentation.figures.bars import column, grouped_bars, largest
from runners.presentation.figures.canvas import Figures


def draw(problem: RepairLimit, result: Result) -> Figures:
    """Each component's cost rate with a repair limit, and with replacement at its economic life."""
    rows, cut = largest(result.tables["components"], "saving", "components, by saving")
    policies = {"Repair limit": "cost_rate", "Economic life": "economic_life_cost_rate"}
    series = {policy: column(rows, name) * problem.phrasing.factor(name) for policy, name in policies.items()}
    figure = grouped_bars(problem.phrasing.label("cost_rate"), "component", column(rows, "component"), series)
    return {f"Cost rate under each policy{cut}": figure}
