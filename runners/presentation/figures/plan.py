"""The pictures of a plan: its budget, what is due, what delay would cost, and where the saving comes from."""

from collections.abc import Sized

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from optim.core.units import rounded
from runners.analyses.planning.result import Plan, PlannedAsset
from runners.presentation.figures.bars import MAX_BARS
from runners.presentation.figures.canvas import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    SKY,
    Figures,
    legend,
    plot,
    rows_plot,
    whole_ticks,
)
from runners.presentation.text.plan_tables import by_group, spell_day, with_unit, yearly_costs, yearly_unit

MAX_NAMED_PERIODS = 4
MAX_COMPARED = 10
_POLICY_COLOURS = {"this plan": BLUE, "today": ORANGE, "run to failure": GREY}


def plan_figures(plan: Plan) -> Figures:
    """Those of the four pictures that have something to show."""
    figures = {"The budget by period": _budget(plan)}
    if scheduled := [asset for asset in plan.work_list if asset.replacement_age is not None]:
        figures[f"Age against replacement age{_of(scheduled, MAX_BARS, 'first')}"] = _ages(plan, scheduled[:MAX_BARS])
    if costly := sorted((a for a in plan.assets if a.cost_of_delay > 0), key=lambda asset: -asset.cost_of_delay):
        title = f"What putting each job off would cost{_of(costly, MAX_BARS, 'top')}"
        figures[title] = _delays(plan, costly[:MAX_BARS])
    groups = by_group(plan)
    parts = groups if len(groups) > 1 else {asset.asset: [asset] for asset in plan.assets}
    costs = sorted(((name, yearly_costs(plan, assets)) for name, assets in parts.items()), key=_most_saved)
    title = f"The long-run cost of each {'group' if len(groups) > 1 else 'asset'}{_of(costs, MAX_COMPARED, 'top')}"
    figures[title] = _policies(plan, dict(costs[:MAX_COMPARED]))
    return figures


def _of(items: Sized, most: int, which: str) -> str:
    return f" (the {which} {most} of {len(items):,})" if len(items) > most else ""


def _most_saved(part: tuple[str, dict[str, float]]) -> float:
    costs = part[1]
    return costs["this plan"] - costs.get("today", costs["run to failure"])


def _label(axis: Axis, name: str, unit: str | None) -> None:
    """The unit is the user's text, so it is kept from being read as mathematics."""
    axis.set_label_text(with_unit(name, unit), parse_math=False)
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: rounded(value)))


def _budget(plan: Plan) -> Figure:
    periods = plan.forecast
    figure, axes = plot("period", "cost", 3.0)
    places, cost = np.array([(period.period, period.cost) for period in periods]).T
    of_failures = np.array([period.cost_of_failures for period in periods])
    axes.bar(places, cost - of_failures, 0.6, color=BLUE, label="planned jobs")
    axes.bar(places, of_failures, 0.6, bottom=cost - of_failures, color=ORANGE, label="failures")
    low, high = np.array([period.cost_range for period in periods]).T
    axes.vlines(places, low, high, color="black", linewidth=1.2, label="9 times in 10")
    _label(axes.yaxis, "Cost", plan.about.currency)
    whole_ticks(axes.xaxis)
    named = periods[:: -(-len(periods) // MAX_NAMED_PERIODS)]
    if starts := {period.period: spell_day(period.first_day) for period in named if period.first_day}:
        axes.set_xticks(list(starts), ["\n".join(day.rsplit(" ", 1)) for day in starts.values()])
        axes.set_xlabel("Period beginning")
    axes.grid(visible=False, axis="x")
    return legend(figure)


def _ages(plan: Plan, assets: list[PlannedAsset]) -> Figure:
    figure, axes = rows_plot("", "asset", [asset.asset for asset in assets], 0.22)
    for status, label, colour in (
        ("overdue", "overdue", RED),
        ("due", "due this period", ORANGE),
        ("later", "later", SKY),
    ):
        if rows := [row for row, asset in enumerate(assets) if asset.status == status]:
            axes.barh(rows, [assets[row].current_age for row in rows], 0.7, color=colour, label=label)
    best = [asset.replacement_age or 0.0 for asset in assets]
    axes.plot(best, range(len(assets)), "D", color="black", markersize=4, label="replace at")
    _label(axes.xaxis, "Age at the start", plan.about.units.times)
    return legend(figure, 4)


def _delays(plan: Plan, assets: list[PlannedAsset]) -> Figure:
    figure, axes = rows_plot("", "asset", [asset.asset for asset in assets], 0.22)
    for deferred, label, colour in ((False, "done on time", BLUE), (True, "deferred", RED)):
        if rows := [row for row, asset in enumerate(assets) if asset.deferred == deferred]:
            costs = [assets[row].cost_of_delay for row in rows]
            bars = axes.barh(rows, costs, 0.7, color=colour, label=label if plan.spend_limit else None)
            axes.bar_label(bars, [rounded(cost) for cost in costs], padding=3, fontsize=8)
    axes.margins(x=0.25)
    _label(axes.xaxis, "Cost of delay", plan.about.currency)
    return legend(figure)


def _policies(plan: Plan, costs: dict[str, dict[str, float]]) -> Figure:
    """A cost with no bound gets a label and no bar."""
    policies = list(next(iter(costs.values())))
    figure, axes = rows_plot("", "group" if len(by_group(plan)) > 1 else "asset", list(costs), 0.17 * len(policies))
    height = 0.8 / len(policies)
    for index, policy in enumerate(policies):
        values = np.array([part[policy] for part in costs.values()])
        places = np.arange(len(costs)) - 0.4 + height * (index + 0.5)
        lengths = np.where(np.isfinite(values), values, 0)
        bars = axes.barh(places, lengths, height, color=_POLICY_COLOURS[policy], label=policy)
        axes.bar_label(bars, [rounded(value) for value in values], padding=3, fontsize=8)
    axes.margins(x=0.25)
    _label(axes.xaxis, "Cost", yearly_unit(plan))
    return legend(figure)
