"""The keys of a lease study."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from optim import InputError
from optim.core.variables import Array
from problems.lifetimes.distributions import Weibull
from problems.schema.parameters import NonNegative, Parameters, Positive, between, checked, counted

MAX_PMS = 1_000_000
Exponent = Annotated[float, between(0.05, 50)]
Required = Annotated[float, between(0, 1 - 1e-12, "a reliability from 0 to below 1")]


class Intensity(Parameters):
    """Expected failures by age t: alpha·t^beta, or (t / scale)^shape as `fit` gives them."""

    fitted_by = ("power-law",)
    alternatives = (frozenset({"alpha", "beta"}), frozenset({"shape", "scale"}))

    alpha: Positive | None = None
    beta: Exponent | None = None
    shape: Exponent | None = None
    scale: Positive | None = None

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        given = {key for key, value in self if value is not None}
        if given not in ({"alpha", "beta"}, {"shape", "scale"}):
            raise InputError(f"got {', '.join(sorted(given)) or 'no keys'}; give alpha and beta, or shape and scale")
        return self

    def first_life(self) -> Weibull:
        """The time to the first failure, whose cumulative hazard is the expected number of failures."""
        if self.alpha and self.beta:
            with np.errstate(over="ignore"):
                return Weibull(self.beta, np.power(self.alpha, -1 / self.beta))
        return Weibull(self.shape, self.scale)


def _age_factors(value: object) -> tuple[float, ...] | None:
    if isinstance(value, str) and value == "diminishing":
        return None
    if isinstance(value, list | tuple | np.ndarray) and 1 <= len(value) <= MAX_PMS:
        return tuple(checked(item, "a number from 0 to 1", 0, 1, (row,)) for row, item in enumerate(value))
    return (checked(value, '"diminishing", a number from 0 to 1, or a list of such numbers', 0, 1),)


class LeaseParameters(Parameters):
    """See docs/lease.md. `age_factor` is None for "diminishing"."""

    lease_length: Positive
    intensity: Intensity
    pm_cost: NonNegative
    repair_cost: NonNegative
    setup_cost: NonNegative = 0.0
    age_factor: Annotated[tuple[float, ...] | None, PlainValidator(_age_factors)] = None
    policy: Literal["free", "min_cost", "guaranteed", "published"] = "free"
    min_threshold: Required = 0.0
    min_end_reliability: Required = 0.0
    max_pm_count: Annotated[int, counted(0, MAX_PMS)] | None = None

    def age_factors(self, count: int) -> Array:
        """ρ_1 to ρ_count."""
        j = np.arange(1, count + 1)
        if self.age_factor is None:
            return j / (2 * j + 1)
        return np.asarray(np.take(self.age_factor, j - 1, mode="clip"))
