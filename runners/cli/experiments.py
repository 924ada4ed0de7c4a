"""The commands that look at many answers: pareto, compare and sweep."""

import re
from functools import partial
from typing import Annotated, Any

from typer import Option

from runners.cli import options as o
from runners.cli.shared import StudyOptions


def _names(text: str | None) -> list[str] | None:
    return [name.strip() for name in text.split(",")] if text else None


def pareto(
    study_file: o.StudyFile,
    objectives: o.Objectives = None,
    solver: o.Solver = None,
    evaluator: o.Evaluator = None,
    budget: o.Budget = None,
    replications: o.Replications = None,
    *,
    shared: StudyOptions,
) -> None:
    """Draw the trade-off between two or three metrics.

    Example: maintopt pareto redundancy.toml --objectives life_cycle_cost,availability --out front.csv
    """

    study = shared.open(study_file)
    work = partial(
        study.pareto, _names(objectives), solver, evaluator=evaluator, budget=budget, replications=replications
    )
    shared.answer(study, work)


def compare(
    study_file: o.StudyFile,
    solvers: Annotated[str, Option(metavar="A,B", help="The solvers; random is always added.")] = "deap-ga,ga,memetic",
    runs: Annotated[int, Option(metavar="N", help="Runs of each solver.")] = 20,
    budget: o.Budget = None,
    evaluator: o.Evaluator = None,
    replications: o.Replications = None,
    target: o.Target = None,
    objectives: o.Objectives = None,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="Record a run that takes longer as failed.")
    ] = None,
    *,
    shared: StudyOptions,
) -> None:
    """Test which solver is better, at equal budgets.

    Example: maintopt compare redundancy.toml --solvers deap-ga,memetic --runs 20 --budget 300
    """
    from runners import comparison

    study = shared.open(study_file)
    work = partial(
        comparison.compare,
        study,
        solvers.split(","),
        runs=runs,
        budget=budget,
        evaluator=evaluator,
        replications=replications,
        target=target,
        objectives=_names(objectives),
        timeout=timeout,
    )
    shared.answer(study, work)


def sweep(
    study_file: o.StudyFile,
    vary: Annotated[list[str], Option(metavar="KEY=1,2,3", help="A dotted key and its values. Repeat it for a grid.")],
    solver: o.Solver = None,
    evaluator: o.Evaluator = None,
    budget: o.Budget = None,
    replications: o.Replications = None,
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
    shared.answer(study, work)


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
