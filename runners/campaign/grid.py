"""The runs that a campaign asks for."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from optim import DecisionProblem, InputError
from optim.core.errors import suggest
from optim.core.results import flatten, strict
from optim.core.settings import check_settings
from runners.analyses import grid
from runners.campaign.file import MAX_RUNS, SHARED_SETTINGS, CampaignFile
from runners.comparison.entrants import Entrant, entrants_of, needs_fronts
from runners.comparison.instances import OTHER_SEEDS, Source, front_objectives, named, posed
from runners.comparison.subject import Subject
from runners.comparison.suites import load_suite
from runners.execution.runs import Case, Run, check_suits
from runners.execution.store.identity import Entry, StoredCase
from runners.io.files import read_toml
from runners.studies.plugins import load_plugins
from runners.studies.study import Study, read_study

_SEED_DIGITS = 5
"""How many hexadecimal digits of a case's id set its seeds apart: the most that leave a seed exact in a spreadsheet."""


@dataclass(frozen=True)
class _Object:
    """A problem that was given as it is."""

    problem: DecisionProblem
    stored: StoredCase


@dataclass(frozen=True)
class _Point:
    """A study at one point of the grid, with a run for each solver."""

    name: str
    changes: dict[str, Any]
    stored: StoredCase
    runs: list[tuple[Entrant, Run]]


class RunGrid:
    """Every run of a campaign, all validated when it is made. Runs are made afresh when listed, to save memory."""

    def __init__(self, campaign: str | Path | Mapping[str, Any]) -> None:
        path = None if isinstance(campaign, Mapping) else Path(campaign)
        keys, folder = (read_toml(path), path.parent) if path else (campaign, Path())
        try:
            self.file = file = CampaignFile.parse(keys)  # type: ignore[arg-type]
            self.settings = {key: getattr(file, key) for key in SHARED_SETTINGS}
            check_settings(**self.settings)
            self.axes = grid.axes(file.vary)
            if plugins := [folder / name for name in file.plugins or ()]:
                logging.getLogger(__name__).warning(
                    "Note: running the Python code in the campaign's plugins: %s.", ", ".join(map(str, plugins))
                )
                load_plugins(plugins)
            self.entrants = self._entrants()
            sources = self._sources()
            seed_count = len(file.seeds) if file.seeds else 1
            count = len(sources) * grid.size(self.axes) * max(len(self.entrants), 1) * seed_count
            if count > MAX_RUNS:
                raise InputError(f"it asks for {count:,} runs; split it into campaigns of at most {MAX_RUNS:,}")
            self.studies = {name: self._opened(name, source, folder) for name, source in sources.items()}
            for _ in self._points(validate=True):
                pass
        except InputError as error:
            raise InputError(
                f"{path}: {error}" if path and not str(error).startswith(str(path)) else str(error)
            ) from None

    @property
    def inputs(self) -> list[Path]:
        """Every file that the campaign's studies read."""
        return [path for study in self.studies.values() if isinstance(study, Study) for path in study.inputs]

    def entries(self) -> Iterator[Entry]:
        """The runs in order. Two that would do the same thing have the same id."""
        for point in self._points(validate=False):
            offset = OTHER_SEEDS * int(point.stored.id[:_SEED_DIGITS], 16) if self.file.independent_seeds else 0
            for entrant, run in point.runs:
                based_on = None if entrant.name == entrant.label else entrant.identity
                for seed in self.file.seeds or [run.settings.get("seed", 1)]:
                    yield Entry.of(point.stored, point.name, point.changes, run.with_seed(seed + offset), based_on)

    def _entrants(self) -> list[Entrant]:
        """Those named, with their options. With none, each study has its own."""
        entrants, options = entrants_of(self.file.solvers or []), self.file.options
        labels = [entrant.label for entrant in entrants]
        for label in options.keys() - set(labels):
            raise InputError(f"not one of the solvers; {suggest(label, labels)}", ("options", label))
        return [replace(each, options={**each.options, **options.get(each.label, {})}) for each in entrants]

    def _sources(self) -> dict[str, Source]:
        sources = named(self.file.studies) if self.file.studies else {}
        for suite in self.file.suites or ():
            sources |= load_suite(suite).studies
        if not sources:
            raise InputError('missing; give a list of study files, as in ["a.toml"], or of suites', ("studies",))
        return sources

    def _opened(self, name: str, source: Source, folder: Path) -> Study | _Object:
        changes = flatten(self.file.set)
        if isinstance(source, str | Path):
            return read_study(folder / source, changes)
        if isinstance(source, Study):
            return source.changed(changes)
        if changes or self.axes:
            raise InputError(f"{name} is a problem, so it has no keys to set or vary; list a problem for each value")
        problem = posed(source, self.file.objectives, self.entrants)
        stored = StoredCase.of_object(problem, asdict(Subject.of(problem)))
        return _Object(problem, stored)

    def _points(self, *, validate: bool) -> Iterator[_Point]:
        for name, base in self.studies.items():
            for changes in grid.points(self.axes):
                if isinstance(base, _Object):
                    point, problem = self._object_point(name, base), base.problem
                else:
                    study = base.changed(changes)
                    if validate:
                        problem = study.problem
                    point = self._study_point(name, study, strict(changes))
                for _, run in point.runs if validate else ():
                    try:
                        check_suits(run, problem)
                    except InputError as error:
                        raise InputError(f"{name}: {error}") from None
                yield point

    def _object_point(self, name: str, given: _Object) -> _Point:
        case, objectives = Case(given.problem), front_objectives(given.problem)
        entrants = self.entrants or [Entrant("auto", "auto")]
        return _Point(
            name, {}, given.stored, [(one, one.run(case, None, self.settings, objectives)) for one in entrants]
        )

    def _study_point(self, name: str, study: Study, changes: dict[str, Any]) -> _Point:
        own = study.settings()["solver"]
        case, entrants = Case.of(study), self.entrants or [Entrant(own, own)]
        objectives: tuple[str, ...] = ()
        if self.file.objectives or needs_fronts(entrants):
            objectives = posed(study.problem, self.file.objectives, entrants).objectives
        runs = [(entrant, entrant.run(case, study, self.settings, objectives)) for entrant in entrants]
        return _Point(name, changes, StoredCase.of_keys(study.keys["problem"], case.keys), runs)
