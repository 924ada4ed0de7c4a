"""The compare command."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from runners.cli import options as o
from runners.cli.exports import check_exports, write_exports
from runners.cli.shared import StudyOptions

if TYPE_CHECKING:
    from optim.core.variables import Progress
    from runners.comparison import Comparison, Suite, SuiteComparison
    from runners.studies.study import Study

StudyFiles = Annotated[list[Path] | None, Argument(metavar="STUDY", help="One or more study files (TOML).")]
SuiteName = Annotated[
    str | None,
    Option(
        metavar="NAME", help="papers, fyffe, reliability-redundancy, networks, trees or plants; or several, as A,B."
    ),
]
Solvers = Annotated[
    str,
    Option(metavar="A,B", help="The solvers; random is always added. With a label and options: small=ga:population=10"),
]
Starts = Annotated[
    str, Option(metavar="random|problem", help="Where every solver starts: at random, or from the problem's designs.")
]
Timeout = Annotated[float | None, Option(metavar="SECONDS", help="Record a run that takes longer as failed.")]
Store = Annotated[Path | None, Option(metavar="DIR", help="Keep each run in this campaign folder, and resume from it.")]


def compare(
    study_files: StudyFiles = None,
    suite: SuiteName = None,
    solvers: Solvers = "deap-ga,ga,memetic",
    runs: Annotated[int, Option(metavar="N", help="Runs of each solver on each instance.")] = 20,
    budget: o.Budget = None,
    starts: Starts = "random",
    reference: o.Reference = None,
    gap: o.Gap = "relative",
    target: o.Target = None,
    objectives: o.Objectives = None,
    evaluator: o.Evaluator = None,
    replications: o.Replications = None,
    time_limit: o.TimeLimit = None,
    timeout: Timeout = None,
    store: Store = None,
    *,
    exports: o.ExportOptions,
    shared: StudyOptions,
) -> None:
    """Test which solver is better, at equal budgets and from equal starts.

    Example: maintopt compare --suite fyffe --solvers ga,memetic,annealing --runs 5 --report f.html --latex f.tex
    """
    from runners import comparison
    from runners.cli.output import give_answer
    from runners.presentation.presenters import ExitStatus

    studies = _studies(study_files or [], suite, shared)
    listed = list(studies.studies.values()) if isinstance(studies, comparison.Suite) else studies
    only = listed[0] if len(listed) == 1 else None
    output, answers = shared.output, []
    if output.out and output.out.suffix.lower() == ".tex" and not exports.latex:
        output, exports = replace(output, out=None), replace(exports, latex=output.out)

    def inputs() -> list[Path]:
        return [path for study in listed for path in study.validated().inputs]

    def work(progress: "Progress | None") -> "Comparison | SuiteComparison":
        answer = comparison.compare(
            only or studies,
            _solvers(solvers),
            runs=runs,
            budget=budget,
            evaluator=evaluator,
            replications=replications,
            seed=shared.seed,
            starts=starts,
            reference=reference[0] if only and reference and len(reference) == 1 else reference or None,
            gap=gap,
            target=target,
            objectives=o.names_in(objectives),
            time_limit=time_limit,
            timeout=timeout,
            store=store,
            jobs=shared.jobs,
            progress=progress,
        )
        answers.append(answer)
        return answer

    check_exports(exports, inputs())
    try:
        give_answer(work, output, inputs, only)
    except typer.Exit as ending:  # which is how it ends when all is well
        for answer in answers if ending.exit_code != ExitStatus.INTERRUPTED.value else ():
            write_exports(answer, exports, as_json=output.as_json)
        raise


def _studies(files: list[Path], suites: str | None, shared: StudyOptions) -> "list[Study] | Suite":
    """The studies with the flags applied. With a suite among them, they are all one suite."""
    from optim import InputError
    from runners.comparison import Suite, load_suite
    from runners.comparison.instances import named
    from runners.studies.keys import assignment, typed
    from runners.studies.plugins import load_plugins

    if not files and not suites:
        raise InputError("there is nothing to compare the solvers on; give one or more study files, or --suite NAME")
    load_plugins(shared.plugins)
    own = [replace(shared, plugins=None).open(path) for path in files]
    if not suites:
        return own
    changes = {key: typed(value) for key, value in (assignment(text, "--set") for text in shared.sets or ())}
    parts = [load_suite(name) for name in dict.fromkeys(o.names_in(suites) or ())]
    studies = dict(zip(named(own), own, strict=True)) if own else {}
    studies |= {name: study.changed(changes) for part in parts for name, study in part.studies.items()}
    credits = [part.credit for part in parts] + [f"Changed here: {text}." for text in shared.sets or ()]
    return Suite(", ".join([*(part.name for part in parts), *map(str, files)]), " ".join(credits), studies)


def _solvers(text: str) -> list[Any]:
    """Each NAME, or LABEL=NAME, with any :OPTION=VALUE after it."""
    from optim.core.registry import SOLVERS
    from runners.comparison.entrants import entrant_of
    from runners.studies.keys import assignment, typed

    entrants = []
    for item in text.split(","):
        if item.strip() in SOLVERS.names():  # which may have a colon in it
            entrants.append(entrant_of(item))
            continue
        head, *pairs = item.strip().split(":")
        label, _, name = head.rpartition("=")
        options = {key: typed(value) for key, value in (assignment(pair, "--solvers") for pair in pairs)}
        entrants.append(entrant_of((name, options), label.strip() or item.strip()))
    return entrants
