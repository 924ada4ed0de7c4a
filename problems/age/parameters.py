"""The keys of an age study."""

from typing import Literal

from problems.lifetimes.keys import Lifetime
from problems.schema.parameters import NonNegative, Parameters, Positive


class AgeParameters(Parameters):
    """See docs/age.md."""

    lifetime: Lifetime
    preventive_cost: Positive
    failure_cost: NonNegative
    on_failure: Literal["replace", "minimal_repair"] = "replace"
    discount_rate: NonNegative = 0.0
