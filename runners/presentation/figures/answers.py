"""The figures for any answer."""

from collections import defaultdict
from functools import singledispatch
from itertools import islice
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from optim import Front, Result
from optim.core.results import spell_decision, strict
from optim.core.variables import Array
from optim.core.wording import words
from problems.lifetimes.fitting import Fit, LifeData
from problems.lifetimes.fitting.life import fitted_life
from problems.lifetimes.fitting.recurrent import mean_failures
from runners.analyses.each import AssetResults
from runners.analyses.sweeps import Sweep
from runners.campaign.stored import Campaign
from runners.comparison.summary import Comparison
from runners.presentation.figures import decision_figures
from runners.presentation.figures.canvas import (
    BLUE,
    GREY,
    RED,
    Figures,
    legend,
    line_style,
    literal,
    logarithmic,
    plot,
    style,
    title,
)
from runners.presentation.figures.comparison_figures import convergence, final_gaps, time_to_target

MAX_CASES = 6
MAX_LINES = 8


def figures(answer: Any) -> Figures:
    """Matplotlib figures, by title, for a result, front, comparison, sweep, plan, fit or campaign."""
    with style():
        return _draw(answer)


@singledispatch
def _draw(answer: Any) -> Figures:
    raise TypeError(
        f"cannot draw a {type(answer).__name__}; give a result, front, comparison, sweep, plan, fit or campaign"
    )


@_draw.register
def _(result: Result) -> Figures:
    return {} if result.interrupted else decision_figures.draw(result.model, result)


def _scale_if_wide(axes: Axes, which: str, values: Any) -> None:
    """Make an axis logarithmic if its values span decades."""
    values = np.array([value for value in values if np.isfinite(value)], float)
    if len(values) and values.min() > 0 and values.max() > 60 * values.min():
        axes.set(**{f"{which}scale": "log"})
        logarithmic(axes.xaxis if which == "x" else axes.yaxis)


@_draw.register
def _(front: Front) -> Figures:
    if not (knee := front.knee):
        return _draw(front.nearest)
    x, y, *third = front.objectives
    figure, axes = plot(x, y, 4.2)
    values = {name: np.array([point.metrics[name] for point in front.front]) for name in front.objectives}
    if any(point.intervals for point in front.front):
        reach = [
            np.abs(np.array([p.intervals.get(n, [p.metrics[n]] * 2) for p in front.front]).T - values[n])
            for n in (y, x)
        ]
        axes.errorbar(
            values[x], values[y], reach[0], reach[1], fmt="none", color=GREY, alpha=0.4, label="95% intervals"
        )
    if third:
        figure.colorbar(axes.scatter(values[x], values[y], 24, values[third[0]], cmap="cividis"), label=title(third[0]))
    else:
        axes.plot(values[x], values[y], "o", color=BLUE, markersize=5 if len(front.front) < 50 else 3, label="Design")
    axes.plot(
        knee.metrics[x],
        knee.metrics[y],
        "D",
        markersize=12,
        color=RED,
        fillstyle="none",
        markeredgewidth=2,
        label="Knee",
    )
    for which, name in (("x", x), ("y", y)):
        if not front.model.metrics[name].probability and np.max(values[name]) > 30 * np.median(values[name]):
            _scale_if_wide(axes, which, values[name])
    return {f"{title(y)} against {words(x)}".replace("\\$", "$"): legend(figure)}


@_draw.register
def _(comparison: Comparison) -> Figures:
    drawn = final_gaps(comparison)
    return drawn if len(comparison.objectives) > 1 else drawn | convergence(comparison) | time_to_target(comparison)


@_draw.register
def _(campaign: Campaign) -> Figures:
    return {
        f"{name}. {caption}": figure
        for name, comparison in islice(campaign.comparisons.items(), MAX_CASES)
        for caption, figure in final_gaps(comparison).items()
    }


def _numbers_in(results: list[dict[str, Any]]) -> list[str]:
    """The decision's keys, if they are few and are numbers."""
    decisions = [result["decision"] for result in results]
    return [key for key in decisions[0] if all(isinstance(d.get(key), int | float | None) for d in decisions)][:2]


@_draw.register
def _(sweep: Sweep) -> Figures:
    good = [result for result in sweep.results if result["status"] != "error" and not result["missed"]]
    if not good:
        return {}
    along, objective = (max(reversed(sweep.vary), key=lambda key: len(sweep.vary[key])), sweep.base.model.objectives[0])
    lines = defaultdict(list)
    for result in good:
        lines[spell_decision({"": {key: value for key, value in result["set"].items() if key != along}})].append(result)
    numeric = all(type(value) in (int, float) and np.isfinite(float(value)) for value in sweep.vary[along])
    labels = [str(value) for value in sweep.vary[along]]
    as_in_results = strict(sweep.vary)[along]
    cut, drawn = f" (the first {MAX_LINES} of {len(lines)} lines)" * (len(lines) > MAX_LINES), {}
    for key in (objective, *_numbers_in(good)):
        figure, axes = plot(along, key)
        heights: list[float] = []
        for index, (label, results) in enumerate(islice(lines.items(), MAX_LINES)):
            x = np.array([r["set"][along] if numeric else as_in_results.index(r["set"][along]) for r in results])
            y = np.array([(r["metrics"] | r["decision"])[key] for r in results], float)
            look, order = line_style(index), np.argsort(x)
            look["linestyle"] = look["linestyle"] if numeric else "none"
            axes.plot(x[order], y[order], marker="o", label=literal(label, 40), **look)
            if (never := np.isnan(y)).any():
                for at in x[never]:
                    axes.annotate(
                        "never",
                        (at, 1),
                        xycoords=axes.get_xaxis_transform(),
                        xytext=(0, 2),
                        textcoords="offset points",
                        ha="center",
                        color=look["color"],
                    )
                axes.plot(
                    x[never], np.full(never.sum(), 0.97), "^", color=look["color"], transform=axes.get_xaxis_transform()
                )
            if key == objective and len(lines) == 1:
                kept = np.array(
                    [r["keeping_base"]["value"] if r["keeping_base"]["feasible"] else None for r in results], float
                )
                axes.lines[0].set_label("Best decision")
                axes.plot(
                    x[order],
                    kept[order],
                    marker="x",
                    color=RED,
                    linestyle=":" if numeric else "none",
                    label="Base decision",
                )
            heights += y.tolist()
        axes.margins(y=0.12)
        if all(isinstance(result["decision"].get(key), int) for result in good):
            axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        _scale_if_wide(axes, "y", heights)
        if numeric:
            _scale_if_wide(axes, "x", sweep.vary[along])
        else:
            axes.set_xticks(range(len(labels)), [literal(label, 14) for label in labels], rotation=30, ha="right")
        drawn[f"Best {words(key)} by {words(along)}{cut}"] = legend(figure)
    return drawn


@_draw.register
def _(plan: AssetResults) -> Figures:
    good = [result for result in plan.results if result["status"] != "error"]
    if not good or plan.model is None:
        return {}
    series = {key: [result["decision"][key] for result in good] for key in _numbers_in(good)[:1]}
    baselines = [result["baseline"] for result in good if result["baseline"] and result["baseline"]["value"]]
    if baselines:
        series["gain over the baseline (%)"] = [100 * b["saving"] / abs(b["value"]) for b in baselines]
    else:
        series[plan.model.objectives[0]] = [result["metrics"][plan.model.objectives[0]] for result in good]
    drawn = {}
    for key, every in series.items():
        values: Array = np.array([value for value in every if value is not None], float)
        if not len(values):
            continue
        figure, axes = plot(key, "rows", 3.0)
        wide = key in good[0]["decision"] and values.min() > 0 and values.max() > 60 * values.min()
        count = int(np.clip(2 * np.sqrt(len(values)), 5, 40))
        bins: Any = (
            np.geomspace(values.min(), values.max(), count + 1)
            if wide
            else count
            if np.ptp(values) > 1e-9 * values.max()
            else 1
        )
        axes.hist(values, bins, color=BLUE, edgecolor="white")
        axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        if wide:
            _scale_if_wide(axes, "x", values)
        never = f" ({len(every) - len(values):,} more are never)" * (len(values) < len(every))
        drawn[f"Rows by {words(key)}{never}"] = figure
    return drawn


@_draw.register
def _(fit: Fit) -> Figures:
    age = f"age ({fit.time_unit})" if fit.time_unit else "age"
    if isinstance(fit.data, LifeData):
        ages, steps = fit.data.survival_steps()
        grid = np.linspace(0, max(ages.max(), fit.data.lower.max()) * 1.05, 300)
        fitted, start = fitted_life(fit).sf(grid), 1
        figure, axes = plot(age, "share still working")
    else:
        ages, steps = fit.data.mean_failure_steps()
        grid = np.linspace(0, fit.data.ends.max(), 300)
        fitted, start = mean_failures(fit.parameters, grid), 0
        figure, axes = plot(age, "mean failures of a unit so far")
    axes.step([0, *ages], [start, *steps], where="post", color=BLUE, label="Records, with no model")
    axes.plot(grid, fitted, color=RED, linestyle="--", label=f"Fitted {fit.model}")
    return {"The fit against the records": legend(figure)}
