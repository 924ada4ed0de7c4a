"""What every command does before and after its work."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from optim import Front, Interrupted, Result
from optim.core.variables import Progress, Rows
from runners.analyses.sweeps import Sweep
from runners.analyses.tidy import point_row, result_row
from runners.cli.reporting import write_command_report
from runners.cli.streams import print_message, print_written
from runners.cli.terminal import progress_bar, show
from runners.comparison import Comparison
from runners.io.files import check_output
from runners.io.tables import TABLE_SUFFIXES, to_json, write_rows
from runners.presentation.text import view
from runners.studies.keys import assignment, typed
from runners.studies.plugins import load_plugins
from runners.studies.study import Study, read_study

BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130


def open_study(path: Path, sets: Sequence[str] | None, plugins: Sequence[Path] | None, **reading: Any) -> Study:
    """The study with the flags applied. It is validated when first used."""
    load_plugins(plugins)
    changes = {key: typed(value) for key, value in (assignment(text, "--set") for text in sets or ())}
    return read_study(path, changes | {f"tables.{key}": value for key, value in reading.items() if value})


def inputs_of(study: Study) -> list[Path]:
    """The files that a study reads, which validates it."""
    study.problem  # noqa: B018 (building it reads them)
    return study.inputs


@dataclass(frozen=True)
class Output:
    """Where an answer goes."""

    as_json: bool
    out: Path | None = None
    report: Path | None = None

    def run(
        self, work: Callable[[Progress | None], Any], inputs: Callable[[], Iterable[Path]], study: Study | None = None
    ) -> None:
        """Check the outputs, do the work, print the answer, write the files, and exit with the answer's status."""
        self._check(inputs())
        try:
            with progress_bar() as progress:
                answer = work(progress)
        except Interrupted as interrupted:
            self._print(interrupted.result)
            raise typer.Exit(INTERRUPTED) from None
        self._print(answer)
        self._check(inputs())  # the rows of a table can name further files
        if self.out:
            write_rows(self.out, _rows(answer), answer.to_dict())
        if self.report:
            write_command_report(answer, self.report, study)
        for path in filter(None, (self.out, self.report)):
            print_written(path, as_json=self.as_json)
        raise typer.Exit(_exit_status(answer))

    def _check(self, inputs: Iterable[Path]) -> None:
        for path, suffixes in ((self.out, TABLE_SUFFIXES), (self.report, (".html", ".htm"))):
            if path:
                check_output(path, suffixes, inputs)

    def _print(self, answer: Any) -> None:
        if not self.as_json:
            show(view(answer))
            return
        print(to_json(answer.to_dict()))
        for result in getattr(answer, "results", ()):
            if result["status"] == "error":
                print_message(f"Error: {result['message']}")


def _rows(answer: Any) -> Rows:
    if isinstance(answer, Result):
        return [result_row(answer.to_dict())]
    if isinstance(answer, Front):
        return [
            {name: point.metrics[name] for name in answer.objectives} | {"knee": point.knee} | point_row(vars(point))
            for point in answer.front
        ]
    rows: Rows = answer.rows()
    return rows


def _exit_status(answer: Any) -> int:
    if isinstance(answer, Comparison):
        return INFEASIBLE if answer.reference["value"] is None else 0
    statuses = (
        [answer.status] if isinstance(answer, Result | Front) else [r["status"] for r in getattr(answer, "results", ())]
    )
    unmet = [status in ("infeasible", "none_found") for status in statuses]
    if "error" in statuses:
        return BAD_INPUT
    # Finding where a target goes out of reach is what a sweep is for, so that much is an answer.
    return INFEASIBLE if (all(unmet) if isinstance(answer, Sweep) else any(unmet)) else 0
