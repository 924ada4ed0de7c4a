"""One answer for each row of a table of assets."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optim import DecisionProblem, InputError
from optim.api import solve_together
from optim.core.results import FORMAT, html_table, strict
from optim.core.settings import check_settings
from optim.core.variables import Progress, Rows
from problems.schema.tables import TableLike
from runners.analyses.asset_table import changes_in_row, read_assets, study_for_row
from runners.analyses.tidy import beside, result_row
from runners.execution.outcomes import failure
from runners.execution.runs import Case, Run
from runners.execution.workers import where_quickest
from runners.studies.study import SETTINGS, Study, read_study


@dataclass(frozen=True)
class AssetResults:
    """`results` has a result for each row, in order, with its `row` in the file, its `set` and its other `columns`."""

    results: list[dict[str, Any]]
    warnings: list[str]
    inputs: Rows = field(repr=False)
    model: DecisionProblem | None = field(repr=False, default=None)
    """The problem of the first good row."""
    read: list[str] = field(default_factory=list)

    def rows(self) -> Rows:
        """The table's own columns, then the answer."""
        return beside(self.inputs, [result_row(result, self.model) for result in self.results])

    def to_dict(self) -> dict[str, Any]:
        """The results as strict JSON data."""
        return {"format": FORMAT, "results": self.results, "warnings": self.warnings, "read": self.read}

    def _repr_html_(self) -> str:
        return html_table(f"{len(self.results):,} rows", self.rows()[:50])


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
    listed_assets = read_assets(table, base)
    assets, keys, account = listed_assets.table, listed_assets.keys, listed_assets.account
    results: dict[int, dict[str, Any]] = {}
    studies: dict[int, Study] = {}
    inputs = [{name: assets.as_saved(row, name) for name in assets.columns} for row in range(len(assets.lines))]
    for given in inputs:
        given |= {key: None for key in listed_assets.groupings if key not in given}
    changes: Rows = [{} for _ in inputs]
    for row, given in enumerate(inputs):
        with suppress(InputError):  # the row's study raises it again, with its place
            changes[row] = changes_in_row(base, listed_assets, row)
            given |= changes[row]
        try:
            studies[row] = study_for_row(base, listed_assets, row)
        except InputError as error:
            results[row] = failure(str(error))["result"]
    one_solver = not any(key.startswith("solver.") for key in keys)
    for row, result in _answers(studies, solver, settings, jobs, together=one_solver):
        results[row] = result
        if progress:
            progress("Solving rows", len(results), len(inputs))
    for row, given in enumerate(inputs):
        carried = {name: value for name, value in given.items() if name not in (*keys, *listed_assets.groupings)}
        results[row] |= {"row": assets.lines[row], "set": strict(changes[row]), "columns": carried}
    first = next(iter(studies.values())).problem if studies else None
    read = [account.read, *dict.fromkeys(line for study in studies.values() for line in study.resolved.read)]
    return AssetResults([results[row] for row in range(len(inputs))], account.warnings, inputs, first, read)


def _answers(
    studies: dict[int, Study], solver: str | None, settings: dict[str, Any], jobs: int | None, *, together: bool
) -> Iterator[tuple[int, dict[str, Any]]]:
    if not studies:
        return
    first = next(iter(studies.values())).settings(solver, **settings)
    if together and first["solver"] in ("auto", "exact") and first.get("evaluator") != "simulation":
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
