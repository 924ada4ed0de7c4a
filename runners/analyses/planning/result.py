"""A plan: each asset's next job, and the budget for each period."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, Literal

from optim.core.results import FORMAT, html_table, strict
from optim.core.variables import Rows
from runners.studies.about import About

Status = Literal["overdue", "due", "later", "run to failure"]
Range = tuple[float, float]


@dataclass(frozen=True)
class PlannedAsset:
    """One asset. An age or a time of None is "never", and the cost rates are long-run ones, per unit of time.

    "due" means within the first period. `job_date` is the `due_date`, unless the job is `deferred`.
    """

    asset: str
    group: str | None
    status: Status
    current_age: float
    replacement_age: float | None
    due_in: float | None
    due_date: date | None
    failure_chance: float
    cost_of_delay: float
    deferred: bool
    job_date: date | None
    preventive_cost: float
    failure_cost: float
    current_interval: float | None
    cost_rate: float
    current_cost_rate: float | None
    run_to_failure_cost_rate: float
    columns: dict[str, Any]
    """The other columns of its row in the table."""

    def with_columns(self, row: dict[str, Any]) -> dict[str, Any]:
        """A row about it, then its other `columns`, none of which takes the place of an answer."""
        return row | {f"{name} (given)" if name in row else name: cell for name, cell in self.columns.items()}


@dataclass(frozen=True)
class Period:
    """What is expected in one period, counted from 1. The ranges hold the outcome nine times in ten."""

    period: int
    first_day: date | None
    last_day: date | None
    failures: float
    planned: float
    cost: float
    cost_of_failures: float
    failures_range: Range
    cost_range: Range


@dataclass(frozen=True)
class SpendLimit:
    """What a limit buys. `cost_of_delay` is that of the deferred jobs; no other choice cuts it by over `gap`."""

    limit: float
    spent: float
    deferred: int
    cost_of_delay: float
    proved: bool
    gap: float


@dataclass(frozen=True)
class PlanUncertainty:
    """95% intervals over the lives that the records leave possible, with the plan held as it is.

    `failures` and `cost` have one for each period. `saving` is against today, or else running to failure.
    """

    resamples: int
    failures: list[Range]
    cost: list[Range]
    cost_rate: Range
    saving: Range


@dataclass(frozen=True)
class Plan:
    """`assets` are in the order of their table. See docs/plan.md."""

    assets: list[PlannedAsset] = field(repr=False)
    forecast: list[Period]
    about: About
    start: date | None
    period: float
    spend_limit: SpendLimit | None
    uncertainty: PlanUncertainty | None
    failures_on_record: int | None
    """The failures that the lives were fitted to; None if no life was fitted."""
    fallback_groups: list[str]
    """Those with too little on record for a fit of their own, which are given a constant failure rate."""
    assets_on_a_bound: list[str]
    """Those whose life is only a lower bound, since none of their kind has failed."""
    warnings: list[str]
    read: list[str]

    @property
    def cost_rate(self) -> float:
        """What the plan costs per unit of time, in the long run."""
        return sum(asset.cost_rate for asset in self.assets)

    @property
    def run_to_failure_cost_rate(self) -> float:
        """The same with no planned jobs."""
        return sum(asset.run_to_failure_cost_rate for asset in self.assets)

    @property
    def current_cost_rate(self) -> float | None:
        """The same under today's practice, if that is given."""
        rates = [asset.current_cost_rate for asset in self.assets if asset.current_cost_rate is not None]
        return sum(rates) if rates else None

    @cached_property
    def work_list(self) -> list[PlannedAsset]:
        """The overdue first, by their cost of delay; then by due date; then those that run to failure, by risk."""

        def urgency(asset: PlannedAsset) -> tuple[float, bool, float, float]:
            due_in = float("inf") if asset.due_in is None else asset.due_in
            return due_in, asset.deferred, -asset.cost_of_delay, -asset.failure_chance * asset.failure_cost

        return sorted(self.assets, key=urgency)

    def rows(self) -> Rows:
        """The work list, with the table's other columns last."""
        rows = []
        for asset in self.work_list:
            row = {name: value for name, value in vars(asset).items() if name != "columns"}
            rows.append(asset.with_columns(row))
        return rows

    def to_dict(self) -> dict[str, Any]:
        """The plan as strict JSON data."""
        return strict(
            {
                "format": FORMAT,
                "about": self.about.model_dump(),
                "start": self.start,
                "period": self.period,
                "cost_rate": self.cost_rate,
                "current_cost_rate": self.current_cost_rate,
                "run_to_failure_cost_rate": self.run_to_failure_cost_rate,
                "assets": [vars(asset) for asset in self.assets],
                "forecast": [vars(period) for period in self.forecast],
                "spend_limit": self.spend_limit and vars(self.spend_limit),
                "uncertainty": self.uncertainty and vars(self.uncertainty),
                "fallback_groups": self.fallback_groups,
                "assets_on_a_bound": self.assets_on_a_bound,
                "warnings": self.warnings,
                "read": self.read,
            }
        )

    def _repr_html_(self) -> str:
        return html_table(f"Work list of {len(self.assets):,} assets", self.rows()[:50])
