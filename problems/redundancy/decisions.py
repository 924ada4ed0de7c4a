"""The table that explains a design."""

import numpy as np

from optim.core.variables import Array, Rows
from problems.redundancy.model import LifeCycle


def unit_rows(model: LifeCycle, x: Array) -> Rows:
    """A row for each chosen unit. Where downtime and cost come from is known only where there are formulas."""
    tree = model.tree
    columns = {"design_cost": model.usage["design_cost"][tree.index, x.astype(int)]}
    if tree.exponential:
        (uptime,), (downtime,), (spent,) = model.exact_cycle(x[None])
        length = uptime + downtime.sum()
        columns |= {"replacement_cost": model.study.horizon * spent / length, "unavailability": downtime / length}
    return [
        {"unit": tree.names[unit], "copies": int(x[unit])}
        | {key: float(values[unit]) for key, values in columns.items()}
        for unit in np.flatnonzero(x)
    ]
