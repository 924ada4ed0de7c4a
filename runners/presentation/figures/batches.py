"""The pictures of many results: a sweep, or a table of assets."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optim.core.results import strict
from optim.core.units import rounded
from optim.core.variables import Array
from optim.core.wording import words
from problems.schema.model import phrasing_of
from runners.analyses.each import AssetResults
from runners.analyses.sweeps import Sweep
from runners.execution.outcomes import ResultData, has_feasible_design
from runners.presentation.figures.bars import MAX_BARS
from runners.presentation.figures.canvas import (
    BLUE,
    RED,
    Figures,
    legend,
    line_style,
    literal,
    logarithmic_if_wide,
    plot,
    rows_plot,
    spans_decades,
    title,
    whole_ticks,
)
from runners.presentation.text.base import spell_values
from runners.presentation.text.batches import asset_name

MAX_LINES = 8
MAX_DECISION_KEYS = 2


@dataclass(frozen=True)
class _SweptKey:
    """The key along the horizontal axis. Values that are not all numbers are placed at 0, 1, 2 and so on."""

    name: str
    values: list[Any]
    factor: float
    """What puts a number in the unit of the axis."""

    @property
    def is_numeric(self) -> bool:
        return all(type(value) in (int, float) and np.isfinite(float(value)) for value in self.values)

    def positions(self, results: Sequence[ResultData]) -> Array:
        given = [result["set"][self.name] for result in results]
        if self.is_numeric:
            return np.array([value * self.factor for value in given])
        as_in_results = strict({self.name: self.values})[self.name]
        return np.array([as_in_results.index(value) for value in given])

    def mark(self, axes: Axes) -> None:
        if self.is_numeric:
            logarithmic_if_wide(axes.xaxis, self.values)
        else:
            labels = [literal(value, 14) for value in self.values]
            axes.set_xticks(range(len(labels)), labels, rotation=30, ha="right")


def sweep_figures(sweep: Sweep) -> Figures:
    """The best objective and decision along the key with most values, with a line for each setting of the rest."""
    feasible = [result for result in sweep.results if has_feasible_design(result)]
    if not feasible:
        return {}
    model = sweep.base.model
    objective, phrasing = model.objectives[0], phrasing_of(model)
    longest = max(reversed(sweep.vary), key=lambda key: len(sweep.vary[key]))
    along = _SweptKey(longest, sweep.vary[longest], phrasing.factor(longest))
    lines = defaultdict(list)
    for result in feasible:
        others = {key: value for key, value in result["set"].items() if key != along.name}
        lines[spell_values(others, model.null_word)].append(result)
    cut = f" (the first {MAX_LINES} of {len(lines)} lines)" if len(lines) > MAX_LINES else ""
    drawn = {}
    for key in (objective, *_numeric_keys(feasible)[:MAX_DECISION_KEYS]):
        figure, axes = plot(phrasing.label(along.name) if along.is_numeric else along.name, phrasing.label(key))
        heights: list[float] = []
        for index, (label, results) in enumerate(islice(lines.items(), MAX_LINES)):
            x = along.positions(results)
            y = np.array([(result["metrics"] | result["decision"])[key] for result in results], float)
            y *= phrasing.factor(key)
            look, order = line_style(index), np.argsort(x)
            if not along.is_numeric:
                look["linestyle"] = "none"
            axes.plot(x[order], y[order], marker="o", label=literal(label, 40), **look)
            _mark_nulls(axes, x[np.isnan(y)], model.null_word, look["color"])
            heights += y.tolist()
        if key == objective and len(lines) == 1:
            axes.lines[0].set_label("Best decision")
            _draw_base_decision(axes, along, feasible, phrasing.factor(key))
        axes.margins(y=0.12)
        if all(isinstance(result["decision"].get(key), int) for result in feasible):
            whole_ticks(axes.yaxis)
        logarithmic_if_wide(axes.yaxis, heights)
        along.mark(axes)
        drawn[f"Best {words(key)} by {words(along.name)}{cut}"] = legend(figure)
    return drawn


def _mark_nulls(axes: Axes, positions: Array, null_word: str, colour: str) -> None:
    """A None has no height, so it is named along the top."""
    if not len(positions):
        return
    along_top = axes.get_xaxis_transform()
    for x in positions:
        axes.annotate(
            null_word, (x, 1), xycoords=along_top, xytext=(0, 2), textcoords="offset points", ha="center", color=colour
        )
    axes.plot(positions, np.full(len(positions), 0.97), "^", color=colour, transform=along_top)


def _draw_base_decision(axes: Axes, along: _SweptKey, results: Sequence[ResultData], factor: float) -> None:
    x = along.positions(results)
    points = [result["keeping_base"] for result in results]
    y = np.array([kept["value"] if kept["feasible"] else None for kept in points], float) * factor
    order, dashes = np.argsort(x), ":" if along.is_numeric else "none"
    axes.plot(x[order], y[order], marker="x", color=RED, linestyle=dashes, label="Base decision")


def assets_figures(assets: AssetResults) -> Figures:
    """The assets by name, with the decision's first number and what each gains; for a long table, histograms too."""
    model = assets.model
    solved = [result for result in assets.results if result["status"] != "error"]
    if not solved or model is None:
        return {}
    phrasing, objective = phrasing_of(model), model.objectives[0]
    has_baselines = all(each["baseline"] and each["baseline"]["saving"] is not None for each in solved)
    stakes = [each["baseline"]["saving"] if has_baselines else each["metrics"][objective] or 0.0 for each in solved]
    order = np.argsort(stakes, kind="stable")[::-1][:MAX_BARS].tolist()
    names = [asset_name(solved[row]) for row in order]
    cut = f" (the top {MAX_BARS} of {len(solved):,})" if len(solved) > MAX_BARS else ""
    stake = f"Gain over {solved[0]['baseline']['name']}" if has_baselines else title(objective)
    gains = [stakes[row] * phrasing.factor(objective) for row in order]
    label = phrasing.label(objective).replace(objective, "gain") if has_baselines else phrasing.label(objective)
    drawn = {f"{stake}{cut}": _named_bars(label, names, gains, model.null_word)}
    for key in _numeric_keys(solved)[:1]:
        chosen = [result["decision"][key] for result in solved]
        drawn[f"{title(key)}{' of those' if cut else ''}"] = _named_bars(
            phrasing.label(key), names, [chosen[row] for row in order], model.null_word
        )
        values = np.array([value for value in chosen if value is not None], float)
        if cut and len(values):
            nulls = f" ({len(chosen) - len(values):,} more are {model.null_word})" if len(values) < len(chosen) else ""
            drawn[f"All rows by {words(key)}{nulls}"] = _histogram(
                phrasing.label(key), values, geometric=spans_decades(values)
            )
    return drawn


def _named_bars(label: str, names: Sequence[str], values: Sequence[float | None], null_word: str) -> Figure:
    figure, axes = rows_plot(label, "", names, 0.24)
    bars = axes.barh(range(len(names)), [value or 0 for value in values], color=BLUE)
    axes.bar_label(bars, [null_word if value is None else rounded(value) for value in values], padding=3, fontsize=8)
    axes.margins(x=0.15)
    return figure


def _histogram(name: str, values: Array, *, geometric: bool) -> Figure:
    figure, axes = plot(name, "rows", 3.0)
    count = int(np.clip(2 * np.sqrt(len(values)), 5, 40))
    bins: int | list[float] = count
    if geometric:
        bins = np.geomspace(values.min(), values.max(), count + 1).tolist()
    elif np.ptp(values) <= 1e-9 * values.max():  # they differ by rounding error alone
        bins = 1
    axes.hist(values, bins, color=BLUE, edgecolor="white")
    whole_ticks(axes.yaxis)
    if geometric:
        logarithmic_if_wide(axes.xaxis, values)
    return figure


def _numeric_keys(results: Sequence[ResultData]) -> list[str]:
    """The keys that are a number or None in every decision."""
    decisions = [result["decision"] for result in results]
    return [key for key in decisions[0] if all(isinstance(each.get(key), int | float | None) for each in decisions)]
