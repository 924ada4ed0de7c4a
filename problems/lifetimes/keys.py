"""How a distribution is written in a study: `{ distribution = "weibull", shape = 2.5, scale = 1000 }`."""

from collections.abc import Mapping
from typing import Annotated, Any, Protocol

import numpy as np
from pydantic import AfterValidator, PlainValidator

from optim.core.errors import InputError, suggest
from problems.lifetimes.distributions import Distribution, Empirical, Exponential, Gamma, Lognormal, Uniform, Weibull
from problems.lifetimes.scipy_life import from_scipy
from problems.schema.parameters import checked, non_negative, positive, shown

KEYS = {
    "weibull": ("shape", "scale"),
    "exponential": ("rate", "mean"),
    "gamma": ("shape", "scale"),
    "lognormal": ("mu", "sigma"),
    "uniform": ("low", "high"),
    "empirical": ("values",),
}
ALTERNATIVES: tuple[frozenset[str], ...] = (frozenset({"rate"}), frozenset({"mean"}))
"""Keys that say the same thing, so that setting one displaces the other."""
MAX_VALUES = 10_000


def distribution(spec: Any) -> Distribution:
    """The distribution for a table of keys or a continuous `scipy.stats` distribution."""
    if isinstance(spec, Distribution):
        return spec
    if hasattr(spec, "support") and hasattr(spec, "logpdf"):
        return from_scipy(spec)
    if not isinstance(spec, Mapping):
        example = '{ distribution = "weibull", shape = 2.5, scale = 1000 }'
        raise InputError(f"got {shown(spec)}; give a distribution, such as {example}")
    family = spec.get("distribution")
    if not isinstance(family, str) or family not in KEYS:
        got = "missing" if family is None else f"got {shown(family)}"
        raise InputError(f"{got}; {suggest(family, KEYS)}", ("distribution",))
    for key in spec:
        if key == "data":
            raise InputError("only a study file can name records; fit them and give the parameters", (key,))
        if key not in ("distribution", *KEYS[family]):
            raise InputError(f"not a key of the {family} distribution; {suggest(key, KEYS[family])}", (key,))
    if family == "exponential":
        if len(spec) != 2:
            raise InputError(f"got {shown(dict(spec))}; give either rate or mean")
        return Exponential(
            positive(spec["rate"], ("rate",)) if "rate" in spec else 1 / positive(spec["mean"], ("mean",))
        )
    for key in KEYS[family]:
        if key not in spec:
            raise InputError(f"missing; the {family} distribution needs {' and '.join(KEYS[family])}", (key,))
    return _build(family, spec)


def _build(family: str, spec: Mapping[str, Any]) -> Distribution:
    def within(key: str, low: float, high: float) -> float:
        return checked(spec[key], f"a number from {low:g} to {high:g}", low, high, (key,))

    if family == "weibull":
        return Weibull(within("shape", 0.05, 1000), positive(spec["scale"], ("scale",)))
    if family == "gamma":
        return Gamma(within("shape", 0.05, 1e5), positive(spec["scale"], ("scale",)))
    if family == "lognormal":
        return Lognormal(within("mu", -100, 100), within("sigma", 1e-4, 6))
    if family == "uniform":
        return uniform(non_negative(spec["low"], ("low",)), positive(spec["high"], ("high",)), "low", "high")
    values = spec["values"]
    if not isinstance(values, list | tuple | np.ndarray) or not 1 <= len(values) <= MAX_VALUES:
        raise InputError(f"got {shown(values)}; give a list of 1 to {MAX_VALUES:,} numbers", ("values",))
    return Empirical(np.sort([non_negative(value, ("values", row)) for row, value in enumerate(values)]))


def uniform(low: float, high: float, low_key: str, high_key: str) -> Distribution:
    """A uniform distribution, or a constant if its ends meet."""
    if low > high:
        raise InputError(f"{low:g} is above {high_key} ({high:g}); swap or correct them", (low_key,))
    return Uniform(low, high) if low < high else Empirical(np.array([low]))


def _never_zero(life: Distribution) -> Distribution:
    if isinstance(life, Empirical) and life.values[0] == 0:
        raise InputError("got a life of 0; give only values above 0", ("values",))
    return life


class ScipyDistribution(Protocol):
    """A continuous distribution from `scipy.stats`."""

    def support(self) -> Any:
        """Its least and greatest value."""


DistributionLike = Mapping[str, Any] | ScipyDistribution | Distribution
"""A table of keys, such as `{"distribution": "weibull", "shape": 2.5, "scale": 1000}`, or a SciPy distribution."""
AnyDistribution = Annotated[Distribution, PlainValidator(distribution)]
Lifetime = Annotated[AnyDistribution, AfterValidator(_never_zero)]
