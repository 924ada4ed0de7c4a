"""The result of a fit, and what it tells the user."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

from numpy.random import Generator

from optim.core.results import FORMAT, html_table, strict
from optim.core.units import Units, rounded
from optim.core.variables import Rows
from optim.core.wording import number
from problems.lifetimes.fitting.estimates import LifeEstimates, life_as_json
from problems.lifetimes.fitting.goodness import FitCheck
from problems.lifetimes.fitting.likelihood import Interval
from problems.lifetimes.fitting.region import Region
from problems.lifetimes.keys import FAMILIES

FEW_FAILURES = 10
_TIMES = ("scale", "mean", "sd")
"""The parameters that are in units of time."""


class RankedModel(TypedDict):
    """One of the models that "best" compared."""

    model: str
    aic: float
    log_likelihood: float
    parameters: dict[str, float]


class TrendTest(TypedDict):
    """Whether a repaired unit's failures speed up (a positive `statistic`) or slow down."""

    test: str
    statistic: float
    p_value: float
    verdict: str


class ColumnsRead(TypedDict):
    """`used` has the column that played each role, and `unused` the others."""

    used: dict[str, str]
    unused: list[str]


@dataclass(frozen=True)
class Fit:
    """A fitted model. An interval's end is None where the records put no bound on it.

    `resample` draws parameters that might as well be the true ones, each as often as the records support it.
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
    ranking: list[RankedModel] = field(default_factory=list)
    trend_test: TrendTest | None = None
    time_unit: str | None = None
    columns: ColumnsRead | None = None
    read: list[str] = field(default_factory=list)
    """What was read from the table and what was not, in a sentence."""
    rivals: list["Fit"] = field(default_factory=list, repr=False, compare=False)
    """The other fits in the `ranking`."""
    out_of_range: str | None = None
    """Why a study cannot take these parameters, if it cannot."""
    known_shape: float | None = None
    """The Weibull shape, if it was given and not fitted."""
    is_fallback: bool = False
    """Whether a constant failure rate stands in for a model that the records could not determine."""
    check: FitCheck | None = None
    """Whether the lives follow the model; None if they are too few, or too coarse, to tell."""
    region: Region | None = field(default=None, repr=False, compare=False)
    """The lives that the records leave possible; None for repaired units."""

    @property
    def estimates(self) -> LifeEstimates | None:
        """B10, the mean life, the hazard and so on, each with its interval; None for repaired units."""
        return LifeEstimates((self.region,)) if self.region else None

    @property
    def is_bound(self) -> bool:
        """Whether the scale is a lower bound, from records with no failure, and not an estimate."""
        return not self.failures

    @property
    def keys(self) -> dict[str, Any]:
        """The fit as a study writes it: a distribution's keys, or those of a repaired unit's intensity."""
        family = {"distribution": self.model} if self.model in FAMILIES else {}
        return {**family, **self.parameters}

    @property
    def aic(self) -> float:
        """Akaike's criterion; the lower, the better."""
        fitted = len(self.parameters) if self.known_shape is None else 1
        return 2 * fitted - 2 * self.log_likelihood

    @property
    def summary(self) -> str:
        """The fit in a sentence."""
        if self.is_bound:
            shape, scale = (self.spell(key, value) for key, value in self.parameters.items())
            return f"With no failures there is only a bound: at shape {shape}, the scale is at least {scale}."
        values = {key: f"{key} {self.spell(key, value)}" for key, value in self.parameters.items()}
        if self.known_shape is not None:
            values["shape"] += " (given)"
        lead = f"The best fit is {self.model}, with" if self.ranking else f"The {self.model} fit has"
        unit = f" (time in {self.time_unit})" if self.time_unit and "mu" in values else ""
        return f"{lead} {', '.join(values.values())}{unit}."

    def spell(self, key: str, value: float) -> str:
        """A value of one of the parameters for a sentence, with its unit."""
        if key in _TIMES:
            return Units(self.time_unit).time(value)
        if key == "rate" and self.time_unit:
            return f"{rounded(value)} per {self.time_unit.removesuffix('s')}"
        return rounded(value)

    def scaled(self, factor: float, time_unit: str | None = None) -> "Fit":
        """The same fit with every time multiplied by `factor`, which puts it in `time_unit`."""
        rivals = [rival.scaled(factor, time_unit) for rival in self.rivals]
        fit = replace(
            self,
            parameters=_scaled_parameters(self.parameters, factor),
            intervals={key: _scaled_interval(key, ends, factor) for key, ends in self.intervals.items()},
            log_likelihood=self.log_likelihood - self.data.densities * math.log(factor),
            data=self.data.scaled(factor),
            resample=_ScaledDraws(self.resample, factor) if self.resample else None,
            rivals=rivals,
            region=replace(self.region, unit=self.region.unit * factor) if self.region else None,
            time_unit=time_unit,
        )
        return replace(fit, ranking=ranking_of([fit, *rivals])) if self.ranking else fit

    def in_unit(self, time_unit: str | None) -> "Fit":
        """The same numbers, with their unit named."""
        return replace(self, time_unit=time_unit or self.time_unit)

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
        names = (*keys.split(), "columns", "read", "check", "known_shape", "is_bound", "is_fallback")
        return strict({"format": FORMAT} | {key: getattr(self, key) for key in names} | life_as_json(self.estimates))

    def _repr_html_(self) -> str:
        return html_table(self.summary, self.rows())


def ranking_of(fits: list[Fit]) -> list[RankedModel]:
    """A row for each of the fits that "best" compared."""
    return [
        {"model": fit.model, "aic": fit.aic, "log_likelihood": fit.log_likelihood, "parameters": fit.parameters}
        for fit in fits
    ]


def _scaled_value(key: str, value: float, factor: float) -> float:
    if key in _TIMES:
        return value * factor
    if key == "rate":
        return value / factor
    return value + math.log(factor) if key == "mu" else value


def _scaled_parameters(parameters: dict[str, float], factor: float) -> dict[str, float]:
    return {key: _scaled_value(key, value, factor) for key, value in parameters.items()}


def _scaled_interval(key: str, ends: Interval, factor: float) -> Interval:
    low, high = (None if end is None else _scaled_value(key, end, factor) for end in ends)
    return low, high


@dataclass(frozen=True)
class _ScaledDraws:
    draw: Callable[[Generator], dict[str, float] | None]
    factor: float

    def __call__(self, rng: Generator) -> dict[str, float] | None:
        drawn = self.draw(rng)
        return None if drawn is None else _scaled_parameters(drawn, self.factor)


def range_statement(model: str, key: str, value: float) -> str:
    """Why a study cannot take a fit."""
    return (
        f"the {model} fit has {key} {number(value, 4)}, which is too extreme for a study to use; "
        "fit another model, or add records of failures at other ages"
    )


def precision_warnings(
    failures: int, intervals: dict[str, tuple[float | None, float | None]], out_of_range: str | None = None
) -> list[str]:
    """Plain statements about a fit that rests on little."""
    warnings = [
        f"The records put no bound on one side of the {key}." for key, ends in intervals.items() if None in ends
    ]
    if failures < FEW_FAILURES:
        count = "Only one failure is" if failures == 1 else f"Only {failures} failures are"
        warnings.append(f"{count} on record, so the fit is rough: go by the intervals.")
    if out_of_range:
        warnings.append(f"{out_of_range[0].upper()}{out_of_range[1:]}.")
    return warnings
