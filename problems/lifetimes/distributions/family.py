"""How a family of distributions declares itself to studies, to SciPy's users and to the fitter."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from optim.core.errors import InputError, KeyPath, suggest
from optim.core.variables import Array
from problems.lifetimes.distributions.base import Distribution, Numbers
from problems.schema.parameters import checked, shown

Check = Callable[[Any, KeyPath], Any]
"""Takes a value as written and its key, and returns the value to use or raises an `InputError`."""


@dataclass(frozen=True)
class Range:
    """A `Check` for a number between two ends."""

    low: float
    high: float

    def __call__(self, value: object, path: KeyPath) -> float:
        """The value as a float."""
        return checked(value, f"a number from {self.low:g} to {self.high:g}", self.low, self.high, path)


@dataclass(frozen=True)
class FittedShape:
    """A parameter of spread. It is sought in the range that a study can take, and then in the `widest`.

    It has no unit unless it `is_time`; its ranges are then in typical ages at failure.
    """

    key: str
    usual: Range
    widest: Range
    is_time: bool = False


@dataclass(frozen=True)
class Fitting:
    """How a family is fitted: over points that hold the logarithms of its shape, if it has one, and of its scale.

    Attributes:
        at: the distribution at a point.
        scale_key: the key that reports the scale: "scale", "rate" (its inverse) or "mu" (its logarithm).
        log_spread: the logarithm of the standard deviation of ln(life) at a point, but for a constant.
        log_prior: for resamples, if the prior is not flat over the points.
    """

    at: Callable[[Array], Distribution]
    scale_key: str
    log_spread: Callable[[Array], Numbers]
    shape: FittedShape | None = None
    log_prior: Callable[[Array], Numbers] | None = None


@dataclass(frozen=True)
class Family:
    """Everything that the program knows of a family besides its mathematics.

    Attributes:
        name: the value of `distribution` in a study.
        keys: the check on each key, in the order in which they are reported.
        build: makes the distribution from the checked keys, as keywords.
        optional: keys that may be left out, for which `build` has defaults.
        one_of: keys that say the same thing, of which exactly one is given.
        scipy_name: its name in `scipy.stats`, if `from_scipy` can convert that.
        from_scipy: our equal of a frozen SciPy distribution with no negative values, or None if there is none.
        fitting: None if it cannot be fitted to records.
    """

    name: str
    keys: Mapping[str, Check]
    build: Callable[..., Distribution]
    optional: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    scipy_name: str | None = None
    from_scipy: Callable[[Any], Distribution | None] | None = None
    fitting: Fitting | None = None

    def parse(self, spec: Mapping[str, Any]) -> Distribution:
        """The distribution for a study's table of keys."""
        for key in spec:
            if key == "data":
                raise InputError("only a study file can name records; fit them and give the parameters", (key,))
            if key != "distribution" and key not in self.keys:
                raise InputError(f"not a key of the {self.name} distribution; {suggest(key, tuple(self.keys))}", (key,))
        if self.one_of and sum(key in spec for key in self.one_of) != 1:
            raise InputError(f"got {shown(dict(spec))}; give either {' or '.join(self.one_of)}")
        required = [key for key in self.keys if key not in (*self.optional, *self.one_of)]
        for key in required:
            if key not in spec:
                raise InputError(f"missing; the {self.name} distribution needs {' and '.join(required)}", (key,))
        return self.build(**{key: check(spec[key], (key,)) for key, check in self.keys.items() if key in spec})


def scipy_refusal(name: str) -> InputError:
    """The error for a SciPy distribution that cannot be a life."""
    return InputError(f"got a {name} distribution; give one with no negative values and a finite mean")


def from_scipy_shape(kind: Callable[[float, float], Distribution], frozen: Any) -> Distribution | None:
    """`kind(shape, scale)` for a frozen SciPy distribution with one shape, unless it is shifted from 0."""
    if frozen.support()[0] != 0:
        return None
    if not 0 < frozen.mean() < float("inf"):
        raise scipy_refusal(frozen.dist.name)
    shape = float(frozen.args[0] if frozen.args else frozen.kwds[frozen.dist.shapes])
    return kind(shape, float(frozen.mean() / kind(shape, 1.0).mean()))
