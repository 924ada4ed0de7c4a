"""The commands that answer one question: example, solve and evaluate."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from runners.cli import options as o
from runners.cli.shared import StudyOptions


def example(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="The example to write. Leave it out to list them.")
    ] = None,
    size: Annotated[
        int | None, Option(metavar="N", help="Generate a tree, allocation or plant of N units, subsystems or blocks.")
    ] = None,
    seed: o.Seed = None,
) -> None:
    """List the examples, or write one into this folder.

    Example: maintopt example lease
    """
    from runners.studies import examples

    if name is None:
        for known, question in examples.questions().items():
            print(f"{known:<24}{question}")
        return
    paths = examples.write(name, Path(), size=size, seed=1 if seed is None else seed)
    print(f"Wrote {', '.join(map(str, paths))}. Next: {examples.next_command(paths[0])}")


def solve(
    study_file: o.StudyFile,
    solver: o.Solver = None,
    evaluator: o.Evaluator = None,
    budget: o.Budget = None,
    replications: o.Replications = None,
    tolerance: o.Tolerance = None,
    time_limit: o.TimeLimit = None,
    each: Annotated[
        Path | None, Option(metavar="TABLE", help="Solve once for each row; columns named for keys override the study.")
    ] = None,
    uncertainty: Annotated[
        bool, Option("--uncertainty", help="Allow for the luck of the records, to bound the decision itself.")
    ] = False,
    resamples: Annotated[int | None, Option(metavar="N", help="Resamples for --uncertainty (default 400).")] = None,
    *,
    shared: StudyOptions,
) -> None:
    """Find the best decision.

    Example: maintopt solve lattice.toml --set failure_cost=1000 --report lattice.html
    """
    from optim import InputError
    from runners.analyses.each import solve_each
    from runners.analyses.uncertainty import RESAMPLES, solve_with_uncertainty

    study = shared.open(study_file)
    if resamples is not None and not uncertainty:
        raise InputError("--resamples is for --uncertainty; add that, or leave this out")
    if each and uncertainty:
        raise InputError("--uncertainty is for one study; leave out --each, and give one asset's values with --set")
    work: Callable[..., Any] = study.solve
    if each:
        work = partial(solve_each, study, each)
    elif uncertainty:
        work = partial(solve_with_uncertainty, study, resamples=RESAMPLES if resamples is None else resamples)
    work = partial(
        work, solver=solver, evaluator=evaluator, budget=budget, replications=replications, tolerance=tolerance
    )
    shared.answer(study, partial(work, time_limit=time_limit), assets=each)


def evaluate(
    study_file: o.StudyFile,
    decision: Annotated[str, Option(metavar="JSON", help="The decision, with the keys that solve --json gives.")],
    evaluator: o.Evaluator = None,
    replications: o.Replications = None,
    tolerance: o.Tolerance = None,
    *,
    shared: StudyOptions,
) -> None:
    """Say what a given decision costs, such as today's practice.

    Example: maintopt evaluate lattice.toml --decision '{"replacement_age": 40}'
    """
    from optim import InputError

    study = shared.open(study_file)
    try:
        asked = json.loads(decision)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"--decision: {decision[:80]!r} is not JSON ({error}); put keys in double quotes and the whole in "
            """single ones, as in '{"replacement_age": 40}'"""
        ) from None
    work = partial(study.evaluate, asked, evaluator=evaluator, replications=replications, tolerance=tolerance)
    shared.answer(study, work)
