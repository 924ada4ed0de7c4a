"""The commands that look at many answers: pareto and sweep."""

import re
from functools import partial
from typing import Annotated, Any

from typer import Option

from runners.cli import options as o
from runners.cli.shared import StudyOptions


def pareto(
    study_file: o.StudyFile,
    objectives: o.Objectives = None,
    solver: o.Solver = None,
    evaluator: o.Evaluator = None,
    budget: o.Budget = None,
    replications: o.Replications = None,
    time_limit: o.TimeLimit = None,
    *,
    shared: StudyOptions,
) -> None:
    """Draw the trade-off between two or more metrics.

    Example: maintopt pareto redundancy.toml --objectives life_cycle_cost,availability --out front.csv
    """

    study = shared.open(study_file)
    work = partial(
        study.pareto, o.names_in(objectives), solver, evaluator=evaluator, budget=budget, replications=replications
    )
    shared.answer(study, partial(work, time_limit=time_limit))


def sweep(
    study_file: o.StudyFile,
    vary: Annotated[list[str], Option(metavar="KEY=1,2,3", help="A dotted key and its values. Repeat it for a grid.")],
    solver: o.Solver = None,
    evaluator: o.Evaluator = None,
    budget: o.Budget = None,
    replications: o.Replications = None,
    time_limit: o.TimeLimit = None,
    *,
    shared: StudyOptions,
) -> None:
    """Show how the best decision and its cost move over a grid of keys.

    Example: maintopt sweep lattice.toml --vary preventive_cost=0.1,0.5,1 --vary failure_cost=10,50,100,1000
    """
    from runners.analyses import sweeps

    study = shared.open(study_file)
    work = partial(
        sweeps.sweep, study, _grid(vary), solver, evaluator=evaluator, budget=budget, replications=replications
    )
    shared.answer(study, partial(work, time_limit=time_limit))


def _grid(vary: list[str]) -> dict[str, list[Any]]:
    """Each KEY=1,2,3."""
    from optim import InputError
    from runners.studies.keys import assignment, typed

    grid = {}
    for key, text in (assignment(item, "--vary") for item in vary):
        if key in grid:
            raise InputError(f"--vary: {key} is given twice; list all its values in one")
        if re.search(r"\d,0\d\d\b", text):
            raise InputError(f"--vary: got {text!r}; commas separate the values, so write 5000 and not 5,000")
        values = typed(f"[{text}]")
        grid[key] = values if isinstance(values, list) else [typed(value) for value in text.split(",")]
    return grid
