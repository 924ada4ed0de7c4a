"""One answer for each row of a table of assets."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from optim import DecisionProblem, InputError
from optim.api import solve_together
from optim.core.results import FORMAT, flatten, html_table, strict
from optim.core.settings import check_settings
from optim.core.variables import Array, Progress, Rows
from problems.schema.tables import TableLike
from runners.analyses.asset_table import changes_in_row, read_assets, study_for_row
from runners.analyses.blocks import Block, as_rows, solve_blocks
from runners.analyses.tidy import result_row
from runners.execution.outcomes import ResultData, failure
from runners.execution.runs import Case, Run
from runners.execution.workers import where_quickest
from runners.io.collector import collector_paused
from runners.studies.study import SETTINGS, Study, read_study


class _Single(NamedTuple):
    """A row that was taken on its own: its cells under the keys, and its result."""

    given: dict[str, Any]
    result: ResultData


@dataclass(frozen=True)
class AssetResults:
    """The answers for a table of assets.

    Attributes:
        model: the problem of the first good row.
        read: what was read from each table, and what was not.
    """

    warnings: list[str]
    read: list[str]
    model: DecisionProblem | None = field(repr=False)
    _carried: dict[str, list[Any] | None] = field(repr=False)
    """Every column of the table, with None in place of those that are keys."""
    _lines: list[int] = field(repr=False)
    _blocks: list[Block] = field(repr=False)
    _singles: dict[int, _Single] = field(repr=False)

    @cached_property
    def results(self) -> list[ResultData]:
        """A result for each row, in order, with its `row` in the file, its `set` and its other `columns`."""
        found = {row: single.result for row, single in self._singles.items()}
        for block in self._blocks:
            found.update(zip(block.rows.tolist(), block.results(), strict=True))
        carried = {name: cells for name, cells in self._carried.items() if cells is not None}
        for row, line in enumerate(self._lines):
            found[row] = found[row] | {"row": line, "columns": {name: own[row] for name, own in carried.items()}}
        return [found[row] for row in range(len(self._lines))]

    @property
    def inputs(self) -> Rows:
        """The table's own rows."""
        return list(as_rows(self._input_columns()))

    @collector_paused()
    def rows(self) -> Rows:
        """The table's own columns, then the answer. A column of the table that is named like an answer's is marked."""
        answers = self._answer_columns()
        inputs = {
            f"{name} (input)" if name in answers else name: cells for name, cells in self._input_columns().items()
        }
        return list(as_rows(inputs | answers))

    def arrays(self) -> dict[str, Array]:
        """Each number of the decision and each metric as an array: infinite for "never", and NaN for a bad row."""
        arrays: dict[str, Array] = defaultdict(lambda: np.full(len(self._lines), np.nan))
        for block in self._blocks:
            for name, values in (block.decision | block.metrics).items():
                arrays[name][block.rows] = values
        for row, single in self._singles.items():
            for name, value in (flatten(single.result.get("decision", {})) | single.result.get("metrics", {})).items():
                if isinstance(value, int | float | None):
                    arrays[name][row] = np.inf if value is None else value
        return dict(arrays)

    def to_dict(self) -> dict[str, Any]:
        """The results as strict JSON data."""
        return {"format": FORMAT, "results": self.results, "warnings": self.warnings, "read": self.read}

    def _input_columns(self) -> dict[str, list[Any]]:
        keys = self._joined(Block.changes, lambda single: single.given)
        blank = [None] * len(self._lines)
        return {name: keys.get(name, blank) if cells is None else cells for name, cells in self._carried.items()}

    def _answer_columns(self) -> dict[str, list[Any]]:
        columns = self._joined(Block.answers, lambda single: result_row(single.result, self.model))
        return {name: cells for name, cells in columns.items() if name != "message"} | {"message": columns["message"]}

    def _joined(
        self, of_block: Callable[[Block], dict[str, list[Any]]], of_single: Callable[[_Single], dict[str, Any]]
    ) -> dict[str, list[Any]]:
        """Columns over all the rows, from those of each block and the cells of each single row."""
        columns: dict[str, list[Any]] = defaultdict(lambda: [None] * len(self._lines))
        for block in self._blocks:
            if len(block.rows) == len(self._lines):
                return of_block(block)
            for name, cells in of_block(block).items():
                for row, cell in zip(block.rows.tolist(), cells, strict=True):
                    columns[name][row] = cell
        for row in sorted(self._singles):
            for name, cell in of_single(self._singles[row]).items():
                columns[name][row] = cell
        return columns

    def _repr_html_(self) -> str:
        return html_table(f"{len(self._lines):,} rows", self.rows()[:50])


def solve_each(
    study: Study | str | Path,
    table: TableLike,
    solver: str | None = None,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> AssetResults:
    """Solve a study once for each row of a table. `settings` are those of `optim.solve`.

    The table is a CSV file or workbook, a pandas or Polars frame, or a dict of columns.
    A column named for a dotted key overrides the study where it is not blank; the others are carried through.
    A bad row gets an error in its place.
    """
    base = study if isinstance(study, Study) else read_study(study)
    check_settings(jobs=jobs, **{key: settings[key] for key in SETTINGS if settings.get(key) is not None})
    shared = base.settings(solver, **settings)
    Run.of(Case(base.factory), shared)
    assets = read_assets(table, base)
    cells, keys = assets.table, [*assets.keys, *assets.groupings]
    as_arrays = _may_use_arrays(shared) and not any(key.startswith("solver.") for key in keys)
    blocks = solve_blocks(base, assets, shared.get("seed", 1)) if as_arrays else []
    left = np.ones(len(cells), bool)
    for block in blocks:
        left[block.rows] = False
    results: dict[int, ResultData] = {}
    studies: dict[int, Study] = {}
    for done, row in enumerate(rows := np.flatnonzero(left).tolist(), start=1):
        try:
            studies[row] = study_for_row(base, assets, row)
        except InputError as error:
            results[row] = failure(str(error))["result"]
        if progress:
            progress("Checking rows", done, len(rows))
    for row, result in _answers(studies, solver, settings, jobs, together=as_arrays):
        results[row] = result
        if progress:
            progress("Solving rows", len(results), len(rows))
    singles = {}
    for row, result in results.items():
        changes: dict[str, Any] = {}
        with suppress(InputError):  # the row's result has that error, with its place
            changes = changes_in_row(base, assets, row)
        given = {key: cells.as_saved(row, key) for key in keys if key in cells.columns} | changes
        singles[row] = _Single(given, result | {"set": strict(changes)})
    carried = {
        name: None if name in keys else [cells.as_saved(row, name) for row in range(len(cells))]
        for name in dict.fromkeys([*cells.columns, *keys])
    }
    models = {int(block.rows[0]): block.model for block in blocks} | {row: studies[row].problem for row in studies}
    lines = [
        *(line for block in blocks for line in block.read),
        *(line for s in studies.values() for line in s.resolved.read),
    ]
    read, model = [assets.account.read, *dict.fromkeys(lines)], models[min(models)] if models else None
    return AssetResults(assets.account.warnings, read, model, carried, cells.lines, blocks, singles)


def _may_use_arrays(settings: dict[str, Any]) -> bool:
    return settings["solver"] in ("auto", "exact") and settings.get("evaluator") != "simulation"


def _answers(
    studies: dict[int, Study], solver: str | None, settings: dict[str, Any], jobs: int | None, *, together: bool
) -> Iterator[tuple[int, dict[str, Any]]]:
    if not studies:
        return
    first = next(iter(studies.values())).settings(solver, **settings)
    if together:
        results = solve_together([study.problem for study in studies.values()], seed=first.get("seed", 1))
        if results:
            for (row, study), result in zip(studies.items(), results, strict=True):
                result.warnings[:0] = study.resolved.warnings
                yield row, result.to_dict()
            return
    runs = []
    for row, study in studies.items():
        try:
            runs.append((row, Run.of(Case.of(study), study.settings(solver, **settings))))
        except InputError as error:
            yield row, failure(str(error))["result"]
    for row, outcome in where_quickest(runs, len(runs), jobs):
        yield row, outcome["result"]
