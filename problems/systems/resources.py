"""What the copies of a tree's units cost and use."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from optim.core.variables import Array, Metric, Metrics
from problems.schema.parameters import OpenRow, resource_columns
from problems.systems.tree import ChoiceTree


def usage_tables(
    tree: ChoiceTree, units: Sequence[OpenRow], max_copies: int, limits: Collection[str], reserved: Sequence[Metric]
) -> dict[str, Array]:
    """By unit and copies x: `design_cost`, which is price·x + additive_cost^x, and each resource, linear in x."""
    copies = np.arange(max_copies + 1)
    price, additive_cost = (
        np.array([[units[row].column(name) or 0.0] for row in tree.rows]) for name in ("price", "additive_cost")
    )
    names = [metric.name for metric in reserved]
    amounts = resource_columns(units, tree.rows, limits, "units", names, computed=["design_cost"])
    design_cost = price * copies + np.where(copies > 0, additive_cost**copies, 0.0)
    return {"design_cost": design_cost} | {name: np.outer(each, copies) for name, each in amounts.items()}


def totals(tables: Mapping[str, Array], X: Array) -> Metrics:
    """Each design's sum from each table by unit and copies."""
    units, copies = np.arange(X.shape[1]), X.astype(np.intp)
    return {name: table[units, copies].sum(axis=1) for name, table in tables.items()}
