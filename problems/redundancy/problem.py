"""The redundancy problem as a pymoo problem."""

import copy
from collections.abc import Mapping
from typing import ClassVar, Literal, Self

from numpy.random import Generator

from optim import Designs, Metric, Requirement, Simulator, Solver
from optim.core.units import Dimension
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from problems.redundancy.decisions import unit_rows
from problems.redundancy.model import CYCLE_METRICS, MAIN_METRICS, LifeCycle
from problems.redundancy.parameters import RedundancyParameters
from problems.redundancy.starts import priced_designs
from problems.redundancy.tree import Tree
from problems.schema.model import validated
from problems.schema.tables import TableLike
from problems.systems import subtree_moves
from problems.systems.enumeration import count_at_most, designs_within_or_nearest
from problems.systems.tree_decisions import what_to_install
from problems.systems.tree_model import TreeModel, check_size

MIN_STEERED_UNITS = 30
"""In a smaller tree stops are too rare for Weibull lives to act like exponential ones, and simulating is cheap."""


class Redundancy(TreeModel):
    """Choose one unit on each lineage of a tree, and its copies, for the least life-cycle cost.

    See docs/redundancy.md. A variable is a unit's copies, and zero if it is not chosen.

    Args:
        units: a row for each module and part: `unit`, `parent`, `mtbf` (or `shape` and `scale`), `setup_time`,
            `replace_time`, `price`, `additive_cost`, and any resources.
        horizon: the calendar time over which replacements are costed.
        min_availability: the long-run share of time that the system must run.
        max_copies: the most parallel copies of a unit.
        setup: whether a stop pays the set-up of every unit touched, or only the longest.
        limits: the most `design_cost`, or the most of any column summed over the copies.
    """

    kind = "redundancy"
    schema = RedundancyParameters
    parameters: RedundancyParameters
    tree: Tree
    dimensions: ClassVar = {
        **dict.fromkeys(("life_cycle_cost", "design_cost", "replacement_cost"), Dimension.MONEY),
        **dict.fromkeys(("mean_uptime", "mean_downtime", "horizon"), Dimension.TIME),
        "availability": Dimension.AVAILABILITY,
        "replacement_cost_rate": Dimension.MONEY_RATE,
    }
    assumptions = (
        "Nothing is repaired while the system runs: it stops when every copy of some unit has failed, and only then "
        "are all failed copies replaced.",
        "Units are in series; a chosen unit's copies all run at once and fail independently, and one is enough.",
        "Nothing ages during a stop. Availability and replacement cost are long-run values, not discounted.",
    )

    @validated
    def __init__(
        self,
        *,
        units: TableLike,
        horizon: float,
        min_availability: float = 0.0,
        max_copies: int = 5,
        setup: Literal["per_unit", "per_stop"] = "per_unit",
        limits: Mapping[str, float] | None = None,
    ) -> None:
        study = self.parameters
        check_size(len(study.units), study.max_copies)
        tree = Tree(study.units)
        self.life_cycle = LifeCycle(study, tree)
        self._as_exponential = tree.exponential
        target = Requirement("availability", at_least=study.min_availability, key="min_availability")
        super().__init__(
            tree=tree,
            usage=self.life_cycle.usage,
            limits=study.limits,
            metrics=[*MAIN_METRICS, *map(Metric, self.life_cycle.usage), *CYCLE_METRICS],
            objective="life_cycle_cost",
            targets=[target] if study.min_availability else [],
            trade_off=("life_cycle_cost", "availability"),
        )

    def why_not_exact(self) -> str | None:
        return None if self._as_exponential else "Weibull parts that survive a stop keep their age"

    def measure(self, X: Array) -> Metrics:
        return self.life_cycle.exact_metrics(X)

    def simulator(self) -> Simulator:
        from problems.redundancy.simulator import RedundancySimulator

        return RedundancySimulator(self.parameters, self.tree, self.life_cycle.metrics)

    def steering_model(self) -> Self:
        """With exponential lives of the same means. Where stops are many to a life, its shape hardly matters."""
        model = copy.copy(self)
        model._as_exponential = True
        return model

    def first_designs(self, count: int, rng: Generator) -> Array:
        return priced_designs(self.parameters, self.tree, self.usage["design_cost"], *self.limited(), count, rng)

    def shortlist(self) -> Designs:
        usage, limits = self.limited()
        chunks = designs_within_or_nearest(self.tree, usage, limits)
        count = max(count_at_most(self.tree, usage, limits), len(limits) + 1)
        return Designs(chunks, count, "every design within the limits was evaluated")

    def own_search(self) -> Solver | None:
        return subtree_moves.run if self.tree.exponential or self.n_var >= MIN_STEERED_UNITS else None

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        cost, availability = (self.phrasing.say(name, metrics[name]) for name in ("life_cycle_cost", "availability"))
        install = what_to_install(decision["copies"])
        return f"{install}, for a life-cycle cost of {cost} at an availability of {availability}."

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        return {"units": unit_rows(self.life_cycle, x)}
