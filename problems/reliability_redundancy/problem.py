"""The reliability-redundancy problem as a pymoo problem."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np

from optim import InputError, Integer, Metric, Real, Requirement, Solver
from optim.core.errors import suggest
from optim.core.units import Dimension
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from optim.core.wording import listed, number, plural
from problems.reliability_redundancy.model import System, chances, hazard_of
from problems.reliability_redundancy.parameters import RESOURCES, ReliabilityRedundancyParameters
from problems.reliability_redundancy.search import search_and_prove
from problems.schema.model import Model, validated
from problems.schema.parameters import Label, Parameters, check_distinct, checked, whole
from problems.schema.tables import TableLike
from problems.systems import Structure


class _Decision(Parameters):
    copies: dict[Label, Any]
    reliability: dict[Label, Any]


class ReliabilityRedundancy(Model):
    """Choose each subsystem's copies and their reliability, for the most reliable system within limits.

    See docs/reliability-redundancy.md. The variables are every subsystem's copies, and then every reliability.

    Args:
        subsystems: a row for each: `name`, `alpha`, `beta`, `volume` and `weight`.
        mission_time: the time for which a reliability holds, which enters the cost.
        max_copies: the most components in a subsystem.
        min_reliability: the least reliability of a component.
        max_reliability: the most.
        limits: the most `cost`, `volume` and `weight`.
        structure: named groups of subsystems, with `system` at the top. By default they are in series.
        links: or a block diagram, as pairs of names from "in" to "out".
    """

    kind = "reliability-redundancy"
    schema = ReliabilityRedundancyParameters
    parameters: ReliabilityRedundancyParameters
    dimensions: ClassVar = {"cost": Dimension.MONEY}
    assumptions = (
        "A component can be had at any reliability in the range, at the cost that alpha and beta give.",
        "A subsystem's components are alike and run at once, and it works while any one of them does.",
        "Components fail independently, and nothing is repaired; reliability is for one mission.",
    )

    @validated
    def __init__(
        self,
        *,
        subsystems: TableLike,
        mission_time: float,
        max_copies: int = 10,
        min_reliability: float = 0.5,
        max_reliability: float = 1 - 1e-6,
        limits: Mapping[str, float] | None = None,
        structure: Mapping[str, Any] | None = None,
        links: Sequence[Sequence[str]] | None = None,
    ) -> None:
        study = self.parameters
        self.names = [row.name for row in study.subsystems]
        check_distinct(self.names, "subsystems", "name")
        self.structure = Structure.of(self.names, study)
        self.system = System(study, self.structure.diagram)
        super().__init__(
            variables=[
                *(Integer(f"copies.{name}", 1, study.max_copies) for name in self.names),
                *(Real(f"reliability.{name}", *self.system.reliability_range) for name in self.names),
            ],
            metrics=[
                Metric("reliability", maximise=True, probability=True),
                Metric("unreliability", probability=True),
                *map(Metric, RESOURCES),
            ],
            objective="reliability",
            requirements=[Requirement(name, at_most=v, key=f"limits.{name}") for name, v in study.limits.items()],
            trade_off=("cost", "reliability"),
        )

    def measure(self, X: Array) -> Metrics:
        copies, reliability = np.hsplit(X, 2)
        hazard, diagram = hazard_of(reliability), self.structure.diagram
        subsystems = chances(copies, hazard)
        used = {name: amounts.sum(axis=1) for name, amounts in self.system.usage(copies, hazard).items()}
        return {"reliability": diagram.working(*subsystems), "unreliability": diagram.failure(*subsystems)} | used

    def own_search(self) -> Solver | None:
        if self.objectives in (("reliability",), ("unreliability",)):
            return partial(search_and_prove, self.system)
        return None

    def decision(self, x: Array) -> Decision:
        copies, reliability = np.split(x, 2)
        return {
            "copies": dict(zip(self.names, map(int, copies), strict=True)),
            "reliability": dict(zip(self.names, reliability.tolist(), strict=True)),
        }

    def encode(self, decision: Mapping[str, Any]) -> Array:
        given = _Decision.parse(decision, ("decision",))
        for key, values in (("copies", given.copies), ("reliability", given.reliability)):
            for name in values:
                if name not in self.names:
                    raise InputError(f"no such subsystem; {suggest(name, self.names)}", ("decision", key, name))
            for name in self.names:
                if name not in values:
                    raise InputError("missing; give a value for every subsystem", ("decision", key, name))
        most, (lowest, highest) = self.parameters.max_copies, self.system.reliability_range
        wanted = f"a number from {lowest:.12g} to {highest:.12g}"
        copies = [whole(given.copies[name], 1, most, ("decision", "copies", name)) for name in self.names]
        reliability = [
            checked(given.reliability[name], wanted, lowest, highest, ("decision", "reliability", name))
            for name in self.names
        ]
        return np.array([*copies, *reliability], float)

    def baseline(self) -> tuple[str, Array]:
        system, single = self.system, np.ones((1, len(self.names)))
        share = system.limits["cost"] / len(self.names)
        with np.errstate(divide="ignore"):
            hazard = (system.log_cost_scale(single) - np.log(share)) / system.beta
        x = system.designs(single, hazard.clip(system.least_hazard, system.most_hazard))[0]
        return "spending equally on single components", x

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        used = listed([f"{name} {number(metrics[name])}" for name in self.parameters.limits])
        return (
            f"Install {plural(sum(decision['copies'].values()), 'component')} in "
            f"{plural(len(self.names), 'subsystem')}, for a reliability of {number(metrics['reliability'])} "
            f"(a chance of failure of {number(metrics['unreliability'], 4)}){' with ' + used if used else ''}."
        )

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        copies, reliability = np.split(x, 2)
        subsystems = chances(copies, hazard_of(reliability))
        columns = {
            "component_reliability": reliability,
            "unreliability": subsystems.fails,
            "importance": self.structure.diagram.importance(*subsystems),
            **self.system.usage(copies, hazard_of(reliability)),
        }
        return {
            "subsystems": [
                {"subsystem": name, "copies": int(copies[row])} | {key: float(v[row]) for key, v in columns.items()}
                for row, name in enumerate(self.names)
            ]
        }

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        if "cost" in self.parameters.limits or self.objectives != ("reliability",):
            return []
        return ["Cost has no limit, so nothing keeps a component below max_reliability; set limits.cost."]
