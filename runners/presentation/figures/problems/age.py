"""The picture of a replacement age."""

import numpy as np
from matplotlib.axes import Axes

from optim import Result
from optim.core.problem import WORST
from optim.core.units import rounded
from optim.core.variables import Array
from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream
from problems.service_age import ServiceAge
from runners.presentation.figures.canvas import BLUE, GREEN, GREY, RED, SKY, Figures, legend, logarithmic, plot

_OFF_SCALE = 1e6
"""A cost this many times the least is off any useful scale, and is not marked."""


def draw(problem: ServiceAge, result: Result) -> Figures:
    """The cost rate by age, with the ages that are nearly as good and the cost of running to failure."""
    phrasing = problem.phrasing
    factor = phrasing.factor("cost_rate")
    age, cost = result.decision["replacement_age"], result.metrics["cost_rate"] * factor
    baseline = result.metrics.get("run_to_failure_cost_rate", np.inf) * factor
    start, end = _age_range(age, problem.time_scale)
    figure, axes = plot(phrasing.label("age"), phrasing.label("cost_rate"), 4.0)
    ages, costs = _draw_curve(axes, problem, start, end, result.method.seed)
    least = min(np.nanmin(costs), cost, baseline)
    _shade_near_best(axes, ages, costs <= 1.01 * least)
    if age and cost < _OFF_SCALE * least:
        label = f"{'Recommended' if result.method.solver else 'Evaluated'}: {phrasing.say('age', age)}"
        axes.plot(age, cost, "D", color=RED, markersize=8, label=label)
    if baseline <= _OFF_SCALE * least:
        axes.axhline(baseline, color=GREY, linestyle="--", label=f"Run to failure: {rounded(baseline)}")
    marked = [value for value in (baseline, cost) if value <= _OFF_SCALE * least]
    _scale_costs(axes, costs, least, marked)
    axes.set_xlim(0, end)
    return {"Cost rate by age": legend(figure, 2 if problem.why_not_exact() else 3)}


def _age_range(age: float | None, typical_life: float) -> tuple[float, float]:
    """From well before the chosen age to where the curve has flattened."""
    if not age:
        return typical_life / 12, 2.5 * typical_life
    return min(age, typical_life) / 12, max(2.2 * age, min(4 * age, 2.5 * typical_life))


def _draw_curve(axes: Axes, problem: ServiceAge, start: float, end: float, seed: int) -> tuple[Array, Array]:
    """Draw the cost rate, with its interval if it is simulated, and return the ages and costs."""
    factor = problem.phrasing.factor("cost_rate")
    if problem.why_not_exact() is None:
        ages = np.linspace(start, end, 1200)
        costs = problem.measure(problem.designs(ages))["cost_rate"] * factor
    else:
        sampler = Sampler(problem.simulator(), seed=seed, jobs=None)
        ages = np.linspace(start, end, 400 if sampler.simulator.shared else 30)
        estimate = sampler.estimate(problem.designs(ages), 4 * sampler.sample_sizes.search, Stream.SCORING)
        costs = estimate.values["cost_rate"] * factor
        low, high = (end * factor for end in estimate.interval("cost_rate"))
        axes.fill_between(ages, low, high, color=SKY, alpha=0.5, linewidth=0, label="95% interval")
    costs = np.where(costs < WORST, costs, np.inf)
    axes.plot(ages, costs, color=BLUE)
    return ages, costs


def _shade_near_best(axes: Axes, ages: Array, is_near: Array) -> None:
    if not is_near.any():
        return
    near = ages[is_near]
    upper = "and up" if is_near[-1] else f"to {rounded(near[-1])}"
    label = f"Within 1% of best: {rounded(near[0])} {upper}"
    full_height = axes.get_xaxis_transform()
    axes.fill_between(ages, 0, 1, is_near, transform=full_height, color=GREEN, alpha=0.15, linewidth=0, label=label)


def _scale_costs(axes: Axes, costs: Array, least: float, marked: list[float]) -> None:
    """Show the marked costs and the bottom of the curve, but not its climb towards age zero."""
    curve_top = np.max(costs[np.isfinite(costs)], initial=least)
    if least:
        curve_top = min(curve_top, 1.5 * least)
    top = max([*marked, curve_top])
    if top > 6 * least > 0:
        axes.set(yscale="log", ylim=(least / 1.3, top * 1.3))
        logarithmic(axes.yaxis)
    elif top > least:
        margin = 0.15 * (top - least)
        axes.set_ylim(max(least - margin, 0), top + margin)
