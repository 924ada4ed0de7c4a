"""Pictures for any problem: the objective against each variable, with the others held at the chosen design."""

import logging
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optim import DecisionProblem, Result
from optim.core.variables import Array
from optim.core.wording import number, words
from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream
from runners.presentation.figures.canvas import (
    BLUE,
    GREY,
    RED,
    SKY,
    Figures,
    legend,
    logarithmic_if_wide,
    plot,
    whole_ticks,
)

MAX_VARIABLES = 6
EXACT_POINTS = 61
SIMULATED_POINTS = 15
"""Fewer, since each is a simulation, and a report should not take longer than the search did."""
_NEARBY = np.array([-0.03, -0.01, 0.01, 0.03])
"""Further points beside the chosen one, as shares of the range, since that is where the curve matters most."""
_POLE = 10
"""A value this many times the usual spread from the chosen one would flatten the rest, so it runs off the axes."""


@dataclass(frozen=True)
class _Profile:
    """The objective along one variable. It is NaN where it is not finite, and has an interval if simulated."""

    positions: Array
    objective: Array
    feasible: Array
    interval: tuple[Array, Array] | None


def draw(problem: DecisionProblem, result: Result) -> Figures:
    """A figure for each of the first few variables that can move alone."""
    objective, drawn = words(problem.objectives[0]), {}
    free = np.flatnonzero(problem.high > problem.low).tolist()
    held = ", with the rest as chosen" if len(free) > 1 else ""
    if len(free) > MAX_VARIABLES:
        held += f" (among the first {MAX_VARIABLES} of {len(free):,} variables)"
    for column in free[:MAX_VARIABLES]:
        name = words(problem.variables[column].name)
        try:
            profile = _profile(problem, result, column)
        except Exception as error:  # a user's model may fail far from the answer, which should not cost the report
            logging.getLogger(__name__).warning("Note: no figure for %s, as the problem failed: %r.", name, error)
            continue
        if profile:
            drawn[f"The {objective} by {name}{held}"] = _figure(profile, result, column)
    return drawn


def _designs_along(problem: DecisionProblem, x: Array, column: int, count: int) -> Array:
    """The valid designs that differ from `x` in this column alone, in its order and with `x` among them."""
    low, high = problem.low[column], problem.high[column]
    positions = np.append(np.linspace(low, high, count), x[column] + _NEARBY * (high - low))
    X = np.tile(np.asarray(x, float), (len(positions), 1))
    X[:, column] = positions
    X = problem.repair(X)
    others_held = np.delete(x == X, column, axis=1).all(axis=1)
    return np.unique(np.vstack([X[others_held], x]), axis=0)


def _profile(problem: DecisionProblem, result: Result, column: int) -> _Profile | None:
    """None if there is no curve to draw."""
    name, is_exact = problem.objectives[0], problem.why_not_exact() is None
    X = _designs_along(problem, result.x, column, EXACT_POINTS if is_exact else SIMULATED_POINTS)
    if len(X) == 1:
        return None
    interval = None
    with np.errstate(all="ignore"):  # the ends of a range often divide by zero
        if is_exact:
            metrics = problem.measure(X)
        else:
            sampler = Sampler(problem.simulator(), seed=result.method.seed)
            estimate = sampler.estimate(X, sampler.sample_sizes.search, Stream.SCORING)
            metrics, interval = estimate.values, estimate.interval(name)
        _, shortfalls = problem.score(metrics)
    objective = np.where(np.isfinite(metrics[name]), metrics[name], np.nan)
    if np.isnan(objective).all():
        return None
    return _Profile(X[:, column], objective, np.asarray((shortfalls <= 0).all(axis=1)), interval)


def _figure(profile: _Profile, result: Result, column: int) -> Figure:
    problem, positions = result.model, profile.positions
    objective, chosen = problem.objectives[0], result.x[column]
    figure, axes = plot(problem.variables[column].name, objective, 3.0)
    if profile.interval:
        axes.fill_between(positions, *profile.interval, color=SKY, alpha=0.5, linewidth=0, label="95% interval")
    axes.plot(positions, profile.objective, color=BLUE, marker="o" if problem.whole[column] else "", markersize=3)
    if (missed := ~profile.feasible).any():
        axes.plot(positions[missed], profile.objective[missed], "x", color=GREY, markersize=6, label="Not feasible")
    label = f"{'Chosen' if result.method.solver else 'Evaluated'}: {number(float(chosen), 4)}"
    axes.plot(chosen, result.metrics[objective], "D", color=RED, markersize=8, label=label)
    if problem.whole[column]:
        whole_ticks(axes.xaxis)
    _scale_objective(axes, profile.objective, result.metrics[objective])
    return legend(figure)


def _scale_objective(axes: Axes, values: Array, chosen: float) -> None:
    """Leave out the poles that a cost often has at the end of a range."""
    values = values[np.isfinite(values)]
    distances = np.abs(values - (chosen if np.isfinite(chosen) else np.median(values)))
    usual = values[distances <= _POLE * np.quantile(distances, 0.75)]
    if len(usual) == len(values) or not np.ptp(usual):
        logarithmic_if_wide(axes.yaxis, values)
        return
    margin = 0.15 * np.ptp(usual)
    axes.set_ylim(usual.min() - margin, usual.max() + margin)
