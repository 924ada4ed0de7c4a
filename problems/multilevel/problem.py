"""The multilevel problem as a pymoo problem."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from optim import Designs, Metric
from optim.core.units import Dimension
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from optim.core.wording import number
from problems.multilevel.exact import best_designs, knapsack_of
from problems.multilevel.parameters import MultiLevelParameters
from problems.multilevel.reliabilities import parallel_hazards, unit_hazards
from problems.schema.model import validated
from problems.schema.tables import TableLike
from problems.systems.hierarchy import Hierarchy
from problems.systems.merging import least_cost_bound
from problems.systems.resources import totals, usage_tables
from problems.systems.tree import ChoiceTree
from problems.systems.tree_decisions import what_to_install
from problems.systems.tree_model import TreeModel, check_size

RELIABILITY = Metric("reliability", maximise=True, probability=True)


class MultiLevel(TreeModel):
    """Choose one unit on each lineage of a tree, and its copies, for the highest reliability over one mission.

    See docs/multilevel.md. A variable is a unit's copies, and zero if it is not chosen.

    Args:
        units: a row for each module and part: `unit`, `parent`, `reliability`, `price`, `additive_cost`, and any
            resources.
        max_copies: the most parallel copies of a unit.
        limits: the most `design_cost`, or the most of any column summed over the copies.
    """

    kind = "multilevel"
    schema = MultiLevelParameters
    parameters: MultiLevelParameters
    dimensions: ClassVar = {"design_cost": Dimension.MONEY, "mission_time": Dimension.TIME}
    assumptions = (
        "There is one mission and no repair: the system fails when every copy of some unit has failed.",
        "Units are in series; a chosen unit's copies all run at once and fail independently, and one is enough.",
    )

    @validated
    def __init__(self, *, units: TableLike, max_copies: int = 5, limits: Mapping[str, float] | None = None) -> None:
        study = self.parameters
        check_size(len(study.units), study.max_copies)
        hierarchy = Hierarchy([unit.unit for unit in study.units], [unit.parent for unit in study.units])
        tree = ChoiceTree(hierarchy, [unit.price is not None for unit in study.units], needs="a price")
        hazards, disagreements = unit_hazards(study.units, tree)
        tree.warnings += disagreements
        self.hazards = parallel_hazards(hazards, study.max_copies)
        usage = usage_tables(tree, study.units, study.max_copies, study.limits, [RELIABILITY])
        super().__init__(
            tree=tree,
            usage=usage,
            limits=study.limits,
            metrics=[RELIABILITY, *map(Metric, usage)],
            objective="reliability",
            trade_off=("design_cost", "reliability"),
        )

    def measure(self, X: Array) -> Metrics:
        sums = totals({"reliability": self.hazards, **self.usage}, X)
        return sums | {"reliability": np.exp(-sums["reliability"])}

    def shortlist(self) -> Designs:
        is_hazard = self.objectives == ("reliability",)
        return best_designs(self.tree, self._objective_tables(), *self.limited(), is_hazard=is_hazard)

    def bound(self) -> float | None:
        least = least_cost_bound(knapsack_of(self.tree, self._objective_tables()[:1], *self.limited()))
        if math.isinf(least):
            return None
        return math.exp(-least) if self.objectives[0] == "reliability" else least

    def _objective_tables(self) -> list[Array]:
        """By unit and copies, what each objective sums. The hazard is first, since only the first is never rounded."""
        names = sorted(self.objectives, key=lambda name: name != "reliability")
        return [self.hazards if name == "reliability" else self.usage[name] for name in names]

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        return (
            f"{what_to_install(decision['copies'])}, for a reliability of {number(metrics['reliability'])} "
            f"at a design cost of {self.phrasing.say('design_cost', metrics['design_cost'])}."
        )

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        chosen = (self.tree.index, x.astype(int))
        hazards, costs = self.hazards[chosen], self.usage["design_cost"][chosen]
        risk_shares = hazards / (hazards.sum() or 1.0)
        rows = [
            {
                "unit": self.tree.names[unit],
                "copies": int(x[unit]),
                "reliability": math.exp(-hazards[unit]),
                "design_cost": float(costs[unit]),
                "risk_share": float(risk_shares[unit]),
            }
            for unit in np.flatnonzero(x)
        ]
        return {"units": rows}
