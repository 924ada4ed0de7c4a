"""What a design costs and how available it is. Nothing here knows how designs are searched."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from optim import Metric
from optim.core.variables import Array, Metrics
from problems.lifetimes.distributions import Distribution, Weibull
from problems.redundancy.exact import Integrals
from problems.redundancy.parameters import RedundancyParameters
from problems.redundancy.tree import Tree
from problems.systems.resources import totals, usage_tables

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
        self.usage = usage_tables(tree, study.units, study.max_copies, study.limits, (*MAIN_METRICS, *CYCLE_METRICS))

    @cached_property
    def _integrals(self) -> Integrals:
        rates = np.array([1 / _mean(life) for life in self.tree.lives])
        return Integrals(rates, self.setup_time, self.study.max_copies, per_stop=self.study.setup == "per_stop")

    def exact_cycle(self, X: Array) -> MeanCycle:
        """Exact for exponential lives. Any other is taken to be exponential, with the same mean."""
        uptime, failed, setups = self._integrals(X)
        return MeanCycle(uptime, failed * self.replace_time + setups * self.setup_time, failed * self.price)

    def exact_metrics(self, X: Array) -> Metrics:
        """The metrics of `exact_cycle`."""
        cycle = self.exact_cycle(X)
        return self.metrics(X, cycle.uptime, cycle.downtime.sum(axis=1), cycle.spent.sum(axis=1))

    def metrics(self, X: Array, uptime: Array, downtime: Array, spent: Array) -> Metrics:
        """From the totals of a mean cycle, exact or simulated."""
        used = totals(self.usage, X)
        rate = spent / (uptime + downtime)
        return used | {
            "life_cycle_cost": used["design_cost"] + self.study.horizon * rate,
            "availability": uptime / (uptime + downtime),
            "replacement_cost_rate": rate,
            "mean_uptime": uptime,
            "mean_downtime": downtime,
        }


def _mean(life: Distribution) -> float:
    return life.scale if isinstance(life, Weibull) and life.shape == 1 else float(life.mean())
