"""Study files: a problem, its keys and its solver's settings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from optim import DecisionProblem, Front, InputError, Result, evaluate, pareto, solve
from optim.core.errors import KeyPath, nearest, spell_path, suggest
from optim.core.registry import ONE_OBJECTIVE
from optim.core.settings import check_settings
from problems.registry import PROBLEMS
from runners.io.files import read_toml
from runners.io.tables import Reading
from runners.studies.keys import RECORD_KEYS, check_column, check_signature, row_schema, with_value
from runners.studies.tables import FileRows, doubts_about_inline, read_rows

if TYPE_CHECKING:
    from problems.lifetimes.fitting import Fit

SETTINGS = ("seed", "budget", "evaluator", "replications", "tolerance")
Answer = TypeVar("Answer", Result, Front)
_SECTIONS = ("problem", "solver", "tables")


@dataclass(frozen=True)
class Resolved:
    """A problem's keywords with every table read in and every distribution fitted."""

    keys: dict[str, Any]
    fits: dict[KeyPath, Fit]
    warnings: list[str]
    read: list[str]
    """A line for each table, on what was read from it and what was not."""


@dataclass(frozen=True)
class Study:
    """A study file's contents. `problem` is a pymoo problem, and `solve()` uses the file's `[solver]` table."""

    path: Path
    keys: Mapping[str, Any]
    _read: dict[tuple[Any, ...], Any] = field(default_factory=dict, repr=False, compare=False)
    """Tables and fits by file and options, shared with every changed copy."""

    @cached_property
    def problem(self) -> DecisionProblem:
        """The validated problem."""
        return self.build(self.resolved.keys)

    def changed(self, changes: Mapping[str, Any]) -> Study:
        """A copy with these dotted keys set."""
        study = self
        # Limits and table settings come before any table is read, and a family before its parameters.
        for key in sorted(
            changes, key=lambda k: (not k.startswith(("tables.", "limits.")), not k.endswith("distribution"))
        ):
            parts, keys = key.split("."), dict(study.keys)
            with self.located():
                if len(parts) > 1 and isinstance(keys.get(parts[0]), str) and parts[0] not in _SECTIONS:
                    keys[parts[0]] = study._rows(parts[0])
                if len(parts) > 2 and isinstance(keys.get(parts[0]), list):
                    check_column(row_schema(getattr(study.factory, "schema", None), parts[0]), parts, keys)
                study = replace(self, keys=with_value(keys, parts, changes[key]))
        return study

    def settings(self, solver: str | None = None, **given: Any) -> dict[str, Any]:
        """Keywords for `solve`: those given, over the `[solver]` table. Its options go only to the solver it names."""
        table = self.keys.get("solver", {})
        with self.located():
            if not isinstance(table, Mapping) or not isinstance(table.get("name", ""), str):
                raise InputError(f'got {table!r}; give a [solver] table, with name = "ga" for instance', ("solver",))
            try:
                check_settings(**{key: table[key] for key in SETTINGS if key in table})
            except InputError as error:
                raise InputError(error.reason, ("solver", *error.path)) from None
            for key in table.keys() - {"name", *SETTINGS}:
                if key in ("jobs", "progress", "problem", "solver") or nearest(key, ("name", *SETTINGS), cutoff=0.75):
                    raise InputError(f"unknown key; {suggest(key, ('name', *SETTINGS))}", ("solver", key))
        name = solver or table.get("name", "auto")
        own = table.get("name", name) == name
        kept = {key: value for key, value in table.items() if key in SETTINGS or (own and key != "name")}
        return {"solver": name} | kept | {key: value for key, value in given.items() if value is not None}

    def solve(self, solver: str | None = None, **settings: Any) -> Result:
        """Solve the study. The arguments are those of `optim.solve`, and override the file's."""
        return self._noted(solve(self.problem, **self.settings(solver, **settings)))

    def evaluate(self, decision: Mapping[str, Any], **settings: Any) -> Result:
        """What a given decision costs. The arguments are those of `optim.evaluate`, and override the file's."""
        merged = self.settings(**settings)
        kept = {key: value for key, value in merged.items() if key in (*SETTINGS, *settings) and key != "budget"}
        return self._noted(evaluate(self.problem, decision, **kept))

    def pareto(self, objectives: Sequence[str] | None = None, solver: str | None = None, **settings: Any) -> Front:
        """The trade-off front. The file's solver is used only if it can draw one."""
        if solver is None and self.settings()["solver"] in ONE_OBJECTIVE:
            solver = "auto"
        merged = {key: value for key, value in self.settings(solver, **settings).items() if key != "tolerance"}
        return self._noted(pareto(self.problem, objectives, **merged))

    def _noted(self, answer: Answer) -> Answer:
        return replace(answer, warnings=self.resolved.warnings + answer.warnings, read=self.resolved.read)

    @property
    def inputs(self) -> list[Path]:
        """Every file read so far."""
        return [self.path, *(key[0] for key in self._read)]

    @cached_property
    def factory(self) -> Any:
        """The class of the problem."""
        kind = self.keys.get("problem")
        with self.located():
            if not isinstance(kind, str):
                got = "missing" if kind is None else f"got {kind!r}"
                raise InputError(f"{got}; name one of {', '.join(PROBLEMS.names())}", ("problem",))
            try:
                return PROBLEMS.get(kind)
            except InputError as error:
                raise InputError(error.reason, ("problem",)) from None

    @cached_property
    def reading(self) -> Reading:
        """How its tables are read."""
        with self.located():
            return Reading.parse(self.keys.get("tables", {}), ("tables",))

    @cached_property
    def resolved(self) -> Resolved:
        """Everything that the answer depends on, with no file left to read."""
        keys = {key: self._rows(key) for key in self.keys if key not in _SECTIONS}
        fits: dict[KeyPath, Fit] = {}
        warnings, read = [], []
        for key, rows in keys.items():
            if isinstance(rows, FileRows):
                warnings += rows.account.warnings
                read.append(rows.account.read)
            elif isinstance(rows, list) and (schema := row_schema(getattr(self.factory, "schema", None), key)):
                warnings += doubts_about_inline(rows, schema, self._limited, self.reading)
        with self.located(keys):
            keys = {key: self._fitted(value, (key,), fits) for key, value in keys.items()}
        for path, fit in fits.items():
            read += fit.read
            if fit.columns and "install_date" in fit.columns["used"]:
                warnings.append(
                    f"The records of {spell_path(path)} are dates, so time is in {fit.time_unit} throughout."
                )
            warnings += [f"Fitting {spell_path(path)}: {text}" for text in fit.warnings]
        return Resolved(keys, fits, warnings, list(dict.fromkeys(read)))

    def build(self, keys: Mapping[str, Any]) -> DecisionProblem:
        """This study's kind of problem from resolved keys."""
        factory = self.factory
        with self.located(keys):
            if not hasattr(factory, "schema"):
                check_signature(factory, keys)
            problem: DecisionProblem = factory(**keys)
            return problem

    @contextmanager
    def located(self, keys: Mapping[str, Any] | None = None) -> Iterator[None]:
        """Give an error about a key its place: in the study, or in the table that its row came from."""
        try:
            yield
        except InputError as error:
            if not error.path:
                raise
            rows, inside = (keys or {}).get(str(error.path[0])), error.path[1:]
            if isinstance(rows, FileRows) and inside and isinstance(inside[0], int):
                raise rows.table.error(inside[0], spell_path(inside[1:]), error.reason) from None
            raise InputError(f"{self.path}: {error}") from None

    def _file(self, name: str) -> Path:
        """A path is relative to the study, and may have been written on Windows."""
        return self.path.parent / name.replace("\\", "/")

    def _cached(self, key: tuple[Any, ...], read: Callable[[], Any]) -> Any:
        if key not in self._read:
            try:
                self._read[key] = read()
            except InputError as error:  # kept too, or every row of a fleet would read the file again
                self._read[key] = error
        if isinstance(found := self._read[key], InputError):
            raise InputError(found.reason, found.path)
        return found

    @property
    def _limited(self) -> list[str]:
        limits = self.keys.get("limits")
        return list(limits) if isinstance(limits, Mapping) else []

    def _rows(self, key: str) -> Any:
        """The key's value, or the rows of the table that it names."""
        value, schema = self.keys[key], row_schema(getattr(self.factory, "schema", None), key)
        if schema is None or not isinstance(value, str):
            return value
        path, limited = self._file(value), self._limited
        return self._cached((path, key, self.reading, *limited), lambda: read_rows(path, schema, limited, self.reading))

    def _fitted(self, value: Any, path: KeyPath, fits: dict[KeyPath, Fit]) -> Any:
        """The value, with each table that names its records replaced by the parameters fitted to them."""
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            rows = value.copy()
            rows[:] = [self._fitted(row, (*path, index), fits) for index, row in enumerate(value)]
            return rows
        if not isinstance(value, Mapping):
            return value
        is_intensity = path == ("intensity",)
        if "data" not in value or not (
            is_intensity or "distribution" in value or len(value.keys() - set(RECORD_KEYS)) == 0
        ):
            return {key: self._fitted(item, (*path, key), fits) for key, item in value.items()}
        fit = fits[path] = self._fit(value, path, is_intensity)
        return ({} if is_intensity else {"distribution": fit.model}) | fit.parameters

    def _fit(self, spec: Mapping[str, Any], path: KeyPath, is_intensity: bool) -> Fit:
        from problems.lifetimes.fitting import LIFE_MODELS
        from runners.io.records.fitting import fit_records
        from runners.io.records.roles import RecordOptions

        models = ("power-law",) if is_intensity else LIFE_MODELS
        model = spec.get("distribution", spec.get("model", "power-law" if is_intensity else None))
        for key in sorted(spec.keys() - {"distribution", "model", *RECORD_KEYS}):
            remedy = f"beside data, the parameters are fitted and the only keys are {', '.join(RECORD_KEYS[1:])}"
            raise InputError(f"unknown key here; {remedy}", (*path, key))
        if model not in models:
            got = "missing" if model is None else f"{model!r} cannot be fitted here"
            raise InputError(f"{got}; use one of {', '.join(models)}", (*path, "distribution"))
        if not isinstance(spec["data"], str):
            raise InputError(f"got {spec['data']!r}; give the path of a CSV or xlsx file", (*path, "data"))
        file = self._file(spec["data"])
        options = RecordOptions.parse({key: spec[key] for key in RECORD_KEYS[1:] if key in spec}, path)
        source = (file, model, self.reading, repr(options))
        fitted: Fit = self._cached(source, lambda: fit_records(file, model, options, self.reading))
        if fitted.out_of_range:
            raise InputError(fitted.out_of_range, path)
        return fitted


def read_study(path: str | Path, changes: Mapping[str, Any] | None = None) -> Study:
    """A study that is not yet validated, for when further keys are still to come."""
    return Study(Path(path), read_toml(Path(path))).changed(changes or {})


def load_study(path: str | Path, changes: Mapping[str, Any] | None = None) -> Study:
    """Read and validate a study file, with any dotted keys changed as by `--set`."""
    study = read_study(path, changes)
    study.problem  # noqa: B018 (building it is what validates it)
    study.settings()
    return study
