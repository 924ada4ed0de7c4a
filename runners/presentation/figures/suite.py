"""The pictures of a comparison over several instances, and of a campaign."""

from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optim.core.variables import Array
from runners.campaign import Campaign
from runners.comparison import SuiteComparison, profiles
from runners.comparison.gaps import spell_gap
from runners.comparison.ranking import level_groups
from runners.presentation.figures.canvas import (
    BLUE,
    GREY,
    WIDE,
    Figures,
    legend,
    line_style,
    literal,
    logarithmic,
    plot,
    whole_ticks,
)
from runners.presentation.figures.comparison import GAP_LABELS, final_gaps, gap_floor

MAX_CASES = 6
_BAR_STEP = 0.5
"""The height that a bar of the diagram takes, where a label takes 1."""
_LABEL_INCHES = 0.26


def suite_figures(comparison: SuiteComparison) -> Figures:
    """The ranks and the final gaps; with one objective, also the effort that it took."""
    figures = critical_difference(comparison)
    if all(instance.courses for instance in comparison.instances):
        figures |= performance_profile(comparison) | run_time_distribution(comparison)
    return figures | gap_profile(comparison)


def campaign_figures(campaign: Campaign) -> Figures:
    """The solvers over all the cases, then the final gaps of the first few."""
    overall = campaign.overall
    return (suite_figures(overall) if overall and overall.tests else {}) | {
        f"{name}. {caption}": figure
        for name, comparison in islice(campaign.comparisons.items(), MAX_CASES)
        for caption, figure in final_gaps(comparison).items()
    }


def critical_difference(comparison: SuiteComparison) -> Figures:
    """Each solver at its mean rank, and a bar for each group within which no pairwise test has a winner."""
    ranks = {each["name"]: each["mean_rank"] for each in comparison.ranks}
    groups = level_groups(comparison.names, comparison.tests)
    count, on_left = len(ranks), (len(ranks) + 1) // 2
    first_label = _BAR_STEP * len(groups) + 0.9
    depth = first_label + on_left - 0.5
    figure = Figure(figsize=(WIDE, 0.65 + _LABEL_INCHES * depth), layout="constrained")
    axes = figure.subplots()
    margin = 0.04 * count
    axes.set(xlim=(1 - margin, count + margin), ylim=(depth, 0), yticks=[], xlabel="Mean rank (1 is best)")
    _rank_axis_on_top(axes, count)
    for place, (name, rank) in enumerate(ranks.items()):
        is_left = place < on_left
        edge, row = (1 - margin, place) if is_left else (count + margin, count - 1 - place)
        axes.plot([rank, rank, edge], [0, first_label + row, first_label + row], color=GREY, linewidth=1)
        axes.annotate(
            f"{literal(name)} ({rank:.2f})",
            (edge, first_label + row),
            xytext=(-4 if is_left else 4, 0),
            textcoords="offset points",
            ha="right" if is_left else "left",
            va="center",
            annotation_clip=False,
        )
    for index, group in enumerate(groups, start=1):
        _bar(axes, group, ranks, _BAR_STEP * index)
    return {"Critical-difference diagram: the solvers dotted on one bar are not shown to differ": figure}


def _rank_axis_on_top(axes: Axes, count: int) -> None:
    axes.grid(visible=False)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, count))
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    if count <= 12:
        axes.set_xticks(range(1, count + 1))
    else:
        whole_ticks(axes.xaxis)


def _bar(axes: Axes, group: Sequence[str], ranks: Mapping[str, float], height: float) -> None:
    """Paired tests need not follow the order of the ranks, so a bar that passes over an outsider is broken."""
    places = [ranks[name] for name in group]
    passes_over = any(min(places) <= rank <= max(places) for name, rank in ranks.items() if name not in group)
    look = {"linestyle": ":", "linewidth": 1.5} if passes_over else {"linewidth": 3}
    axes.plot(places, [height] * len(group), color=BLUE, marker="o", markersize=6, label="_bar", **look)


def performance_profile(comparison: SuiteComparison) -> Figures:
    """The share of instances on which a solver needs at most some multiple of the best one's evaluations."""
    ratios = profiles.performance_ratios(comparison)
    figure, axes = plot("expected evaluations, as a multiple of the least", "instances (%)")
    _distributions(axes, ratios, 1, 1.5 * _largest(ratios, 2))
    logarithmic(axes.xaxis)
    return {"Performance profile: the effort to reach the target, or the best median gap if worse": legend(figure, 5)}


def run_time_distribution(comparison: SuiteComparison) -> Figures:
    """The share of all targets, runs and instances reached, against evaluations."""
    figure, axes = plot("evaluations", "targets reached (%)")
    _distributions(axes, profiles.run_times(comparison), 1, max(2, *(one.budget for one in comparison.instances)))
    logarithmic(axes.xaxis)
    first, ladder = comparison.instances[0], profiles.TARGET_LADDER
    easiest, hardest = (spell_gap(multiple * first.target, first.gap) for multiple in (ladder[0], ladder[-1]))
    return {f"Run-time distribution: every run, at {len(ladder)} gaps from {easiest} to {hardest}": legend(figure, 5)}


def gap_profile(comparison: SuiteComparison) -> Figures:
    """The share of all runs that end within each gap."""
    gaps, first = profiles.final_gaps(comparison), comparison.instances[0]
    is_one_kind = all(instance.gap == first.gap for instance in comparison.instances)
    figure, axes = plot(GAP_LABELS[first.gap] if is_one_kind else "gap", "runs that end within it (%)")
    least = min(float(values.min()) for values in gaps.values())
    low = least / 2 if 2 * gap_floor(first) < least < np.inf else gap_floor(first)
    _distributions(axes, gaps, low, 2 * _largest(gaps, 10 * low))
    logarithmic(axes.xaxis, percent=is_one_kind and first.gap != "absolute")
    return {"Final gaps of every run on every instance": legend(figure, 5)}


def _largest(samples: Mapping[str, Array], at_least: float) -> float:
    values = np.concatenate(list(samples.values()))
    return float(np.max(values, where=np.isfinite(values), initial=at_least))


def _distributions(axes: Axes, samples: Mapping[str, Array], low: float, high: float) -> None:
    """Each solver's share of values at or below x, on a logarithmic axis from `low` to `high`."""
    for index, (name, values) in enumerate(samples.items()):
        steps = np.unique(np.clip([low, *values, high], low, high))
        shares = 100 * np.searchsorted(np.sort(values), steps, side="right") / len(values)
        axes.step(steps, shares, where="post", label=literal(name), **line_style(index))
    axes.set(xscale="log", xlim=(low, high), ylim=(-3, 103))
