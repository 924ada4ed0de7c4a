"""One answer for each row of a table of assets."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optim import DecisionProblem, InputError
from optim.decide import solve_together
from optim.errors import nearest
from optim.inquiry import check_settings
from optim.results import FORMAT, flatten, html_table, strict
from optim.simulation import Progress
from optim.variables import Rows
from optim.wording import listed
from runners.runs import Case, Run, failure
from runners.study import SETTINGS, Study, read_study
from runners.study_keys import dotted_keys, row_schema
from runners.study_tables import cell_value
from runners.tables import Table, read_table
from runners.tables.reader import squashed
from runners.tidy import beside, result_row
from runners.workers import where_quickest


@dataclass(frozen=True)
class Plan:
    """`results` has a result for each row, in order, with its `row` in the file, its `set` and its other `columns`."""

    results: list[dict[str, Any]]
    warnings: list[str]
    inputs: Rows = field(repr=False)
    model: DecisionProblem | None = field(repr=False, default=None)
    """The problem of the first good row."""

    def rows(self) -> Rows:
        """The table's own columns, then the answer."""
        return beside(self.inputs, [result_row(result) for result in self.results])

    def to_dict(self) -> dict[str, Any]:
        """The plan as strict JSON data."""
        return {"format": FORMAT, "results": self.results, "warnings": self.warnings}

    def _repr_html_(self) -> str:
        return html_table(f"{len(self.results):,} rows", self.rows()[:50])


def solve_each(
    study: Study | str | Path,
    table: str | Path,
    solver: str | None = None,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Plan:
    """Solve a study once for each row of a table. `settings` are those of `optim.solve`.

    A column named for a dotted key overrides the study where it is not blank; the others are carried through.
    A bad row gets an error in its place.
    """
    base = study if isinstance(study, Study) else read_study(study)
    check_settings(jobs=jobs, **{key: settings[key] for key in SETTINGS if settings.get(key) is not None})
    shared = base.settings(solver, **settings)
    Run.of(Case(base.factory), shared)
    known = _known_keys(base)
    assets = read_table(Path(table), known, base.reading)
    keys, warnings = _sort_columns(assets, known, base)
    results: dict[int, dict[str, Any]] = {}
    studies: dict[int, Study] = {}
    inputs = [{name: assets.as_saved(row, name) for name in assets.columns} for row in range(len(assets.lines))]
    changes: Rows = [{} for _ in inputs]
    for row, given in enumerate(inputs):
        try:
            if row in assets.faults:
                raise assets.error(row, None, assets.faults[row])
            changes[row] = {key: cell_value(assets, row, key) for key in keys if given[key] is not None}
            given |= changes[row]
            (changed := base.changed(changes[row])).problem  # noqa: B018 (building it is what validates it)
            studies[row] = changed
        except InputError as error:
            reason = str(error).removeprefix(f"{base.path}: ")
            located = reason if reason.startswith(f"{assets.path},") else str(assets.error(row, None, reason))
            results[row] = failure(located)["result"]
    one_solver = not any(key.startswith("solver.") for key in keys)
    for row, result in _answers(studies, solver, settings, jobs, together=one_solver):
        results[row] = result
        if progress:
            progress("Solving rows", len(results), len(inputs))
    for row, given in enumerate(inputs):
        carried = {name: value for name, value in given.items() if name not in keys}
        results[row] |= {"row": assets.lines[row], "set": strict(changes[row]), "columns": carried}
    first = next(iter(studies.values())).problem if studies else None
    return Plan([results[row] for row in range(len(inputs))], warnings, inputs, first)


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


def _known_keys(study: Study) -> list[str]:
    schema = getattr(study.factory, "schema", None)
    own = [key for key in flatten(study.keys) if key != "problem" and not key.startswith("tables.")]
    declared = dotted_keys(schema) if schema else list(inspect.signature(study.factory).parameters)
    return list(dict.fromkeys([*declared, *own, *(f"solver.{key}" for key in ("name", *SETTINGS))]))


def _sort_columns(table: Table, known: list[str], study: Study) -> tuple[list[str], list[str]]:
    """The columns that are keys, and a warning for each other one that looks as if it were meant to be."""
    # Under these, keys are the user's own: a resource's name, or a row's.
    open_ended = {
        key
        for key in known
        if key == "limits"
        or isinstance(study.keys.get(key), list)
        or row_schema(getattr(study.factory, "schema", None), key)
    }
    table.columns = {_spelt(name, open_ended): cells for name, cells in table.columns.items()}
    keys = [name for name in table.columns if name in known or ("." in name and name.split(".")[0] in open_ended)]
    table.names = set(table.columns) - set(keys)
    unused, warnings = [key for key in known if key not in keys and not key.startswith("solver.")], []
    for name in table.columns:
        if name in keys:
            continue
        bare = squashed(name.split("(")[0].split("[")[0])
        endings = [key for key in unused if bare in (squashed(key), squashed(key.rsplit(".")[-1]))]
        if close := next(iter(endings), None) or nearest(name.replace(" ", "_"), unused, cutoff=0.8):
            warnings.append(
                f"The column {name!r} is not a study key, so it was only carried through; did you mean {close!r}?"
            )
    if not keys:
        examples = listed([key for key in flatten(study.keys) if key != "problem"], 4)
        raise InputError(
            f"{table.path}: none of its columns ({listed(list(table.columns))}) is a study key, so every answer would "
            f"be the same; name a column for a key, such as {examples}"
        )
    return keys, warnings


def _spelt(name: str, open_ended: set[str]) -> str:
    """A header such as "Units.Pump A.Price" as its key. The names of rows and resources keep their case."""
    first, *rest = name.split(".")
    if not rest or first.lower() not in open_ended:
        return name
    last = rest[-1].lower().replace(" ", "_") if len(rest) > 1 else rest[-1]
    return ".".join([first.lower(), *rest[:-1], last])
