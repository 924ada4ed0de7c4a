"""The standby problem as a pymoo problem."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import numpy as np

from optim import InputError, Integer, Metric, Simulator, Unsuitable
from optim.core.errors import suggest
from optim.core.units import Dimension
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from optim.core.wording import number
from problems.lifetimes.distributions import Exponential
from problems.lifetimes.keys import DistributionLike
from problems.schema.model import Model, validated
from problems.schema.parameters import Label, Parameters, check_distinct
from problems.schema.tables import TableLike
from problems.standby.exact import Moments, moments, rule_metrics
from problems.standby.parameters import StandbyParameters
from problems.standby.saturation import saturation_warnings
from problems.standby.simulator import StandbySimulator


class _Decision(Parameters):
    strategy: Label


class Standby(Model):
    """Choose the strategy whose mean utility has the highest lower confidence limit.

    See docs/standby.md. The variable is the strategy's place in the list.

    Args:
        lifetime: the life of the unit that has taken over.
        repair_time: how long the repair takes once it has started.
        strategies: a row for each: `name`, `delay`, `fixed_cost` and `cost_rate`.
        utility: `downtime_weight`, `downtime_aversion`, `cost_weight` and `cost_aversion`.
        formula: the true mean and variance of the utility, or the paper's equations.
        confidence: of the lower limit that ranks the strategies.
        sample_size: the failures over which that limit is taken.
    """

    kind = "standby"
    schema = StandbyParameters
    parameters: StandbyParameters
    dimensions: ClassVar = {
        "expected_downtime": Dimension.TIME,
        "expected_cost": Dimension.MONEY,
    }
    assumptions = (
        "The utility expresses your preferences: its weights and aversions decide which strategy wins.",
        "Unit 1 has just failed and unit 2 starts as new; there is one repair crew.",
        "The repair starts after the strategy's delay, or at once if unit 2 fails first.",
        "Lives and repair times are independent.",
    )

    @validated
    def __init__(
        self,
        *,
        lifetime: DistributionLike,
        repair_time: DistributionLike,
        strategies: TableLike,
        utility: Mapping[str, float],
        formula: Literal["consistent", "published"] = "consistent",
        confidence: float = 0.95,
        sample_size: int = 30,
    ) -> None:
        study = self.parameters
        self.names = [strategy.name for strategy in study.strategies]
        check_distinct(self.names, "strategies", "name")
        if study.formula == "published":
            for key in ("lifetime", "repair_time"):
                if not isinstance(getattr(study, key), Exponential):
                    raise InputError(
                        'the published formula needs an exponential one; use formula = "consistent"', (key,)
                    )
        self._moments: dict[int, Moments] = {}
        super().__init__(
            variables=[Integer("strategy", 0, len(self.names) - 1)],
            metrics=[
                Metric("lower_limit", maximise=True),
                Metric("expected_utility", maximise=True),
                Metric("utility_variance"),
                Metric("expected_cost"),
                Metric("expected_downtime"),
            ],
            objective="lower_limit",
            trade_off=("expected_utility", "utility_variance"),
        )

    def measure(self, X: Array) -> Metrics:
        chosen = X[:, 0].astype(int).tolist()
        if new := sorted(set(chosen) - self._moments.keys()):
            strategies = [self.parameters.strategies[index] for index in new]
            self._moments.update(zip(new, moments(self.parameters, strategies), strict=True))
        return rule_metrics(self.parameters, *np.array([self._moments[index] for index in chosen]).T)

    def simulator(self) -> Simulator:
        if self.parameters.formula == "published":
            raise Unsuitable('the published formula describes no system to simulate; use formula = "consistent"')
        return StandbySimulator(self.parameters)

    def decision(self, x: Array) -> Decision:
        return {"strategy": self.names[int(x[0])]}

    def encode(self, decision: Mapping[str, Any]) -> Array:
        name = _Decision.parse(decision, ("decision",)).strategy
        if name not in self.names:
            raise InputError(f"got {name!r}; {suggest(name, self.names)}", ("decision", "strategy"))
        return np.array([float(self.names.index(name))])

    def baseline(self) -> tuple[str, Array]:
        soonest = np.argmin([strategy.delay for strategy in self.parameters.strategies])
        return f"repairing soonest ({self.names[soonest]})", np.array([float(soonest)])

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        said = {name: self.phrasing.say(name, value) for name, value in metrics.items()}
        return (
            f"Use strategy {decision['strategy']}, for an expected utility of {said['expected_utility']} (lower limit "
            f"{said['lower_limit']}); expect each failure to cost {said['expected_cost']}, with a downtime of "
            f"{said['expected_downtime']}."
        )

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        every = measure(np.arange(len(self.names), dtype=float)[:, None])
        winner = int(np.argmax(every["lower_limit"]))
        mean, variance = every["expected_utility"], every["utility_variance"]
        outright = mean[winner] >= mean.max() and variance[winner] <= variance.min()
        rule = "highest mean and least variance" if outright else "highest lower limit"
        return {
            "strategies": [
                {"strategy": name}
                | {metric: float(values[row]) for metric, values in every.items()}
                | {"chosen": row == int(x[0]), "wins_by": rule if row == winner else None}
                for row, name in enumerate(self.names)
            ]
        }

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        warnings = []
        if self.parameters.formula == "published":
            warnings.append(
                "The published formula (equation 21) counts the downtime weight and the cost twice, and rises "
                'with delay. Use it to reproduce the paper; for a decision use formula = "consistent".'
            )
        every = measure(np.arange(len(self.names), dtype=float)[:, None])
        mean = every["expected_utility"]
        chosen, highest = int(x[0]), int(np.argmax(mean))
        if mean[chosen] < mean[highest]:
            warnings.append(
                f"Strategy {self.names[chosen]} does not have the highest mean utility: "
                f"{self.names[highest]} has {number(mean[highest])} against {number(mean[chosen])}."
            )
        return warnings + saturation_warnings(self.parameters, every)
