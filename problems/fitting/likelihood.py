"""Maximising a likelihood, bounding its parameters, and the result of a fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from optim import InputError
from optim.results import FORMAT, html_table, strict
from optim.variables import Array, Rows
from optim.wording import number

DROP = 1.920729410347062
"""Half the 95% point of χ² with one degree of freedom."""
FEW_FAILURES = 10


class NoFit(InputError):
    """The records do not determine the model."""


@dataclass(frozen=True)
class Fit:
    """A fitted model. An interval's end is None where the records put no bound on it.

    `resample` gives the parameters for other records that might as well have been seen, or None if those
    would not determine them.
    """

    model: str
    parameters: dict[str, float]
    intervals: dict[str, tuple[float | None, float | None]]
    log_likelihood: float
    failures: int
    units: int
    warnings: list[str]
    data: Any = field(repr=False, compare=False)
    resample: Callable[[Generator], dict[str, float] | None] | None = field(default=None, repr=False, compare=False)
    ranking: Rows = field(default_factory=list)
    trend_test: dict[str, Any] | None = None
    time_unit: str | None = None
    columns: dict[str, Any] | None = None
    """`used` has the column that played each role, and `unused` the others."""
    read: list[str] = field(default_factory=list)
    """What was read from the table and what was not, in a sentence."""

    @property
    def aic(self) -> float:
        """Akaike's criterion; the lower, the better."""
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @property
    def summary(self) -> str:
        """The fit in a sentence."""
        values = ", ".join(f"{key} {number(value, 4)}" for key, value in self.parameters.items())
        unit = f" (time in {self.time_unit})" if self.time_unit else ""
        lead = f"The best fit is {self.model}, with" if self.ranking else f"The {self.model} fit has"
        return f"{lead} {values}{unit}."

    def rows(self) -> Rows:
        """A row for each parameter."""
        ends = {key: ["no bound" if end is None else end for end in pair] for key, pair in self.intervals.items()}
        return [
            {"parameter": key, "estimate": value, "95% low": ends[key][0], "95% high": ends[key][1]}
            for key, value in self.parameters.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        """The fit as strict JSON data."""
        keys = (
            "model summary parameters intervals log_likelihood aic failures units time_unit ranking trend_test warnings"
        )
        return strict({"format": FORMAT} | {key: getattr(self, key) for key in (*keys.split(), "columns", "read")})

    def _repr_html_(self) -> str:
        return html_table(self.summary, self.rows())


@dataclass(frozen=True)
class Parameter:
    """A parameter as the optimiser sees it: free between `low` and `high`, and `shown` to the user."""

    name: str
    low: float
    high: float
    shown: Callable[[float], float] = np.exp
    closed: bool = False
    """True if the ends are real values, as an age factor's 0 and 1 are, and not stand-ins for infinity."""


class Likelihood:
    """A log-likelihood over a few parameters, in a time unit in which the records are near 1."""

    def __init__(self, function: Callable[[Array], float], parameters: Sequence[Parameter]) -> None:
        self.function, self.parameters = function, parameters
        self.bounds = np.array([(parameter.low, parameter.high) for parameter in parameters])

    def maximum(
        self, start: Sequence[float] | Array, *, precision: float = 1e-8, fixed: int | None = None
    ) -> tuple[Array, float]:
        """The nearest maximum and its height; with one parameter `fixed` at its start, if asked."""
        from scipy.optimize import minimize

        point = np.clip(np.array(start, float), *self.bounds.T)
        free = np.arange(len(point)) != fixed

        def depth(values: Array) -> float:
            point[free] = values
            with np.errstate(all="ignore"):
                height = self.function(point)
            return -height if np.isfinite(height) else 1e300

        if not free.any():
            return point, -depth(point[free])
        bounds, best = self.bounds[free], point[free]
        for size in (0.3, 0.01)[: 1 + (precision < 1e-6)]:  # a simplex can collapse early, so it is started again
            inward = np.where(best + size < bounds[:, 1], size, -size)
            options = {
                "xatol": precision,
                "fatol": np.inf,
                "initial_simplex": np.vstack([best, best + np.diag(inward)]),
            }
            best = minimize(depth, best, method="Nelder-Mead", bounds=bounds, options=options | {"maxfev": 3000}).x
        return point, -depth(best)

    def at_infinity(self, point: Array) -> bool:
        """Whether a parameter has run to an end that stands for infinity."""
        near = np.abs(point[:, None] - self.bounds).min(axis=1) < 1e-3
        return any(close and not parameter.closed for close, parameter in zip(near, self.parameters, strict=True))

    def shown(self, point: Array) -> dict[str, float]:
        """The parameters as the user sees them."""
        return {p.name: float(p.shown(value)) for p, value in zip(self.parameters, point, strict=True)}

    def intervals(self, point: Array, height: float, model: str) -> dict[str, tuple[float | None, float | None]]:
        """95% profile-likelihood intervals, which hold better than normal ones when failures are few."""
        intervals = {}
        for index, parameter in enumerate(self.parameters):
            ends = [self._end(point, height, index, edge, model) for edge in (parameter.low, parameter.high)]
            low, high = (None if end is None else float(parameter.shown(end)) for end in ends)
            rising = parameter.shown(parameter.low) < parameter.shown(parameter.high)
            intervals[parameter.name] = (low, high) if rising else (high, low)
        return intervals

    def _end(self, point: Array, height: float, index: int, edge: float, model: str) -> float | None:
        """Walk towards the edge until the profile has dropped far enough, then find the crossing."""
        from scipy.optimize import brentq

        def profile(value: float) -> tuple[Array, float]:
            return self.maximum(inside + ridge * (value - inside[index]), precision=1e-4, fixed=index)

        inside, ridge, step, parameter = point, np.eye(len(point))[index], 0.02, self.parameters[index]
        while True:
            value = inside[index] + np.clip(edge - inside[index], -step, step)
            reached, level = profile(value)
            if level < height - DROP:
                return float(brentq(lambda v: profile(v)[1] - height + DROP, inside[index], value, xtol=1e-6))
            if abs(value - edge) < 1e-12:
                break
            inside, ridge, step = reached, (reached - inside) / (value - inside[index]), min(2 * step, 2)
        if parameter.closed:
            return edge
        if level > height - 1e-4:
            raise NoFit(
                f"the {model} likelihood has no finite maximum in any sensible range: it keeps rising, or is level, as "
                f"the {parameter.name} runs to an extreme; add records of failures at "
                "other ages, or fit a simpler model"
            )
        return None


def precision_warnings(failures: int, intervals: dict[str, tuple[float | None, float | None]]) -> list[str]:
    """Plain statements about a fit that rests on little."""
    warnings = [
        f"The records put no bound on one side of the {key}." for key, ends in intervals.items() if None in ends
    ]
    if failures < FEW_FAILURES:
        count = "Only one failure is" if failures == 1 else f"Only {failures} failures are"
        warnings.append(f"{count} on record, so the fit is rough: go by the intervals.")
    return warnings
