"""The pictures of a fit to failure records."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optim.core.units import Units
from optim.core.variables import Array
from problems.lifetimes.fitting import Fit, LifeData
from problems.lifetimes.fitting.estimates import Band, LifeEstimates
from problems.lifetimes.fitting.life import fitted_life
from problems.lifetimes.fitting.recurrent import mean_failures
from runners.presentation.figures.canvas import BLUE, GREY, RED, Figures, legend, plot
from runners.presentation.figures.fit_paper import MAX_POINTS, Paper, paper_for, plain_ages, plotted_failures

CURVE_POINTS = 200
PAPER_HEIGHT = 4.6
_LEAST_RANGE = (0.05, 0.7)
"""The shares failed that a probability plot always shows, so that it has B10 and the scale on it."""
_FAILURES_IN_A_STEP, _MAX_STEPS = 10, 12  # of the observed failure rate; ten give it to within about a third
_MAX_STAIRS = 2000  # of the observed survival; more are finer than the screen
_FAR_HAZARDS = (1e-30, 500.0)  # off any paper, and finite on all


def fit_figures(fit: Fit) -> Figures:
    """For lives, the probability plot, the hazard and survival. For repaired units, the mean number of failures."""
    if fit.estimates is None:
        return {"The fit against the records": repairs_figure(fit)}
    return {
        f"Probability plot, on {paper_for(fit).name} paper": probability_figure(fit, fit.estimates),
        "Failure rate by age (the hazard)": _hazard_figure(fit, fit.estimates),
        "The fit against the records": _survival_figure(fit, fit.estimates),
    }


def age_label(time_unit: str | None) -> str:
    """For an axis of ages."""
    return f"age ({Units(time_unit).times})" if time_unit else "age"


def rate_axis(time_unit: str | None) -> tuple[str, float]:
    """The label of an axis of failure rates, and what to multiply them by: they are for a year if that is known."""
    if in_a_year := Units(time_unit).in_a_year:
        return "failures a year, for each unit", in_a_year
    return (f"failures per {time_unit.removesuffix('s')}" if time_unit else "failure rate"), 1.0


def share_range(shares: Array) -> tuple[float, float]:
    """The least and greatest share failed for a plot to show, a little beyond those of its points."""
    least, greatest = np.min(shares, initial=2 * _LEAST_RANGE[0]), np.max(shares, initial=0)
    return float(least / 2), float(max(1 - (1 - greatest) / 2, _LEAST_RANGE[1]))


def heights(paper: Paper, hazards: Array) -> Array:
    """Cumulative hazards on the paper."""
    with np.errstate(divide="ignore"):
        return paper.height(np.clip(hazards, *_FAR_HAZARDS))


def probability_figure(fit: Fit, estimates: LifeEstimates) -> Figure:
    """The failures against the fitted line and its bounds. Suspensions are marked along the bottom."""
    paper, (ages, shares) = paper_for(fit), plotted_failures(fit)
    least, greatest = share_range(shares)
    grid = _ages_across(fit, paper, ages, (least, greatest))
    figure, axes = plot(age_label(fit.time_unit), "share failed", PAPER_HEIGHT)
    if len(ages):
        has_intervals = fit.data.densities < fit.failures
        label = "Failures (Turnbull)" if has_intervals else "Failures (adjusted ranks)"
        axes.plot(ages, heights(paper, -np.log1p(-shares)), "o", color=BLUE, markersize=3.5, label=label)
    _draw_band(axes, fit, grid, Band(*(heights(paper, H) for H in estimates.cumulative_hazard(grid))))
    _mark_suspensions(axes, fit.data)
    axes.set_xlim(grid[0], grid[-1])
    plain_ages(axes, log=paper.has_log_ages)
    paper.rule(axes, least, greatest)
    return legend(figure, 2)


def _ages_across(fit: Fit, paper: Paper, failures: Array, shares: tuple[float, float]) -> Array:
    """Over the failures and the line's way across the plot, but not far beyond the records."""
    with np.errstate(all="ignore"):
        enters, leaves = fitted_life(fit).ppf(np.array(shares))
    last = max(fit.data.oldest, min(leaves, 10 * fit.data.oldest))
    first = np.min(failures, initial=last / 1.05)
    first = min(first, max(enters, first / (10 if len(failures) else 1000)))
    if paper.has_log_ages:
        margin = (last / first) ** 0.04
        return np.geomspace(first / margin, last * margin, CURVE_POINTS)
    margin = 0.04 * (last - first)
    return np.linspace(max(first - margin, 0), last + margin, CURVE_POINTS)


def _draw_band(axes: Axes, fit: Fit, ages: Array, band: Band) -> None:
    line, bounds = ("95% bound", "Possible") if fit.is_bound else (f"Fitted {fit.model}", "95% bounds")
    axes.plot(ages, band.value, color=RED, label=line)
    axes.fill_between(ages, band.low, band.high, color=RED, alpha=0.15, linewidth=0, label=bounds)


def _mark_suspensions(axes: Axes, data: LifeData) -> None:
    ages = np.unique(data.lower[np.isinf(data.upper) & (data.lower > 0)])
    if len(ages):
        shown = ages[np.linspace(0, len(ages) - 1, min(len(ages), MAX_POINTS)).astype(int)]
        at_bottom = axes.get_xaxis_transform()
        axes.plot(shown, np.full(len(shown), 0.02), "|", color=GREY, transform=at_bottom, label="Suspensions")


def _hazard_figure(fit: Fit, estimates: LifeEstimates) -> Figure:
    label, factor = rate_axis(fit.time_unit)
    figure, axes = plot(age_label(fit.time_unit), label)
    last = 1.05 * fit.data.oldest
    grid = np.linspace(last / CURVE_POINTS, last, CURVE_POINTS)
    band = Band(*(factor * rates for rates in estimates.hazard(grid)))
    settled = slice(CURVE_POINTS // 20, None)  # a falling rate starts from infinity
    top = min(band.high[settled].max(), 2 * band.value[settled].max())
    _draw_band(axes, fit, grid, band._replace(high=np.minimum(band.high, 100 * top)))
    if fit.data.densities == fit.failures >= 2 * _FAILURES_IN_A_STEP:
        edges, rates = fit.data.rate_steps(min(fit.failures // _FAILURES_IN_A_STEP, _MAX_STEPS))
        axes.stairs(factor * rates, edges, baseline=None, color=BLUE, linewidth=1.5, label="Records, with no model")
        top = max(top, min(factor * np.nanmax(rates), 5 * top))
    axes.set(xlim=(0, last), ylim=(0, 1.08 * top))
    plain_ages(axes, log=False)
    return legend(figure)


def _survival_figure(fit: Fit, estimates: LifeEstimates) -> Figure:
    figure, axes = plot(age_label(fit.time_unit), "share still working")
    grid = np.linspace(0, 1.05 * fit.data.oldest, CURVE_POINTS)
    _draw_band(axes, fit, grid, Band(*(np.exp(-H) for H in estimates.cumulative_hazard(grid))))
    label = "Records, with no model"
    if fit.data.densities < fit.failures:  # nothing is known between inspections, so steps would mislead
        ages, shares = plotted_failures(fit)
        axes.plot(ages, 1 - shares, "o", color=BLUE, markersize=3.5, label=label)
    else:
        ages, steps = fit.data.survival_steps()
        kept = np.linspace(0, len(ages) - 1, min(len(ages), _MAX_STAIRS)).astype(int)
        first_entry = fit.data.entry.min()
        surviving = fitted_life(fit).sf(first_entry) * np.append(1.0, steps[kept])
        edges = [first_entry, *ages[kept], fit.data.oldest]
        axes.stairs(surviving, edges, baseline=None, color=BLUE, linewidth=1.5, label=label)
    axes.set_xlim(0, grid[-1])
    plain_ages(axes, log=False)
    return legend(figure)


def repairs_figure(fit: Fit) -> Figure:
    """The mean number of failures by age, of the records and of the model."""
    ages, steps = fit.data.mean_failure_steps()
    grid = np.linspace(0, fit.data.ends.max(), CURVE_POINTS)
    figure, axes = plot(age_label(fit.time_unit), "mean failures of a unit so far")
    axes.step([0, *ages], [0, *steps], where="post", color=BLUE, label="Records, with no model")
    axes.plot(grid, mean_failures(fit.parameters, grid), color=RED, linestyle="--", label=f"Fitted {fit.model}")
    return legend(figure)
