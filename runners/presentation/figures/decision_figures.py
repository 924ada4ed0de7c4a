"""The pictures that explain one decision. A problem's own are registered with `draw`."""

from functools import singledispatch

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from optim import DecisionProblem, Result
from optim.core.variables import Array, Rows
from optim.core.wording import number
from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream
from problems import Allocation, Lease, Redundancy, RepairLimit, Standby
from problems.service_age import ServiceAge
from runners.presentation.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SKY,
    Figures,
    legend,
    line_style,
    literal,
    logarithmic,
    plot,
    rows_plot,
)
from runners.presentation.figures.tree_figure import tree_figure

MAX_BARS = 20


@singledispatch
def draw(problem: DecisionProblem, result: Result) -> Figures:
    """Titled figures for a result of this kind of problem."""
    return {}


def _largest(rows: Rows, key: str, noun: str) -> tuple[Rows, str]:
    """The rows to draw, and what to add to the title if that is not all of them."""
    if len(rows) <= MAX_BARS:
        return rows, ""
    return sorted(rows, key=lambda row: -row[key])[:MAX_BARS], f" (the top {MAX_BARS} of {len(rows):,} {noun})"


def _column(rows: Rows, key: str) -> Array:
    return np.array([row[key] for row in rows])


def _paired_bars(x: str, y: str, names: Array, series: dict[str, Array]) -> Figure:
    figure, axes = rows_plot(x, y, names.tolist(), 0.18 * len(series) + 0.06)
    height = 0.8 / len(series)
    for index, ((label, values), colour) in enumerate(zip(series.items(), (BLUE, ORANGE, GREEN), strict=False)):
        bars = axes.barh(
            np.arange(len(names)) - 0.4 + height * (index + 0.5), values, height, color=colour, label=label
        )
        axes.bar_label(bars, [number(value, 4 if values.max() > 100 else 2) for value in values], padding=3, fontsize=8)
    axes.margins(x=0.18)
    return legend(figure)


@draw.register
def _(problem: Standby, result: Result) -> Figures:
    rows, cut = _largest(result.tables["strategies"], "lower_limit", "strategies")
    figure, axes = rows_plot("utility", "strategy", [row["strategy"] for row in rows], 0.4)
    mean, low, chosen = (_column(rows, key) for key in ("expected_utility", "lower_limit", "chosen"))
    for picked, colour, marker, label in ((chosen, RED, "D", "Chosen"), (~chosen, BLUE, "o", "Others")):
        axes.errorbar(
            mean[picked],
            np.flatnonzero(picked),
            xerr=(mean - low)[picked],
            fmt=marker,
            color=colour,
            capsize=5,
            label=label,
        )
    level, size = 100 * problem.parameters.confidence, problem.parameters.sample_size
    return {f"Mean utility of each strategy, with its {level:g}% interval over {size} failures{cut}": legend(figure)}


@draw.register
def _(problem: Lease, result: Result) -> Figures:
    study, dates = problem.parameters, problem.schedules.dates(result.x)
    (tau,), _ = problem.schedules.virtual_ages(result.x[None])
    starts, ages = np.append(0, dates), np.append(0, study.age_factors(len(dates)) * tau)
    shown = min(len(starts), 60)
    spans = np.diff(starts, append=study.lease_length)[:shown, None] * np.linspace(0, 1, 30 if shown > 3 else 200)
    sawtooth, axes = plot("time", "reliability")
    axes.plot(
        (starts[:shown, None] + spans).ravel(),
        problem.schedules.life.sf(ages[:shown, None] + spans).ravel(),
        color=BLUE,
    )
    if len(dates):
        axes.plot(dates[:shown], np.full(shown, result.decision["threshold"])[: len(dates)], "v", color=RED, label="PM")
    if study.min_threshold:
        axes.axhline(study.min_threshold, color=GREY, linestyle="--", label="Least at a PM")
    if study.min_end_reliability and shown == len(starts):
        axes.plot(study.lease_length, study.min_end_reliability, "s", color=GREEN, label="Least at the end")
    rows = result.tables["by_pm_count"]
    near = [row for row in rows if row["total_cost"] <= 2 * result.metrics["total_cost"]]
    rows = near if len(near) > 4 else rows
    counts, costs, feasible = (_column(rows, key) for key in ("pm_count", "total_cost", "feasible"))
    by_count, axes = plot("number of PMs", "total cost")
    axes.plot(counts[feasible], costs[feasible], "o", color=BLUE, markersize=4, label="Feasible")
    if not feasible.all():
        axes.plot(counts[~feasible], costs[~feasible], "x", color=GREY, markersize=5, label="Not feasible")
    axes.plot(len(dates), result.metrics["total_cost"], "D", color=RED, markersize=8, label="Chosen")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    cut = f" (the first {shown} of {len(dates):,} PMs)" if shown < len(starts) else ""
    return {f"Reliability through the lease{cut}": legend(sawtooth), "Total cost by number of PMs": legend(by_count)}


@draw.register
def _(problem: RepairLimit, result: Result) -> Figures:
    rows, cut = _largest(result.tables["components"], "saving", "components, by saving")
    series = {"Repair limit": _column(rows, "cost_rate"), "Economic life": _column(rows, "economic_life_cost_rate")}
    return {
        f"Cost rate under each policy{cut}": _paired_bars("cost rate", "component", _column(rows, "component"), series)
    }


@draw.register
def _(problem: Redundancy, result: Result) -> Figures:
    every = [row | {"cost": row["design_cost"] + row.get("replacement_cost", 0)} for row in result.tables["units"]]
    known = (
        {"Downtime": "unavailability", "Life-cycle cost": "cost"}
        if "unavailability" in every[0]
        else {"Design cost": "cost"}
    )
    totals = {key: _column(every, key).sum() or 1 for key in known.values()}
    every = [row | {"share": sum(row[key] / total for key, total in totals.items())} for row in every]
    rows, cut = _largest(sorted(every, key=lambda row: -row["share"]), "share", "units")
    series = {label: 100 * _column(rows, key) / totals[key] for label, key in known.items()}
    subject = "downtime and cost come" if len(known) > 1 else "design cost comes"
    return {
        "The chosen units and their copies": tree_figure(problem.tree, result.decision["copies"]),
        f"Where {subject} from{cut}": _paired_bars("share of the total (%)", "unit", _column(rows, "unit"), series),
    }


@draw.register
def _(problem: Allocation, result: Result) -> Figures:
    every = [row | {"risk": 1 - row["reliability"]} for row in result.tables["subsystems"]]
    rows, cut = _largest(every, "risk", "subsystems, by chance of failure")
    names = [row["subsystem"] for row in rows]
    design, axes = rows_plot("components in parallel, by choice", "subsystem", names)
    for place, name in enumerate(names):
        kinds, left = [row.choice for row in problem.choices if row.subsystem == name], 0
        for choice, copies in result.decision["copies"][name].items():
            colour = line_style(kinds.index(choice))["color"]
            axes.barh(
                place, 1, 0.8, left=left + np.arange(copies), color=colour, alpha=0.4, edgecolor="white", linewidth=2
            )
            axes.text(left + 0.08, place, f"{copies} × {literal(choice, 4 + 4 * copies)}", va="center", fontsize=8.5)
            left += copies
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.grid(visible=False)
    risk, axes = rows_plot("chance of failure (%)", "subsystem", names, 0.22)
    axes.barh(range(len(rows)), 100 * _column(rows, "risk"), color=BLUE)
    return {f"The design{cut}": design, f"Where the risk is{cut}": risk}


@draw.register
def _(problem: ServiceAge, result: Result) -> Figures:
    age, cost = result.decision["replacement_age"], result.metrics["cost_rate"]
    baseline, scale = result.metrics.get("run_to_failure_cost_rate", np.inf), problem.time_scale
    start, end = min(age or scale, scale) / 12, max(2.2 * (age or 0), min(4 * (age or scale), 2.5 * scale))
    figure, axes = plot("age", "cost rate", 4.0)
    if problem.why_not_exact() is None:
        ages = np.linspace(start, end, 1200)
        costs = problem.measure(problem.designs(ages))["cost_rate"]
    else:
        sampler = Sampler(problem.simulator(), seed=result.method.seed, jobs=None)
        ages = np.linspace(start, end, 400 if sampler.simulator.shared else 30)
        estimate = sampler.estimate(problem.designs(ages), 4 * sampler.sample_sizes.search, Stream.SCORING)
        costs = estimate.values["cost_rate"]
        axes.fill_between(
            ages, *estimate.interval("cost_rate"), color=SKY, alpha=0.5, linewidth=0, label="95% interval"
        )
    costs = np.where(costs < 1e100, costs, np.inf)
    axes.plot(ages, costs, color=BLUE)
    least = min(np.nanmin(costs), cost, baseline)
    if (close := costs <= 1.01 * least).any():
        reach = f"{number(ages[close][0], 3)} {'and up' if close[-1] else 'to ' + number(ages[close][-1], 3)}"
        axes.fill_between(
            ages,
            0,
            1,
            close,
            transform=axes.get_xaxis_transform(),
            color=GREEN,
            alpha=0.15,
            linewidth=0,
            label=f"Within 1% of best: {reach}",
        )
    if age and cost < 1e6 * least:
        axes.plot(
            age,
            cost,
            "D",
            color=RED,
            markersize=8,
            label=f"{'Recommended' if result.method.solver else 'Evaluated'}: {number(age, 4)}",
        )
    if baseline <= 1e6 * least:
        axes.axhline(baseline, color=GREY, linestyle="--", label=f"Run to failure: {number(baseline, 4)}")
    marks = [value for value in (baseline, cost) if value <= 1e6 * least]  # others are off any useful scale
    top = max([*marks, min(np.max(costs[np.isfinite(costs)], initial=least), 1.5 * least or np.inf)])
    if top > 6 * least > 0:
        axes.set(yscale="log", ylim=(least / 1.3, top * 1.3))
        logarithmic(axes.yaxis)
    elif top > least:
        axes.set_ylim(max(least - 0.15 * (top - least), 0), top + 0.15 * (top - least))
    axes.set_xlim(0, end)
    return {"Cost rate by age": legend(figure, 2 if problem.why_not_exact() else 3)}
