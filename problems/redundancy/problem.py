"""The redundancy problem as a pymoo problem."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from optim import Designs, InputError, Integer, Metric, Operators, Requirement, Simulator
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from problems.redundancy.decisions import recommendation, to_decision, to_design, unit_rows
from problems.redundancy.model import CYCLE_METRICS, MAIN_METRICS, LifeCycle
from problems.redundancy.parameters import MAX_GENES, RedundancyParameters
from problems.redundancy.starts import priced_designs
from problems.redundancy.tree import Tree
from problems.schema.model import Model, validated
from problems.schema.tables import TableLike
from problems.systems.enumeration import count_at_most, designs_within, designs_within_or_nearest, max_copies_within
from problems.systems.lineage import LineageOperators


class Redundancy(Model):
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
        if len(study.units) * study.max_copies > MAX_GENES:
            most = MAX_GENES // len(study.units)
            raise InputError(
                f"got {study.max_copies}; for {len(study.units):,} units give at most {most}", ("max_copies",)
            )
        self.tree = tree = Tree(study.units)
        self.life_cycle = LifeCycle(study, tree)
        self.usage = self.life_cycle.usage
        requirements = [
            Requirement(name, at_most=v, key=f"limits.{name}", firm=True) for name, v in study.limits.items()
        ]
        if study.min_availability:
            requirements.append(Requirement("availability", at_least=study.min_availability, key="min_availability"))
        super().__init__(
            variables=[Integer(name, 0, study.max_copies) for name in tree.names],
            metrics=[*MAIN_METRICS, *map(Metric, self.usage), *CYCLE_METRICS],
            objective="life_cycle_cost",
            requirements=requirements,
            trade_off=("life_cycle_cost", "availability"),
        )
        self.xl = -self.xu  # so that pymoo's own operators leave a unit out as often as they choose it

    def why_not_exact(self) -> str | None:
        return None if self.tree.exponential else "Weibull parts that survive a stop keep their age"

    def measure(self, X: Array) -> Metrics:
        cycle = self.life_cycle.exact_cycle(X)
        return self.life_cycle.metrics(X, cycle.uptime, cycle.downtime.sum(axis=1), cycle.spent.sum(axis=1))

    def simulator(self) -> Simulator:
        from problems.redundancy.simulator import RedundancySimulator

        return RedundancySimulator(self.parameters, self.tree, self.life_cycle.metrics)

    def repair(self, X: Array) -> Array:
        return self.tree.repair(super().repair(X))

    def _limits(self, requirements: Sequence[Requirement]) -> tuple[Array, Array]:
        """Usage by unit, copies and resource, and the limits, for those requirements that limit a resource."""
        firm = [r for r in requirements if r.firm]
        usage = np.array([self.usage[r.metric] for r in firm]).reshape(len(firm), *self.usage["design_cost"].shape)
        return np.moveaxis(usage, 0, -1), np.array([r.bound for r in firm])

    def operators(self) -> Operators:
        usage, limits = self._limits(self.requirements)
        return LineageOperators(self, self.tree, max_copies_within(self.tree, usage, limits))

    def first_designs(self, count: int, rng: Generator) -> Array:
        limited = self._limits(self.requirements)
        return priced_designs(self.parameters, self.tree, self.usage["design_cost"], *limited, count, rng)

    def all_designs(self) -> Designs:
        space = (self.tree, *self._limits(()))
        return Designs(designs_within(*space), count_at_most(*space), "every design was evaluated")

    def shortlist(self) -> Designs:
        usage, limits = self._limits(self.requirements)
        chunks = designs_within_or_nearest(self.tree, usage, limits)
        count = max(count_at_most(self.tree, usage, limits), len(limits) + 1)
        return Designs(chunks, count, "every design within the limits was evaluated")

    def decision(self, x: Array) -> Decision:
        return to_decision(self.tree, x)

    def encode(self, decision: Mapping[str, Any]) -> Array:
        return to_design(self.tree, decision, self.parameters.max_copies)

    def baseline(self) -> tuple[str, Array]:
        return "using single parts only", self.tree.is_leaf.astype(float)

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        return recommendation(decision["copies"], metrics)

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        return {"units": unit_rows(self.life_cycle, x)}

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        return list(self.tree.warnings)
