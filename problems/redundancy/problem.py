"""The redundancy problem as a pymoo problem."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from optim import Designs, InputError, Integer, Metric, Operators, Requirement, Simulator
from optim.core.errors import suggest
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from optim.core.wording import listed, number
from problems.redundancy.enumeration import count_at_most, designs_within, leanest, least_usage
from problems.redundancy.exact import Integrals
from problems.redundancy.operators import LineageOperators
from problems.redundancy.parameters import MAX_GENES, RedundancyParameters
from problems.redundancy.starts import priced_designs
from problems.redundancy.tree import Tree
from problems.schema.model import Model, validated
from problems.schema.parameters import Label, Parameters, resource_columns, whole
from problems.schema.tables import TableLike

_METRICS = (
    Metric("life_cycle_cost"),
    Metric("availability", maximise=True, probability=True),
    Metric("replacement_cost_rate"),
    Metric("mean_uptime", maximise=True),
    Metric("mean_downtime"),
)


class _Decision(Parameters):
    copies: dict[Label, Any]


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
        self.price, self.setup_time, self.replace_time = map(tree.column, ("price", "setup_time", "replace_time"))
        copies = np.arange(study.max_copies + 1)
        design_cost = self.price[:, None] * copies + tree.column("additive_cost")[:, None] ** copies * (copies > 0)
        reserved = [metric.name for metric in _METRICS]
        amounts = resource_columns(study.units, tree.rows, study.limits, "units", reserved, computed=["design_cost"])
        self.usage = {"design_cost": design_cost} | {name: np.outer(v, copies) for name, v in amounts.items()}
        requirements = [
            Requirement(name, at_most=v, key=f"limits.{name}", firm=True) for name, v in study.limits.items()
        ]
        if study.min_availability:
            requirements.append(Requirement("availability", at_least=study.min_availability, key="min_availability"))
        super().__init__(
            variables=[Integer(name, 0, study.max_copies) for name in tree.names],
            metrics=[*_METRICS[:2], *map(Metric, self.usage), *_METRICS[2:]],
            objective="life_cycle_cost",
            requirements=requirements,
            trade_off=("life_cycle_cost", "availability"),
        )
        self.xl = -self.xu  # so that pymoo's own operators leave a unit out as often as they choose it

    def why_not_exact(self) -> str | None:
        return None if self.tree.exponential else "Weibull parts that survive a stop keep their age"

    @cached_property
    def _integrals(self) -> Integrals:
        rates, study = np.array([1 / life[0][1] for life in self.tree.lives]), self.parameters
        return Integrals(rates, self.setup_time, study.max_copies, per_stop=study.setup == "per_stop")

    def _per_stop(self, X: Array) -> tuple[Array, Array, Array]:
        """The mean uptime, and by unit the downtime and the price of replaced copies."""
        uptime, failed, setups = self._integrals(X)
        return uptime, failed * self.replace_time + setups * self.setup_time, failed * self.price

    def measure(self, X: Array) -> Metrics:
        uptime, downtime, spent = self._per_stop(X)
        return self._from_cycle(X, uptime, downtime.sum(axis=1), spent.sum(axis=1))

    def _from_cycle(self, X: Array, uptime: Array, downtime: Array, spent: Array) -> Metrics:
        copies = X.astype(np.intp)
        used = {name: table[self.tree.index, copies].sum(axis=1) for name, table in self.usage.items()}
        rate = spent / (uptime + downtime)
        return used | {
            "life_cycle_cost": used["design_cost"] + self.parameters.horizon * rate,
            "availability": uptime / (uptime + downtime),
            "replacement_cost_rate": rate,
            "mean_uptime": uptime,
            "mean_downtime": downtime,
        }

    def simulator(self) -> Simulator:
        from problems.redundancy.simulator import RedundancySimulator

        return RedundancySimulator(self.parameters, self.tree, self._from_cycle)

    def repair(self, X: Array) -> Array:
        return self.tree.repair(super().repair(X))

    def _limits(self, requirements: Sequence[Requirement]) -> tuple[Array, Array]:
        """Usage by unit, copies and resource, and the limits, for those requirements that limit a resource."""
        firm = [r for r in requirements if r.firm]
        usage = np.array([self.usage[r.metric] for r in firm]).reshape(len(firm), *self.usage["design_cost"].shape)
        return np.moveaxis(usage, 0, -1), np.array([r.bound for r in firm])

    def operators(self) -> Operators:
        usage, limits = self._limits(self.requirements)
        spare = limits - least_usage(self.tree, usage)[0]
        fits = (usage[:, 1:] - usage[:, 1:].min(axis=1, keepdims=True) <= np.maximum(spare, 0) + 1e-9 * limits).all(
            axis=2
        )
        return LineageOperators(self, self.tree, (fits * np.arange(1, usage.shape[1])).max(axis=1).clip(1))

    def first_designs(self, count: int, rng: Generator) -> Array:
        limited = self._limits(self.requirements)
        return priced_designs(self.parameters, self.tree, self.usage["design_cost"], *limited, count, rng)

    def all_designs(self) -> Designs:
        space = (self.tree, *self._limits(()))
        return Designs(designs_within(*space), count_at_most(*space), "every design was evaluated")

    def shortlist(self) -> Designs:
        usage, limits = self._limits(self.requirements)

        def chunks() -> Iterator[Array]:
            X = None
            for X in designs_within(self.tree, usage, limits):
                yield X
            if X is None:  # nothing is within the limits; the nearest is lean in one resource, or in all together
                blends = np.vstack([np.eye(len(limits)), 1 / np.where(limits > 0, limits, 1)])
                yield np.unique(leanest(self.tree, usage @ blends.T), axis=0)

        count = max(count_at_most(self.tree, usage, limits), len(limits) + 1)
        return Designs(chunks(), count, "every design within the limits was evaluated")

    def decision(self, x: Array) -> Decision:
        return {"copies": {self.tree.names[unit]: int(x[unit]) for unit in np.flatnonzero(x)}}

    def encode(self, decision: Mapping[str, Any]) -> Array:
        names, x = self.tree.names, np.zeros(self.n_var)
        place = {name: unit for unit, name in enumerate(names)}
        for name, copies in _Decision.parse(decision, ("decision",)).copies.items():
            path = ("decision", "copies", name)
            if name not in place:
                raise InputError(f"not a unit that can be chosen; {suggest(name, names)}", path)
            x[place[name]] = whole(copies, 0, self.parameters.max_copies, path)
        for unit in np.flatnonzero(self.tree.repair(x[None])[0] != x):
            fault = "is chosen with a module above it" if x[unit] else "has nothing chosen on its lineage"
            raise InputError(
                f"unit {names[unit]!r} {fault}; choose exactly one unit on each lineage", ("decision", "copies")
            )
        return x

    def baseline(self) -> tuple[str, Array]:
        return "using single parts only", self.tree.is_leaf.astype(float)

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        groups, counts = [], sorted(set(decision["copies"].values()), reverse=True)
        for count in counts:
            names = [name for name, copies in decision["copies"].items() if copies == count]
            which = (
                f"each of units {listed(names, 8 if len(counts) == 1 else 4)}" if names[1:] else f"of unit {names[0]}"
            )
            groups.append(f"{count} {which}")
        return (
            f"Install {', plus '.join(groups)}, for a life-cycle cost of "
            f"{number(metrics['life_cycle_cost'])} at an availability of {number(metrics['availability'], 4)}."
        )

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        """Where downtime and cost come from is known only where there are formulas."""
        design_cost = self.usage["design_cost"][self.tree.index, x.astype(int)]
        columns = {"design_cost": design_cost}
        if self.tree.exponential:
            uptime, (downtime,), (spent,) = self._per_stop(x[None])
            cycle = uptime[0] + downtime.sum()
            columns |= {"replacement_cost": self.parameters.horizon * spent / cycle, "unavailability": downtime / cycle}
        return {
            "units": [
                {"unit": self.tree.names[unit], "copies": int(x[unit])}
                | {key: float(values[unit]) for key, values in columns.items()}
                for unit in np.flatnonzero(x)
            ]
        }

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        return list(self.tree.warnings)
