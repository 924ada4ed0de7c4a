"""Study files: a problem, its keys and its solver's settings."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from optim import DecisionProblem, Front, InputError, Result, evaluate, pareto, solve
from optim.core.errors import KeyPath, nearest, spell_path, suggest
from optim.core.registry import SOLVERS, abilities_of
from optim.core.settings import check_settings
from problems.registry import PROBLEMS
from problems.schema.model import Model
from problems.schema.parameters import Parameters
from problems.schema.tables import limited_in, needs_reading
from runners.io.files import read_toml
from runners.io.tables import Reading
from runners.io.tables.units import check_against_study
from runners.studies.about import About
from runners.studies.fitted import with_fits
from runners.studies.keys import check_column, with_value
from runners.studies.schemas import Key
from runners.studies.signatures import Factory, build_problem, schema_of
from runners.studies.sources import Remembered, Sources
from runners.studies.tables import FileRows, doubts_about_inline, read_rows

if TYPE_CHECKING:
    from problems.lifetimes.fitting import Fit, ModeFits

SETTINGS = ("seed", "budget", "evaluator", "replications", "tolerance", "time_limit")
_SEARCH_ONLY = ("budget", "time_limit")
_OFTEN_MISSPELT = ("name", "seed", "budget", "evaluator", "replications", "tolerance")
Answer = TypeVar("Answer", Result, Front)
_SECTIONS = ("problem", "solver", "tables")
_OPTIONAL_SECTIONS = ("about", "plan")
"""These are no keywords of the problem either, unless it is a user's own that takes them."""


@dataclass(frozen=True)
class Resolved:
    """A problem's keywords with every table read in and every distribution fitted."""

    keys: dict[str, Any]
    fits: dict[KeyPath, Fit | ModeFits]
    warnings: list[str]
    read: list[str]
    """A line for each table, on what was read from it and what was not."""


@dataclass(frozen=True)
class Study:
    """A study file's contents. `problem` is a pymoo problem, and `solve()` uses the file's `[solver]` table."""

    path: Path
    keys: Mapping[str, Any]
    _read: dict[Hashable, Remembered] = field(default_factory=dict, repr=False, compare=False)
    """Tables and fits by file and options, shared with every changed copy."""

    @cached_property
    def problem(self) -> DecisionProblem:
        """The validated problem."""
        return self.build(self.resolved.keys)

    def validated(self) -> Self:
        """The study itself, once its tables are read and its keys and settings are checked."""
        _ = self.problem, self.about
        self.settings()
        return self

    def changed(self, changes: Mapping[str, Any]) -> Study:
        """A copy with these dotted keys set."""
        study = self
        for key in sorted(changes, key=_order_of_changes):
            with self.located():
                study = study._with(key.split("."), changes[key])
        return study

    def _with(self, parts: list[str], value: Any) -> Study:
        keys, first = dict(self.keys), parts[0]
        if self._is_section(first) or len(parts) == 1:
            return replace(self, keys=with_value(keys, parts, value))
        described = Key(table=self.schema)
        if first in keys:
            keys[first] = self._rows(first)
        if len(parts) > 2 and isinstance(keys.get(first), list):
            check_column(described.inner(first), parts, keys[first], limited_in(keys))
        return replace(self, keys=with_value(keys, parts, value, described))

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
                if key in ("jobs", "progress", "problem", "solver") or nearest(key, _OFTEN_MISSPELT, cutoff=0.75):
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
        kept = {
            key: value for key, value in merged.items() if key in (*SETTINGS, *settings) and key not in _SEARCH_ONLY
        }
        return self._noted(evaluate(self.problem, decision, **kept))

    def pareto(self, objectives: Sequence[str] | None = None, solver: str | None = None, **settings: Any) -> Front:
        """The trade-off front. The file's solver is used only if it can draw one."""
        named = self.settings()["solver"]
        if solver is None and named in SOLVERS.names() and not abilities_of(named).fronts:
            solver = "auto"
        merged = {key: value for key, value in self.settings(solver, **settings).items() if key != "tolerance"}
        return self._noted(pareto(self.problem, objectives, **merged))

    def _noted(self, answer: Answer) -> Answer:
        return replace(
            answer, warnings=self.resolved.warnings + answer.warnings, read=[*self.resolved.read, *answer.read]
        )

    @property
    def inputs(self) -> list[Path]:
        """Every file read so far."""
        return [self.path, *(entry.source for entry in self._read.values() if isinstance(entry.source, Path))]

    @cached_property
    def factory(self) -> Factory:
        """The class of the problem."""
        kind = self.keys.get("problem")
        with self.located():
            if not isinstance(kind, str):
                got = "missing" if kind is None else f"got {kind!r}"
                raise InputError(f"{got}; name one of {', '.join(PROBLEMS.names())}", ("problem",))
            try:
                factory: Factory = PROBLEMS.get(kind)
            except InputError as error:
                raise InputError(error.reason, ("problem",)) from None
        return factory

    @cached_property
    def schema(self) -> type[Parameters]:
        """The class that describes the problem's keys."""
        return schema_of(self.factory)

    def _is_section(self, key: str) -> bool:
        if key in _OPTIONAL_SECTIONS:
            return key not in self.schema.model_fields and isinstance(self.keys.get(key, {}), Mapping)
        return key in _SECTIONS

    @cached_property
    def about(self) -> About:
        """Its title and units."""
        with self.located():
            return About.parse(self.keys.get("about", {}) if self._is_section("about") else {}, ("about",))

    @cached_property
    def reading(self) -> Reading:
        """How its tables are read."""
        with self.located():
            return Reading.parse(self.keys.get("tables", {}), ("tables",))

    @cached_property
    def resolved(self) -> Resolved:
        """Everything that the answer depends on, with no file left to read."""
        keys = {key: self._rows(key) for key in self.keys if not self._is_section(key)}
        warnings, read = [], []
        for key, row_class in self.schema.row_classes().items():
            if isinstance(rows := keys.get(key), FileRows):
                check_against_study(rows.table, self.about.units)
                warnings += rows.warnings
                read.append(rows.read)
            elif isinstance(rows, list):
                warnings += doubts_about_inline(rows, row_class, limited_in(keys), self.reading)
        fits: dict[KeyPath, Fit | ModeFits] = {}
        described = Key(table=self.schema)
        with self.located(keys):
            keys = {k: with_fits(value, described.inner(k), (k,), self.sources, fits) for k, value in keys.items()}
        for path, fit in fits.items():
            read += fit.read
            warnings += _fit_warnings(spell_path(path), fit, self.about)
        return Resolved(keys, fits, warnings, list(dict.fromkeys(read)))

    def build(self, keys: Mapping[str, Any]) -> DecisionProblem:
        """This study's kind of problem from resolved keys."""
        factory = self.factory
        with self.located(keys):
            problem = build_problem(factory, keys)
        if isinstance(problem, Model):
            problem.study_units = self.about.units
        return problem

    @contextmanager
    def located(self, keys: Mapping[str, Any] | None = None) -> Iterator[None]:
        """Give an error about a key its place: in the study, or in the table that its row came from."""
        try:
            yield
        except InputError as error:
            if not error.path:
                raise
            rows = (keys or {}).get(str(error.path[0]))
            if isinstance(rows, FileRows) and (located := rows.locate(error)) is not error:
                raise located from None
            raise InputError(f"{self.path}: {error}") from None

    @property
    def sources(self) -> Sources:
        """Reads the tables that it names."""
        return Sources(self.path.parent, self.reading, self._read, self.about.units)

    def _rows(self, key: str) -> Any:
        """The key's value, or the rows of the table that it names."""
        value, row_class, limited = self.keys[key], self.schema.row_classes().get(key), limited_in(self.keys)
        if row_class is None or not needs_reading(value):
            return value
        return self.sources.read(
            value, (key, *limited), lambda table: read_rows(table, row_class, limited, self.reading)
        )


def _order_of_changes(key: str) -> int:
    """Limits and table settings come before any table is read, and a family before its parameters."""
    if key == "problem" or key.startswith(("tables.", "limits.", "about.")):
        return 0
    return 1 if key.endswith("distribution") else 2


def _fit_warnings(name: str, fit: Fit | ModeFits, about: About) -> list[str]:
    warnings = [f"Fitting {name}: {text}" for text in fit.warnings]
    roles = fit.columns["used"].keys() if fit.columns else set()
    if roles & {"date", "install_date", "failure_date", "end_date"} and not about.time_unit:
        warnings.insert(0, f"The records of {name} are dates, so time is in {fit.time_unit} throughout.")
    return warnings


def read_study(path: str | Path, changes: Mapping[str, Any] | None = None) -> Study:
    """A study that is not yet validated, for when further keys are still to come."""
    return Study(Path(path), read_toml(Path(path))).changed(changes or {})


def load_study(path: str | Path, changes: Mapping[str, Any] | None = None) -> Study:
    """Read and validate a study file, with any dotted keys changed as by `--set`."""
    return read_study(path, changes).validated()
