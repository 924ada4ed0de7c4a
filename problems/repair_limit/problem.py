"""The repair-limit problem as a pymoo problem."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from optim import Designs, InputError, Metric, Real, Simulator
from optim.core.errors import suggest
from optim.core.units import Dimension
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from optim.core.wording import listed
from problems.lifetimes.keys import DistributionLike
from problems.repair_limit.exact import Part, Parts
from problems.repair_limit.parameters import RepairLimitParameters
from problems.repair_limit.simulator import RepairLimitSimulator, system_metrics
from problems.schema.model import Model, validated
from problems.schema.parameters import Label, Parameters, Positive, check_distinct
from problems.schema.tables import TableLike

REACH = 5.0
"""Searches try limits from 1/5 to 5 times the component's cost rate at its economic life."""


class _Decision(Parameters):
    limits: dict[Label, Positive]


class RepairLimit(Model):
    """Choose each component's limit on its average cost rate, for the least total cost rate.

    See docs/repair-limit.md. A variable is the logarithm of a component's limit over
    its mean cost rate at its economic life, so that searches do not depend on the units.

    Args:
        components: a row for each: `name`, `replacement_cost`, `operating_rate`, `repair_min` and `repair_max` (or
            `repair_rate`), and `growth`.
        growth: the power of age in the repair cost rate, for rows that give none.
        repair_rate: the distribution of the repair rate, for rows that give none.
    """

    kind = "repair-limit"
    schema = RepairLimitParameters
    parameters: RepairLimitParameters
    dimensions: ClassVar = {
        **dict.fromkeys(("mean_life", "economic_life"), Dimension.TIME),
        **dict.fromkeys(("cost_rate", "economic_life_cost_rate", "saving", "limit", "limits"), Dimension.MONEY_RATE),
        "replacement_rate": Dimension.RATE,
    }
    assumptions = (
        "A component's average cost rate at age t is P·t + V·t^growth, with V drawn once when it is installed.",
        "It is replaced by a new one, at once, when that rate reaches its limit.",
        "Components are independent, and costs are long-run averages, not discounted.",
    )

    @validated
    def __init__(
        self,
        *,
        components: TableLike,
        growth: float = 1.0,
        repair_rate: DistributionLike | None = None,
    ) -> None:
        study = self.parameters
        self.names = [row.name for row in study.components]
        check_distinct(self.names, "components", "name")
        self.parts = []
        for index, row in enumerate(study.components):
            try:
                self.parts.append(Part.of(row, study))
            except InputError as error:
                raise InputError(error.reason, ("components", index, *error.path)) from None
        self.together = Parts(self.parts)
        self.economic_lives, self.baselines, self._centres = self.together.economic_lives
        super().__init__(
            variables=[Real(name, -np.log(REACH), np.log(REACH)) for name in self.names],
            metrics=[
                Metric("cost_rate"),
                Metric("economic_life_cost_rate"),
                Metric("saving", maximise=True),
                Metric("replacement_rate"),
            ],
            objective="cost_rate",
            trade_off=("cost_rate", "replacement_rate"),
        )

    def limits(self, X: Array) -> Array:
        """The limit of each component (column) in each design."""
        limits: Array = self._centres * np.exp(X)
        return limits

    def _by_component(self, X: Array) -> tuple[Array, Array]:
        limits = self.limits(X)
        lives = self.together.mean_lives(limits)
        return limits + self.together.C / lives, lives

    def measure(self, X: Array) -> Metrics:
        return system_metrics(*self._by_component(X), self.baselines.sum())

    def simulator(self) -> Simulator:
        return RepairLimitSimulator(self.parts, self.limits, self.baselines.sum())

    def shortlist(self) -> Designs | None:
        if self.objectives != ("cost_rate",):
            return None
        x = np.log(self.together.best_limits() / self._centres)
        return Designs([x[None]], 1, "each component's limit was solved on its own")

    def decision(self, x: Array) -> Decision:
        return {"limits": {name: float(f"{z:.13g}") for name, z in zip(self.names, self.limits(x), strict=True)}}

    def encode(self, decision: Mapping[str, Any]) -> Array:
        limits = _Decision.parse(decision, ("decision",)).limits
        for name in sorted(limits.keys() - set(self.names)):
            raise InputError(f"no such component; {suggest(name, self.names)}", ("decision", "limits", name))
        if missing := [name for name in self.names if name not in limits]:
            raise InputError(f"no limit for {listed(missing)}; give one for every component", ("decision", "limits"))
        x: Array = np.log(np.array([limits[name] for name in self.names]) / self._centres)
        return x

    def baseline(self) -> tuple[str, str]:
        return "replacing at the economic life", "economic_life_cost_rate"

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        say = self.phrasing.say
        limits = listed([f"{name} at {say('limit', z)}" for name, z in decision["limits"].items()], most=3)
        saving = metrics["saving"]
        return (
            f"Replace each component when its average cost rate reaches its limit ({limits}), for a cost rate of "
            f"{say('cost_rate', metrics['cost_rate'])}: {say('saving', abs(saving))} "
            f"{'less' if saving >= 0 else 'more'} than replacing at the economic life."
        )

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        """By the formulas even under simulation, since the simulated metrics are sums over components."""
        (costs,), (lives,) = self._by_component(x[None])
        columns = {
            "limit": self.limits(x),
            "mean_life": lives,
            "cost_rate": costs,
            "economic_life": self.economic_lives,
            "economic_life_cost_rate": self.baselines,
            "saving": self.baselines - costs,
        }
        return {
            "components": [
                {"component": name} | {key: float(values[row]) for key, values in columns.items()}
                for row, name in enumerate(self.names)
            ]
        }

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        edge = [self.names[row] for row in np.flatnonzero(np.isclose(np.abs(x), np.log(REACH), rtol=0.01))]
        return (
            [f"The limit of {listed(edge)} is at the edge of what searches try; use the exact solver."] if edge else []
        )
