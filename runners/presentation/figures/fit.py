"""The picture of a fit to failure records."""

import numpy as np

from problems.lifetimes.fitting import Fit, GroupFits, LifeData, ModeFits
from problems.lifetimes.fitting.life import fitted_life
from problems.lifetimes.fitting.recurrent import mean_failures
from runners.presentation.figures.canvas import BLUE, RED, Figures, legend, plot


def fit_figures(fit: Fit) -> Figures:
    """The model beside the records: survival for lives, and the mean number of failures for repaired units."""
    age = f"age ({fit.time_unit})" if fit.time_unit else "age"
    if isinstance(fit.data, LifeData):
        ages, steps = fit.data.survival_steps()
        grid = np.linspace(0, max(ages.max(initial=0), fit.data.lower.max()) * 1.05, 300)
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


def several_fits_figures(fits: GroupFits | ModeFits) -> Figures:
    """The figures of each group or mode."""
    figures = {}
    for name, fit in (fits.groups if isinstance(fits, GroupFits) else fits.modes).items():
        own = fit_figures(fit) if isinstance(fit, Fit) else several_fits_figures(fit)
        figures |= {f"{name}: {title}": figure for title, figure in own.items()}
    return figures
