"""What `solve`, `evaluate` and `pareto` return."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from html import escape
from typing import Any, Literal, TypedDict

import numpy as np

from optim.core.evaluator import Step
from optim.core.problem import DecisionProblem
from optim.core.variables import Array, Decision, Rows
from optim.core.wording import number

FORMAT = 1
Status = Literal["optimal", "best_found", "infeasible", "none_found", "evaluated"]
Intervals = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Method:
    """How an answer was reached.

    `replications` is the cycles per candidate, and `cycles` all the distinct cycles simulated.
    """

    solver: str | None
    evaluator: Literal["exact", "simulation"]
    evaluations: int
    seed: int
    seconds: float
    reason: str = ""
    replications: int | None = None
    cycles: int | None = None


class Baseline(TypedDict):
    """What a decision is judged against: its objective, the decision's gain over it, and whether it is allowed."""

    name: str
    value: float
    saving: float
    feasible: bool


class Uncertainty(TypedDict):
    """How a recommendation fares over resamples of the records behind it.

    `expected_loss` is its mean loss against each resample's own best, and `expected_loss_share` the same as a share
    of the objective. `same_choice` and `misses_requirements` are shares of the resamples.
    """

    resamples: int
    expected_loss: float
    expected_loss_share: float | None
    same_choice: float
    misses_requirements: float


@dataclass(frozen=True)
class Result:
    """A decision, what it gives, and how sure that is.

    `missed` lists the requirements that the decision is not shown to meet. `model` is the problem that
    was solved, `x` the design, and `steps` the recommendations along the way.
    """

    problem: str
    status: Status
    summary: str
    decision: Decision
    metrics: dict[str, float]
    intervals: Intervals
    method: Method
    warnings: list[str]
    missed: list[str]
    tables: dict[str, Rows] = field(repr=False)
    model: DecisionProblem = field(repr=False, compare=False)
    x: Array = field(repr=False, compare=False)
    steps: list[Step] = field(default_factory=list, repr=False, compare=False)
    interrupted: bool = False
    baseline: Baseline | None = None
    uncertainty: Uncertainty | None = None
    read: list[str] = field(default_factory=list)
    """A line for each table of the study, on what was read from it and what was not."""
    bound: float | None = None
    """A proved limit on the objective: no feasible design does better. It is the objective itself when optimal."""

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data."""
        keys = ("problem", "status", "summary", "decision", "metrics", "intervals", "bound")
        data = {"format": FORMAT, **{key: getattr(self, key) for key in keys}, "method": vars(self.method)}
        data |= {key: getattr(self, key) for key in ("baseline", "warnings", "missed", "interrupted", "tables")}
        return strict(data | {key: getattr(self, key) for key in ("uncertainty", "read") if getattr(self, key)})

    def rows(self) -> Rows:
        """One flat row: the status, the decision, the metrics, the ends of their intervals, and the warnings."""
        data, null = self.to_dict(), self.model.null_word
        row: dict[str, Any] = {"status": self.status}
        row |= {key: null if value is None else value for key, value in flatten(data["decision"]).items()}
        row |= data["metrics"]
        for name, ends in data["intervals"].items():
            is_decision = name not in self.metrics
            for side, end in zip(("low", "high"), ends, strict=True):
                row[f"{name}_{side}"] = null if end is None and is_decision else end
        if self.uncertainty:
            row["expected_loss"] = data["uncertainty"]["expected_loss"]
        return [row | {"message": " ".join(self.warnings) or None}]

    def metric_rows(self) -> Rows:
        """A row for each metric, with its interval if it has one."""
        rows = [{"metric": name, "value": value} for name, value in self.metrics.items()]
        if self.intervals.keys() & self.metrics:
            for row, name in zip(rows, self.metrics, strict=True):
                ends = self.intervals.get(name, ())
                row["95% interval"] = " to ".join(number(end) for end in ends)
        return rows

    def _repr_html_(self) -> str:
        return html_table(f"{self.summary} [{self.status}]", self.metric_rows())


@dataclass(frozen=True)
class Point:
    """One design on a front."""

    decision: Decision
    metrics: dict[str, float]
    intervals: Intervals
    knee: bool = False


@dataclass(frozen=True)
class Front:
    """The designs that no other beats on every objective, in order of the first objective.

    When nothing is feasible `front` is empty and `nearest` is the design that comes closest.
    """

    problem: str
    status: Status
    objectives: tuple[str, ...]
    exact: bool
    front: list[Point]
    method: Method
    warnings: list[str]
    model: DecisionProblem = field(repr=False, compare=False)
    nearest: Result | None = None
    interrupted: bool = False
    read: list[str] = field(default_factory=list)

    @property
    def knee(self) -> Point | None:
        """The best compromise: past it, gains in one objective cost most in the others."""
        return next((point for point in self.front if point.knee), None)

    def to_dict(self) -> dict[str, Any]:
        """The front as strict JSON data."""
        keys = ("problem", "status", "objectives", "exact", "warnings", "interrupted")
        data = {"format": FORMAT, **{key: getattr(self, key) for key in keys}, "method": asdict(self.method)}
        data["front"] = [asdict(point) for point in self.front]
        if self.read:
            data["read"] = self.read
        return strict(data | ({"nearest": self.nearest.to_dict()} if self.nearest else {}))

    def rows(self) -> Rows:
        """A row for each point: its objectives, whether it is the knee, and its decision."""
        return [
            {name: point.metrics[name] for name in self.objectives}
            | {"knee": point.knee, "decision": spell_decision(point.decision, null=self.model.null_word)}
            for point in self.front
        ]

    def _repr_html_(self) -> str:
        return html_table(f"{'Exact' if self.exact else 'Approximate'} front", self.rows())


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds the best found so far."""

    def __init__(self, result: Result | Front) -> None:
        super().__init__(result)
        self.result = result


def strict(data: Mapping[str, Any]) -> dict[str, Any]:
    """Plain JSON types all the way down, with null for what is not finite."""

    def plain(value: Any) -> Any:
        if isinstance(value, float):
            return float(value) if math.isfinite(value) else None
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, Mapping):
            return strict(value)
        if isinstance(value, np.ndarray | np.generic):
            return plain(value.tolist())
        return [plain(item) for item in value] if isinstance(value, list | tuple) else str(value)

    return {str(key): plain(value) for key, value in data.items()}


def flatten(data: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as one, with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in data.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def spell_decision(decision: Decision, most: int = 12, null: str = "never") -> str:
    """A decision in a few words, for a table cell: at most `most` of its parts, with `null` for a None."""
    only = next(iter(decision.values())) if len(decision) == 1 else None
    flat = flatten(only if isinstance(only, Mapping) else decision)
    parts = [f"{key}: {null if value is None else number(value)}" for key, value in flat.items()]
    return ", ".join(parts[:most]) + (f" and {len(parts) - most} more" if len(parts) > most else "")


def html_table(caption: str, rows: Rows) -> str:
    """Rows as an HTML table, for notebooks."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = ["".join(f"<th>{escape(column)}</th>" for column in columns)]
    lines += ["".join(f"<td>{escape(number(row.get(column)))}</td>" for column in columns) for row in rows]
    return f"<table><caption>{escape(caption)}</caption><tr>{'</tr><tr>'.join(lines)}</tr></table>"
