"""The keys of a standby study."""

from typing import Annotated, Literal

from pydantic import Field

from problems.lifetimes.keys import AnyDistribution, Lifetime
from problems.schema.parameters import Label, NonNegative, Parameters, between, counted


class Strategy(Parameters):
    """One way to arrange the repair of the failed unit."""

    name: Label
    delay: NonNegative
    fixed_cost: NonNegative
    cost_rate: NonNegative


class Utility(Parameters):
    """U = K1·exp(−K2·downtime) + K3·exp(−K4·cost); the keys are K1 to K4 in order."""

    downtime_weight: NonNegative
    downtime_aversion: NonNegative
    cost_weight: NonNegative
    cost_aversion: NonNegative


class StandbyParameters(Parameters):
    """See docs/standby.md."""

    lifetime: Lifetime
    repair_time: AnyDistribution
    strategies: list[Strategy] = Field(min_length=1, max_length=10_000)
    utility: Utility
    formula: Literal["consistent", "published"] = "consistent"
    confidence: Annotated[float, between(0, 1 - 1e-12, "a number from 0 to below 1, such as 0.95")] = 0.95
    sample_size: Annotated[int, counted(1, 10**12)] = 30
