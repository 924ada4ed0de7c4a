"""How a distribution is written in a study: `{ distribution = "weibull", shape = 2.5, scale = 1000 }`."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Protocol

from pydantic import AfterValidator, PlainValidator

from optim.core.errors import InputError, KeyPath, suggest
from problems.lifetimes.distributions import (
    Competing,
    Distribution,
    Empirical,
    Mixture,
    empirical,
    exponential,
    gamma,
    lognormal,
    normal,
    uniform,
    weibull,
)
from problems.lifetimes.distributions.family import Family
from problems.lifetimes.scipy_life import ScipyLife, from_scipy
from problems.schema.parameters import positive, shown

MAX_PARTS = 100
_WEIGHT_ROUNDING = 0.011
"""Weights may miss a total of 1 by this much, as three of 0.33 do."""


def _part(spec: Any, path: KeyPath) -> Distribution:
    """One of the lives that a life is made of."""
    try:
        part = distribution(spec)
    except InputError as error:
        raise InputError(error.reason, (*path, *error.path)) from None
    if isinstance(part, Empirical):
        raise InputError("a part needs a failure rate at every age; fit a distribution to the values", path)
    if isinstance(part, ScipyLife):
        raise InputError("a part must be of a family that a study can name; or give the whole life from SciPy", path)
    return part


def _listed_parts(specs: Any, path: KeyPath) -> list[tuple[Any, KeyPath]]:
    if not isinstance(specs, list | tuple) or not 1 <= len(specs) <= MAX_PARTS:
        raise InputError(f"got {shown(specs)}; give a list of 1 to {MAX_PARTS} distributions", path)
    return [(spec, (*path, row)) for row, spec in enumerate(specs)]


def _competing_parts(specs: Any, path: KeyPath) -> tuple[Distribution, ...]:
    return tuple(_part(spec, place) for spec, place in _listed_parts(specs, path))


def _weighted_parts(specs: Any, path: KeyPath) -> list[tuple[Distribution, float]]:
    parts = []
    for spec, place in _listed_parts(specs, path):
        if not isinstance(spec, Mapping) or "weight" not in spec:
            raise InputError("missing; give each part of a mixture its share of the units", (*place, "weight"))
        keys = {key: value for key, value in spec.items() if key != "weight"}
        parts.append((_part(keys, place), positive(spec["weight"], (*place, "weight"))))
    total = sum(weight for _, weight in parts)
    if abs(total - 1) > _WEIGHT_ROUNDING:
        raise InputError(f"the weights add up to {total:g}; give shares that add up to 1", path)
    return [(part, weight / total) for part, weight in parts]


@lru_cache(maxsize=256)
def _shared(life: Distribution) -> Distribution:
    """The first of equal lives, so that a fleet of them works out its knots and its mean once."""
    return life


def _mixture(parts: list[tuple[Distribution, float]]) -> Distribution:
    lives, weights = zip(*parts, strict=True)
    return _shared(Mixture(lives, weights)) if len(lives) > 1 else lives[0]


def _competing(parts: tuple[Distribution, ...]) -> Distribution:
    return _shared(Competing(parts)) if len(parts) > 1 else parts[0]


FAMILIES = {
    family.name: family
    for family in (
        weibull.FAMILY,
        exponential.FAMILY,
        gamma.FAMILY,
        lognormal.FAMILY,
        uniform.FAMILY,
        empirical.FAMILY,
        normal.FAMILY,
        Family(name="mixture", keys={"parts": _weighted_parts}, build=_mixture),
        Family(name="competing", keys={"parts": _competing_parts}, build=_competing),
    )
}
"""The families that a study can name. This is the one place where a new one is registered."""
KEYS = {name: tuple(family.keys) for name, family in FAMILIES.items()}
NAMED_IN_FULL = ("location", "parts")
"""Keys that mean something else in a list of assets, so that only a header such as `lifetime.location` is one."""
ALTERNATIVES = tuple(frozenset({key}) for family in FAMILIES.values() for key in family.one_of)
"""Keys that say the same thing, so that setting one displaces the other."""


def distribution(spec: Any) -> Distribution:
    """The distribution for a table of keys or a continuous `scipy.stats` distribution."""
    if isinstance(spec, Distribution):
        return spec
    if hasattr(spec, "support") and hasattr(spec, "logpdf"):
        return from_scipy(spec, FAMILIES.values())
    if not isinstance(spec, Mapping):
        example = '{ distribution = "weibull", shape = 2.5, scale = 1000 }'
        raise InputError(f"got {shown(spec)}; give a distribution, such as {example}")
    family = spec.get("distribution")
    if not isinstance(family, str) or family not in FAMILIES:
        got = "missing" if family is None else f"got {shown(family)}"
        raise InputError(f"{got}; {suggest(family, FAMILIES)}", ("distribution",))
    return FAMILIES[family].parse(spec)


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
