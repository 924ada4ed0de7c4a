"""What a problem declares about itself: its variables, metrics and requirements."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Decision = dict[str, Any]
Metrics = dict[str, Array]
Measure = Callable[[Array], Metrics]
Rows = list[dict[str, Any]]
Progress = Callable[[str, int, int | None], None]
"""Told the stage, how much of it is done, and how much there is, if that is known."""

ROUNDING = 1e-10
"""A requirement missed by less than this share of its bound is met: the miss is rounding error."""
MAX_SHARE_OF_RISK = 1e-4
"""A least reliability of many nines may be missed by no more than this share of what it leaves below 1."""
LAST_DIGITS = 1e-15
"""The rounding error of a value near 1."""


@dataclass(frozen=True)
class Real:
    """A continuous variable from `low` to `high`."""

    name: str
    low: float
    high: float


@dataclass(frozen=True)
class Integer:
    """A whole-number variable from `low` to `high`, both included."""

    name: str
    low: int
    high: int


@dataclass(frozen=True)
class Metric:
    """A named outcome of a design. Less is better, unless `maximise` is set."""

    name: str
    _: KW_ONLY
    maximise: bool = False
    probability: bool = False


@dataclass(frozen=True)
class Requirement:
    """A bound on a metric: give `at_least` or `at_most`. `key` is the study key that set it.

    When nothing is feasible, the nearest design keeps the `firm` requirements if any design can.
    """

    metric: str
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    key: str = ""
    firm: bool = False

    def __post_init__(self) -> None:
        if (self.at_least is None) == (self.at_most is None):
            raise ValueError(f"the requirement on {self.metric} needs either at_least or at_most")

    @property
    def bound(self) -> float:
        """The value required."""
        return (self.at_most if self.at_least is None else self.at_least) or 0.0

    def shortfall(self, values: Array) -> Array:
        """How far each value misses, relative to the bound; zero or less when it is met."""
        miss = values - self.bound if self.at_least is None else self.bound - values
        share: Array = miss / (abs(self.bound) or 1.0) - self._allowance()
        return np.where(share > 0, share + 1, share) if self.firm else share

    def _allowance(self) -> float:
        if self.at_least is None or self.at_least >= 1:
            return ROUNDING
        return min(ROUNDING, max(MAX_SHARE_OF_RISK * (1 - self.at_least), LAST_DIGITS))

    def __str__(self) -> str:
        text = f"{self.metric} of at {'most' if self.at_least is None else 'least'} {self.bound:.15g}"
        return f"{text} ({self.key})" if self.key else text


@dataclass(frozen=True)
class Designs:
    """Designs to look through, in chunks of rows, of which there are at most `count`.

    `conclusive` is false when the best design could lie outside them; `method` then says why.
    `bound` is a proved limit on a single objective: no feasible design, among these or not, does better.
    """

    chunks: Iterable[Array]
    count: int
    method: str
    conclusive: bool = True
    bound: float | None = None
