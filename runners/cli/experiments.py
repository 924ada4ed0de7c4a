"""The commands that look at many answers: pareto, compare and sweep."""

import re
from typing import Annotated, Any

from typer import Option

from runners.cli import options as o


def _names(text: str | None) -> list[str] | None:
    return [name.strip() for name in text.split(",")] if text else None


def pareto(
    study_file: o.StudyFile,
    objectives: o.Objectives = None,
    solver: o.Solver = None,
    evaluator: o.Evaluator = None,
    budget: o.Budget = None,
    replications: o.Replications = None,
    sets: o.Sets = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
    out: o.Out = None,
    report: o.Report = None,
    decimal: o.Decimal = None,
    dates: o.Dates = None,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
    ignore: o.Ignore = None,
    plugins: o.Plugins = None,
) -> None:
    """Draw the trade-off between two or three metrics.

    Example: maintopt pareto redundancy.toml --objectives life_cycle_cost,availability --out front.csv
    """
    from runners.cli.output import Output, inputs_of, open_study

    study = open_study(
        study_file, sets, plugins, decimal=decimal, dates=dates, encoding=encoding, sheet=sheet, ignore=ignore
    )
    settings: dict[str, Any] = {"evaluator": evaluator, "budget": budget, "replications": replications, "seed": seed}
    Output(as_json, out, report).run(
        lambda progress: study.pareto(_names(objectives), solver, jobs=jobs, progress=progress, **settings),
        lambda: inputs_of(study),
        study,
    )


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
    sets: o.Sets = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
    out: o.Out = None,
    report: o.Report = None,
    decimal: o.Decimal = None,
    dates: o.Dates = None,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
    ignore: o.Ignore = None,
    plugins: o.Plugins = None,
) -> None:
    """Test which solver is better, at equal budgets.

    Example: maintopt compare redundancy.toml --solvers deap-ga,memetic --runs 20 --budget 300
    """
    from runners import comparison
    from runners.cli.output import Output, inputs_of, open_study

    study = open_study(
        study_file, sets, plugins, decimal=decimal, dates=dates, encoding=encoding, sheet=sheet, ignore=ignore
    )
    settings: dict[str, Any] = {"evaluator": evaluator, "budget": budget, "replications": replications, "seed": seed}
    settings |= {"runs": runs, "target": target, "objectives": _names(objectives), "timeout": timeout, "jobs": jobs}
    Output(as_json, out, report).run(
        lambda progress: comparison.compare(study, solvers.split(","), progress=progress, **settings),
        lambda: inputs_of(study),
        study,
    )


def sweep(
    study_file: o.StudyFile,
    vary: Annotated[list[str], Option(metavar="KEY=1,2,3", help="A dotted key and its values. Repeat it for a grid.")],
    solver: o.Solver = None,
    evaluator: o.Evaluator = None,
    budget: o.Budget = None,
    replications: o.Replications = None,
    sets: o.Sets = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
    out: o.Out = None,
    report: o.Report = None,
    decimal: o.Decimal = None,
    dates: o.Dates = None,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
    ignore: o.Ignore = None,
    plugins: o.Plugins = None,
) -> None:
    """Show how the best decision and its cost move over a grid of keys.

    Example: maintopt sweep lattice.toml --vary preventive_cost=0.1,0.5,1 --vary failure_cost=10,50,100,1000
    """
    from optim import InputError
    from runners.analyses import sweeps
    from runners.cli.output import Output, inputs_of, open_study
    from runners.studies.keys import assignment, typed

    study, grid = (
        open_study(
            study_file, sets, plugins, decimal=decimal, dates=dates, encoding=encoding, sheet=sheet, ignore=ignore
        ),
        {},
    )
    for key, text in (assignment(item, "--vary") for item in vary):
        if key in grid:
            raise InputError(f"--vary: {key} is given twice; list all its values in one")
        if re.search(r"\d,0\d\d\b", text):
            raise InputError(f"--vary: got {text!r}; commas separate the values, so write 5000 and not 5,000")
        values = typed(f"[{text}]")
        grid[key] = values if isinstance(values, list) else [typed(value) for value in text.split(",")]
    settings: dict[str, Any] = {"evaluator": evaluator, "budget": budget, "replications": replications, "seed": seed}
    Output(as_json, out, report).run(
        lambda progress: sweeps.sweep(study, grid, solver, jobs=jobs, progress=progress, **settings),
        lambda: inputs_of(study),
        study,
    )
