"""The manual's SimPy model, read from the manual so that what is measured is what is shown, and its exact cost."""

import re
from pathlib import Path

import numpy as np
from scipy.linalg import expm

RECIPES = Path(__file__).parents[2] / "docs" / "recipes.md"
MAX_DOWN = 150
"""Machines down at once. The 40 failures that are expected in all pass this with a chance below 1e-30."""


def shop():
    """The problem of the first recipe."""
    code = re.search(r"```python\n(.*?)\nresult = solve", RECIPES.read_text("utf-8"), re.DOTALL)[1]
    names = {"__name__": "__main__"}
    exec(code, names)
    return names["Shop"]()


def exact_cost(problem, crews):
    """The shop is an M/M/c queue that starts empty. A last column on its generator integrates the machines down."""
    down = np.arange(MAX_DOWN + 1)
    rates = np.diag(np.full(MAX_DOWN, float(problem.failures_per_day)), 1)
    rates += np.diag(np.minimum(down[1:], crews) / problem.repair_days, -1)
    generator = np.zeros((MAX_DOWN + 2, MAX_DOWN + 2))
    generator[:-1, :-1] = rates - np.diag(rates.sum(axis=1))
    generator[:-1, -1] = down
    days_down = expm(generator * problem.days)[0, -1]
    return problem.crew_cost * crews + problem.downtime_cost * days_down / problem.days
