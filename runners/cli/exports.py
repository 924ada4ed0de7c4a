"""The files that a comparison can be exported to, beyond those of any answer."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from runners.cli.options import ExportOptions
from runners.cli.streams import print_written

if TYPE_CHECKING:
    from pathlib import Path

    from runners.comparison import Comparison, SuiteComparison


def check_exports(exports: ExportOptions, inputs: "Iterable[Path]") -> None:
    """Refuse, before any work, a file that cannot or must not be written."""
    from runners.io.files import check_output
    from runners.io.tables import TABLE_SUFFIXES
    from runners.presentation.exports.ioh import check_ioh_folder

    inputs = list(inputs)
    if exports.latex:
        check_output(exports.latex, (".tex",), inputs)
    if exports.traces:
        check_output(exports.traces, TABLE_SUFFIXES, inputs)
    if exports.ioh:
        check_ioh_folder(exports.ioh)


def write_exports(comparison: "Comparison | SuiteComparison", exports: ExportOptions, *, as_json: bool) -> None:
    """Write the files asked for, and name each."""
    from optim.core.results import FORMAT
    from runners.io.tables import write_rows
    from runners.presentation.exports import write_ioh, write_latex

    if exports.latex:
        write_latex(comparison, exports.latex)
        print_written(exports.latex, as_json=as_json)
    if exports.traces:
        rows = comparison.traces()
        write_rows(exports.traces, rows, {"format": FORMAT, "traces": rows})
        print_written(exports.traces, as_json=as_json)
    if exports.ioh:
        write_ioh(comparison, exports.ioh)
        print_written(exports.ioh, as_json=as_json)
