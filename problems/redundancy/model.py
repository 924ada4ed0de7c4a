"""What a design costs and how available it is. Nothing here knows how designs are searched."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from optim import Metric
from optim.core.variables import Array, Metrics
from problems.redundancy.exact import Integrals
from problems.redundancy.lives import weibull_parts
from problems.redundancy.parameters import RedundancyParameters
from problems.redundancy.tree import Tree
from problems.schema.parameters import resource_columns

MAIN_METRICS = (Metric("life_cycle_cost"), Metric("availability", maximise=True, probability=True))
CYCLE_METRICS = (Metric("replacement_cost_rate"), Metric("mean_uptime", maximise=True), Metric("mean_downtime"))


class MeanCycle(NamedTuple):
    """From one stop to the next, for each design: the uptime, and by unit the downtime and the price of new copies."""

    uptime: Array
    downtime: Array
    spent: Array


class LifeCycle:
    """The metrics of designs. `usage` has a table by unit and copies for `design_cost` and for each resource."""

    def __init__(self, study: RedundancyParameters, tree: Tree) -> None:
        self.study, self.tree = study, tree
        self.price, self.setup_time, self.replace_time = map(tree.column, ("price", "setup_time", "replace_time"))
        copies = np.arange(study.max_copies + 1)
        additive_cost = np.where(copies > 0, tree.column("additive_cost")[:, None] ** copies, 0.0)
        reserved = [metric.name for metric in (*MAIN_METRICS, *CYCLE_METRICS)]
        amounts = resource_columns(study.units, tree.rows, study.limits, "units", reserved, computed=["design_cost"])
        self.usage: dict[str, Array] = {"design_cost": self.price[:, None] * copies + additive_cost}
        self.usage |= {name: np.outer(each, copies) for name, each in amounts.items()}

    @cached_property
    def _integrals(self) -> Integrals:
        rates = np.array([1 / weibull_parts(life)[0].scale for life in self.tree.lives])
        return Integrals(rates, self.setup_time, self.study.max_copies, per_stop=self.study.setup == "per_stop")

    def exact_cycle(self, X: Array) -> MeanCycle:
        """For exponential lives only."""
        uptime, failed, setups = self._integrals(X)
        return MeanCycle(uptime, failed * self.replace_time + setups * self.setup_time, failed * self.price)

    def metrics(self, X: Array, uptime: Array, downtime: Array, spent: Array) -> Metrics:
        """From the totals of a mean cycle, exact or simulated."""
        copies = X.astype(np.intp)
        used = {name: table[self.tree.index, copies].sum(axis=1) for name, table in self.usage.items()}
        rate = spent / (uptime + downtime)
        return used | {
            "life_cycle_cost": used["design_cost"] + self.study.horizon * rate,
            "availability": uptime / (uptime + downtime),
            "replacement_cost_rate": rate,
            "mean_uptime": uptime,
            "mean_downtime": downtime,
        }
