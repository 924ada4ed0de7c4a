"""Finding the pictures that explain one decision."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import Any

from optim import DecisionProblem, Result
from runners.presentation.figures import general, problems
from runners.presentation.figures.canvas import Figures

Draw = Callable[[Any, Result], Figures]


def result_figures(result: Result) -> Figures:
    """From the problem's own `figures` method, or else its file under `problems`, or else the general ones."""
    if result.interrupted:
        return {}
    problem = result.model
    return problem.figures(result) or _draw_for(problem)(problem, result)


def _draw_for(problem: DecisionProblem) -> Draw:
    files = {module.name for module in pkgutil.iter_modules(problems.__path__)}
    for ancestor in type(problem).__mro__:
        name = vars(ancestor).get("kind", "").replace("-", "_")
        is_built_in = ancestor.__module__.startswith("problems.")  # a plug-in may share a kind and nothing else
        if is_built_in and name in files:
            draw: Draw = import_module(f"{problems.__name__}.{name}").draw
            return draw
    return general.draw
