"""The picture of a choice of standby strategy."""

import numpy as np

from optim import Result
from problems import Standby
from runners.presentation.figures.bars import column, largest
from runners.presentation.figures.canvas import BLUE, RED, Figures, legend, rows_plot


def draw(problem: Standby, result: Result) -> Figures:
    """Each strategy's mean utility, with its interval."""
    rows, cut = largest(result.tables["strategies"], "lower_limit", "strategies")
    figure, axes = rows_plot("utility", "strategy", [row["strategy"] for row in rows], 0.4)
    mean, chosen = column(rows, "expected_utility"), column(rows, "chosen")
    half_width = mean - column(rows, "lower_limit")
    for picked, colour, marker, label in ((chosen, RED, "D", "Chosen"), (~chosen, BLUE, "o", "Others")):
        places = np.flatnonzero(picked)
        axes.errorbar(mean[picked], places, xerr=half_width[picked], fmt=marker, color=colour, capsize=5, label=label)
    level, size = 100 * problem.parameters.confidence, problem.parameters.sample_size
    return {f"Mean utility of each strategy, with its {level:g}% interval over {size} failures{cut}": legend(figure)}
