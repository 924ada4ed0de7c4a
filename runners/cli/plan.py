"""The command that turns a study and its assets into a work list and a budget."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from runners.cli import options as o
from runners.cli.shared import StudyOptions


def plan(
    study_file: o.StudyFile,
    uncertainty: Annotated[
        bool, Option("--uncertainty", help="Say how far the records leave the budget in doubt.")
    ] = False,
    resamples: Annotated[int | None, Option(metavar="N", help="Resamples for --uncertainty (default 400).")] = None,
    *,
    shared: StudyOptions,
) -> None:
    """Say which assets are due for replacement, and what the coming periods will cost.

    Example: maintopt plan plan.toml --out plan.xlsx --report plan.html
    """
    from optim import InputError
    from optim.core.settings import check_settings
    from runners.analyses.planning import planner
    from runners.analyses.planning.keys import assets_source
    from runners.analyses.uncertainty import RESAMPLES
    from runners.cli.output import give_answer

    study = shared.open(study_file)
    check_settings(jobs=shared.jobs)
    if resamples is not None and not uncertainty:
        raise InputError("--resamples is for --uncertainty; add that, or leave this out")
    table = assets_source(study)

    def inputs() -> list[Path]:
        return [table, *study.inputs] if isinstance(table, Path) else study.inputs

    resamples = RESAMPLES if resamples is None else resamples
    work = partial(planner.plan, study, uncertainty=uncertainty, resamples=resamples, seed=shared.seed)
    give_answer(work, shared.output, inputs, study)
