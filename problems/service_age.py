"""What the lattice and age problems share: the decision is one age, which may be "never"."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from optim import Block, Designs, Metric, Real
from optim.core.units import Dimension
from optim.core.variables import Array, Decision, Metrics
from optim.core.wording import number, percent
from problems.lifetimes.distributions import Distribution, Empirical
from problems.schema.model import Model
from problems.schema.parameters import Parameters, Positive

MIN_SAVING = 1e-12
"""An age that saves a smaller share than this is no better than "never"."""
JUST_BEFORE = 1 - 1e-9
FRONT_REACH = 2.0
"""A front goes down to about the age that costs this many times the least."""
AGE_RANGE = 1e9
"""Ages within this factor of the time scale keep their digits as a design."""

_METRICS: Sequence[Metric] = (
    Metric("cost_rate"),
    Metric("run_to_failure_cost_rate"),
    Metric("saving", maximise=True),
    Metric("reliability", maximise=True, probability=True),
    Metric("failure_rate"),
)
_VARIABLES = (Real("age", 1 / AGE_RANGE, 1.01),)


class _Decision(Parameters):
    replacement_age: Positive | None


class ServiceAge(Model):
    """The variable is T / (T + `time_scale`), so that every age has a value and 1 or more is "never"."""

    action: ClassVar[str]
    """What is done at the age: "Replace the asset"."""
    dimensions: ClassVar = {
        **dict.fromkeys(("replacement_age", "age"), Dimension.TIME),
        **dict.fromkeys(("cost_rate", "run_to_failure_cost_rate", "saving"), Dimension.MONEY_RATE),
        "failure_rate": Dimension.RATE,
        **dict.fromkeys(("preventive_cost", "failure_cost", "component_cost"), Dimension.MONEY),
        "discount_rate": Dimension.INTEREST,
    }
    null_word = "never"
    null_advice = "should run to failure"

    def __init__(self, lifetime: Distribution, time_scale: float) -> None:
        self.lifetime, self.time_scale = lifetime, time_scale
        super().__init__(
            variables=_VARIABLES, metrics=_METRICS, objective="cost_rate", trade_off=("cost_rate", "failure_rate")
        )

    def __getstate__(self) -> dict[str, Any]:
        """A subclass's cached `curve` holds closures, and is cheap to build again."""
        return {key: value for key, value in vars(self).items() if key != "curve"}

    def ages(self, X: Array) -> Array:
        """The age of each design; infinite for "never"."""
        with np.errstate(divide="ignore"):
            ages: Array = self.time_scale * X[:, 0] / (1 - X[:, 0])
        # A life that ends exactly at the age is a failure; rounding must not put the age just short of it.
        return ages * (1 + 1e-12) if isinstance(self.lifetime, Empirical) else ages

    def designs(self, ages: Array | Sequence[float]) -> Array:
        """The design for each age."""
        return np.reshape(1 / (1 + self.time_scale / np.asarray(ages, float)), (-1, 1))

    def can_encode(self, age: float) -> bool:
        """Whether a design stands for this age faithfully."""
        return age == np.inf or self.time_scale / AGE_RANGE <= age <= self.time_scale * AGE_RANGE

    def only(self, age: float, doubt: str | None) -> Designs:
        """The shortlist of one best age, which is proved unless there is a `doubt`."""
        if doubt is None and not self.can_encode(age):
            doubt = f"the best age, {number(age, 4)}, is out of all proportion to the life; check the costs"
        method = doubt or "the minimum of the exact cost curve was bracketed"
        return Designs([self.designs([age])], 1, method, conclusive=doubt is None)

    def repair(self, X: Array) -> Array:
        repaired: Array = np.clip(X, self.low, 1.0)
        return repaired

    def defaults(self) -> Array:
        return np.ones((1, 1))

    def with_objectives(self, names: Sequence[str]) -> Self:
        """Ever earlier service buys ever fewer failures at a cost without limit, so a front has to stop somewhere."""
        other = super().with_objectives(names)
        if "cost_rate" in names and self.objectives == ("cost_rate",):
            X = self.designs(self.time_scale * np.geomspace(1e-5, 10, 49))
            costs = self.evaluate(X)[:, 0]
            other.low = other.xl = X[np.argmax(costs <= FRONT_REACH * costs.min())]
        return other

    def decision(self, x: Array) -> Decision:
        share = float(x[0])
        # Twelve digits give back exactly the age that was encoded.
        return {"replacement_age": float(f"{self.time_scale * share / (1 - share):.12g}") if share < 1 else None}

    def encode(self, decision: Mapping[str, Any]) -> Array:
        keys = {key: None if value == "never" else value for key, value in decision.items()}
        x: Array = self.designs([_Decision.parse(keys, ("decision",)).replacement_age or np.inf])[0]
        return x

    def baseline(self) -> tuple[str, str]:
        return "running to failure", "run_to_failure_cost_rate"

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        cost, baseline = metrics["cost_rate"], metrics.get("run_to_failure_cost_rate", np.nan)
        say = self.phrasing.say
        price = (
            f"a cost rate of {say('cost_rate', cost)}" if np.isfinite(cost) else "a cost rate that grows without bound"
        )
        if decision["replacement_age"] is None:
            return f"Never {self.action.lower()} early: run it to failure, for {price}."
        age = decision["replacement_age"]
        jumps = isinstance(self.lifetime, Empirical) and self.lifetime.cdf(age) < self.lifetime.cdf(age * 1.0005)
        when = "just before" if jumps else "at"
        text = f"{self.action} {when} age {say('age', age)}, for {price}"
        if not (0 < baseline < np.inf and cost < np.inf):
            return f"{text}."
        change = percent(abs(1 - cost / baseline))
        return f"{text}: {change} {'less' if cost <= baseline else 'more'} than running to failure."


def with_baseline(metrics: Metrics, baseline: Array | float) -> Metrics:
    """The metrics, with the run-to-failure cost rate and the saving against it."""
    cost = metrics["cost_rate"]
    with np.errstate(invalid="ignore"):
        return metrics | {"run_to_failure_cost_rate": baseline + np.zeros_like(cost), "saving": baseline - cost}


def failed_by(ages: Array, lives: Array, weights: Sequence[Array], block: Block) -> list[Array]:
    """By age and batch, how many lives end by that age, and then the sum of each weight over those lives.

    Each life is placed once among the sorted ages, so more ages cost next to nothing.
    """
    sorted_ages, sizes = np.sort(ages), np.diff(block.edges)
    batches = len(sizes)
    bins = sorted_ages.searchsorted(lives) * batches + np.arange(batches).repeat(sizes)
    sums = np.array([np.bincount(bins, weight, (len(ages) + 1) * batches) for weight in (None, *weights)], float)
    by_sorted_age = sums.reshape(len(sums), -1, batches).cumsum(axis=1)
    places = sorted_ages.searchsorted(ages)
    return [total[places] for total in by_sorted_age]  # not views, of which any one would keep all in memory


def finite(ages: Array) -> Array:
    """Ages with zero for "never", to multiply by the count of survivors, which is then zero."""
    return np.where(np.isfinite(ages), ages, 0.0)
