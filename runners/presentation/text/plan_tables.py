"""A plan's tables: rounded for reading, and whole for its workbook."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from optim.core.units import SENTENCE_DIGITS, rounded
from optim.core.variables import Rows
from runners.analyses.planning.result import Period, Plan, PlannedAsset, Range

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
NO_GROUP = "(no group)"
GIVEN_DIGITS = 5
"""Today's interval is the user's own figure, so 1,825 days must not come back as 1,820."""


def spell_day(day: date) -> str:
    """ "3 Apr 2027", which reads one way in every country and under every locale."""
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"


def with_unit(name: str, unit: str | None) -> str:
    """A heading: "age (days)"."""
    return f"{name} ({unit})" if unit else name


def yearly_unit(plan: Plan) -> str:
    """What a cost rate is shown in: "EUR a year"."""
    units = plan.about.units
    return f"{units.currency or ''}{units.per or ' per unit of time'}".strip()


def yearly_costs(plan: Plan, assets: Sequence[PlannedAsset]) -> dict[str, float]:
    """What these assets cost in the long run under each policy, in the `yearly_unit`."""
    rates = {"this plan": sum(asset.cost_rate for asset in assets)}
    if assets[0].current_cost_rate is not None:
        rates["today"] = sum(asset.current_cost_rate or 0.0 for asset in assets)
    rates["run to failure"] = sum(asset.run_to_failure_cost_rate for asset in assets)
    return {policy: rate * (plan.about.units.in_a_year or 1) for policy, rate in rates.items()}


def by_group(plan: Plan) -> dict[str, list[PlannedAsset]]:
    """The assets of each group; nothing if there are no groups."""
    groups = defaultdict(list)
    for asset in plan.assets:
        groups[asset.group or NO_GROUP].append(asset)
    return {} if list(groups) == [NO_GROUP] else dict(groups)


def _figure(value: float) -> float:
    return float(f"{value:.{SENTENCE_DIGITS}g}")


def _span(ends: Range, digits: int = SENTENCE_DIGITS) -> str:
    low, high = (rounded(end, digits) for end in ends)
    return low if low == high else f"{low} to {high}"


def _chance(share: float) -> str:
    if share > 0.99:
        return ">99%"
    return "<1%" if 0 < share < 0.01 else f"{share:.0%}"


def _when(asset: PlannedAsset, plan: Plan) -> str:
    if asset.due_in is None:
        return "at failure"
    if asset.status == "overdue":
        due = "overdue"
    else:
        due = spell_day(asset.due_date) if asset.due_date else f"in {plan.about.units.time(asset.due_in)}"
    return f"{due}, deferred" if asset.deferred else due


def work_list_table(plan: Plan) -> Rows:
    """A row for each asset, the most urgent first."""
    units, has_groups = plan.about.units, bool(by_group(plan))
    return [
        {"asset": asset.asset}
        | ({"group": asset.group} if has_groups else {})
        | {
            "due": _when(asset, plan),
            with_unit("age", units.times): _figure(asset.current_age),
            with_unit("replace at", units.times): _figure(asset.replacement_age) if asset.replacement_age else "never",
            with_unit("job cost", units.currency): _figure(asset.preventive_cost),
            "failure chance": _chance(asset.failure_chance),
            with_unit("cost of delay", units.currency): _figure(asset.cost_of_delay),
        }
        for asset in plan.work_list
    ]


def _period_name(period: Period, plan: Plan) -> str:
    if period.first_day and period.last_day:
        return f"{spell_day(period.first_day)} to {spell_day(period.last_day)}"
    return f"{rounded((period.period - 1) * plan.period)} to {plan.about.units.time(period.period * plan.period)}"


def budget_table(plan: Plan) -> Rows:
    """A row for each period."""
    rows: Rows = [
        {
            "period": _period_name(period, plan),
            with_unit("cost", plan.about.currency): _figure(period.cost),
            "cost, 9 in 10": _span(period.cost_range),
            "planned jobs": _figure(period.planned),
            "failures": _figure(period.failures),
            "failures, 9 in 10": _span(period.failures_range),
        }
        for period in plan.forecast
    ]
    if plan.uncertainty:
        for row, ends in zip(rows, plan.uncertainty.cost, strict=True):
            row["expected cost, 95%"] = _span(ends)
    return rows


def groups_table(plan: Plan) -> Rows:
    """A row for each group, with its long-run costs."""

    def ages(values: list[float | None], digits: int = SENTENCE_DIGITS) -> str:
        finite = [value for value in values if value is not None]
        if not finite:
            return "never"
        return _span((min(finite), max(finite)), digits) + (", or never" if None in values else "")

    times, unit, rows = plan.about.units.times, yearly_unit(plan), []
    for group, assets in by_group(plan).items():
        row: dict[str, Any] = {
            "group": group,
            "assets": len(assets),
            "overdue": sum(asset.status == "overdue" for asset in assets),
            with_unit("replace at", times): ages([asset.replacement_age for asset in assets]),
        }
        if assets[0].current_cost_rate is not None:
            row[with_unit("today at", times)] = ages([asset.current_interval for asset in assets], GIVEN_DIGITS)
        rows.append(row | {with_unit(name, unit): _figure(cost) for name, cost in yearly_costs(plan, assets).items()})
    return rows


def work_list_sheet(plan: Plan) -> Rows:
    """The work list with every digit, real dates, and units in its headings. A column that is all blank is left out."""
    times, currency, unit = plan.about.units.times, plan.about.currency, yearly_unit(plan)
    rows = []
    for asset in plan.work_list:
        row = {
            "asset": asset.asset,
            "group": asset.group,
            "status": asset.status,
            "due date": asset.due_date,
            "deferred": "yes" if asset.deferred else None,
            "deferred to": asset.job_date if asset.deferred else None,
            with_unit("due in", times): asset.due_in,
            with_unit("current age", times): asset.current_age,
            with_unit("replacement age", times): asset.replacement_age,
            with_unit("current interval", times): asset.current_interval,
            "failure chance": asset.failure_chance,
            with_unit("cost of delay", currency): asset.cost_of_delay,
            with_unit("preventive cost", currency): asset.preventive_cost,
            with_unit("failure cost", currency): asset.failure_cost,
        }
        row |= {with_unit(policy, unit): cost for policy, cost in yearly_costs(plan, [asset]).items()}
        rows.append(asset.with_columns(row))
    return _without_blank_columns(rows)


def budget_sheet(plan: Plan) -> Rows:
    """The budget likewise, with each end of a range in a column of its own."""
    currency, rows = plan.about.currency, []
    for index, period in enumerate(plan.forecast):
        row = {
            "period": period.period,
            "first day": period.first_day,
            "last day": period.last_day,
            "planned jobs": period.planned,
            "failures": period.failures,
            with_unit("cost", currency): period.cost,
            with_unit("cost of failures", currency): period.cost_of_failures,
        }
        ranges = {"failures, 9 in 10": period.failures_range, "cost, 9 in 10": period.cost_range}
        if plan.uncertainty:
            ranges["expected cost, 95%"] = plan.uncertainty.cost[index]
        for name, (low, high) in ranges.items():
            row |= {f"{name}, low": low, f"{name}, high": high}
        rows.append(row)
    return _without_blank_columns(rows)


def _without_blank_columns(rows: Rows) -> Rows:
    filled = [name for name in rows[0] if any(row.get(name) is not None for row in rows)]
    return [{name: row.get(name) for name in filled} for row in rows]
