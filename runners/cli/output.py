"""What every command does before and after its work."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import typer

from optim import Interrupted
from optim.core.wording import listed
from runners.cli.options import OutputOptions
from runners.cli.reporting import write_command_report
from runners.cli.streams import print_message, print_written
from runners.cli.terminal import progress_bar, show
from runners.io.files import check_output
from runners.io.tables import TABLE_SUFFIXES, to_json, write_rows
from runners.io.tables.writer import write_sheets
from runners.presentation.presenters import Answer, ExitStatus, Presenter, presenter_for
from runners.studies.study import Study


def give_answer(
    work: Callable[..., Answer], output: OutputOptions, inputs: Callable[[], Iterable[Path]], study: Study | None = None
) -> None:
    """Check the outputs, do the work, print the answer, write the files, and exit with the answer's status.

    Args:
        work: called with the keyword `progress`.
        inputs: gives the files read so far, none of which may be written over.
        study: what the report lists as its inputs.
    """
    unwritten = [str(path) for path in (output.out, output.report) if path]
    try:
        with progress_bar() as progress:
            _check_paths(output, inputs())  # this reads the study's records, which can take long
            answer = work(progress=progress)
        _print(answer, output)
        _check_paths(output, inputs())  # the rows of a table can name further files
        presenter = presenter_for(answer)
        with progress_bar():
            if output.out:
                _write(output.out, presenter)
                unwritten.remove(str(output.out))
            if output.report:
                write_command_report(answer, output.report, study)
    except KeyboardInterrupt as interrupt:
        if isinstance(interrupt, Interrupted):
            _print(interrupt.result, output)
        print_message(f"Interrupted. Not written: {listed(unwritten)}." if unwritten else "Interrupted.")
        raise typer.Exit(ExitStatus.INTERRUPTED.value) from None
    for path in filter(None, (output.out, output.report)):
        print_written(path, as_json=output.as_json)
    raise typer.Exit(presenter.exit_status().value)


def _write(path: Path, presenter: Presenter[Any]) -> None:
    """Only what the kind of file holds is worked out, since a long table's other forms take much memory."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        write_sheets(path, presenter.sheets())
    elif suffix == ".csv":
        write_rows(path, presenter.rows(), {})
    else:
        write_rows(path, [], presenter.to_dict())


def _check_paths(output: OutputOptions, inputs: Iterable[Path]) -> None:
    if output.out:
        check_output(output.out, TABLE_SUFFIXES, inputs)
    if output.report:
        check_output(output.report, (".html", ".htm"), inputs)


def _print(answer: Answer, output: OutputOptions) -> None:
    presenter = presenter_for(answer)
    with progress_bar():  # a long table takes seconds to put into words
        printed = to_json(presenter.to_dict()) if output.as_json else presenter.view()
    if not isinstance(printed, str):
        show(printed)
        return
    print(printed)
    for message in presenter.errors():
        print_message(f"Error: {message}")
