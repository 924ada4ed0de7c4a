"""The result of a fit, and what it tells the user."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypedDict

from numpy.random import Generator

from optim.core.results import FORMAT, html_table, strict
from optim.core.variables import Rows
from optim.core.wording import number

FEW_FAILURES = 10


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
