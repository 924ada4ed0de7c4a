"""The pictures of a lease's schedule of preventive maintenance (PM)."""

import numpy as np
from matplotlib.figure import Figure

from optim import Result
from problems import Lease
from runners.presentation.figures.bars import column
from runners.presentation.figures.canvas import BLUE, GREEN, GREY, RED, Figures, legend, plot, whole_ticks

MAX_PERIODS = 60
"""With more teeth than this, the sawtooth is a smear."""


def draw(problem: Lease, result: Result) -> Figures:
    """Reliability through the lease, and the cost of each number of PMs."""
    pm_count = len(problem.schedules.dates(result.x))
    cut = f" (the first {MAX_PERIODS} of {pm_count:,} PMs)" if pm_count >= MAX_PERIODS else ""
    return {
        f"Reliability through the lease{cut}": _sawtooth(problem, result),
        "Total cost by number of PMs": _cost_by_count(problem, result, pm_count),
    }


def _sawtooth(problem: Lease, result: Result) -> Figure:
    study, dates = problem.parameters, problem.schedules.dates(result.x)
    (age_at_pm,), _ = problem.schedules.virtual_ages(result.x[None])
    starts, starting_ages = np.append(0, dates), np.append(0, study.age_factors(len(dates)) * age_at_pm)
    shown = min(len(starts), MAX_PERIODS)
    lengths = np.diff(starts, append=study.lease_length)
    elapsed = lengths[:shown, None] * np.linspace(0, 1, 30 if shown > 3 else 200)
    times, ages = starts[:shown, None] + elapsed, starting_ages[:shown, None] + elapsed
    figure, axes = plot(problem.phrasing.label("time"), "reliability")
    axes.plot(times.ravel(), problem.schedules.life.sf(ages).ravel(), color=BLUE)
    if len(marked := dates[:shown]):
        axes.plot(marked, np.full(len(marked), result.decision["threshold"]), "v", color=RED, label="PM")
    if study.min_threshold:
        axes.axhline(study.min_threshold, color=GREY, linestyle="--", label="Least at a PM")
    if study.min_end_reliability and shown == len(starts):
        axes.plot(study.lease_length, study.min_end_reliability, "s", color=GREEN, label="Least at the end")
    return legend(figure)


def _cost_by_count(problem: Lease, result: Result, pm_count: int) -> Figure:
    rows = result.tables["by_pm_count"]
    near_best = [row for row in rows if row["total_cost"] <= 2 * result.metrics["total_cost"]]
    if len(near_best) > 4:  # enough to show the curve, which the far dearer ones would flatten
        rows = near_best
    counts, costs, feasible = column(rows, "pm_count"), column(rows, "total_cost"), column(rows, "feasible")
    figure, axes = plot("number of PMs", problem.phrasing.label("total_cost"))
    axes.plot(counts[feasible], costs[feasible], "o", color=BLUE, markersize=4, label="Feasible")
    if not feasible.all():
        axes.plot(counts[~feasible], costs[~feasible], "x", color=GREY, markersize=5, label="Not feasible")
    label = "Chosen" if result.method.solver else "Evaluated"
    axes.plot(pm_count, result.metrics["total_cost"], "D", color=RED, markersize=8, label=label)
    whole_ticks(axes.xaxis)
    return legend(figure)
