"""A campaign file, and the runs that it asks for."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from optim import InputError
from optim.core.errors import suggest
from optim.core.results import flatten, strict
from optim.core.settings import check_settings
from problems.schema.parameters import Label, Parameters, Positive, counted, whole
from runners.analyses import grid
from runners.campaign.identity import digest, recorded
from runners.execution.runs import Case, Run, check_suits
from runners.io.files import read_toml
from runners.studies.plugins import load_plugins
from runners.studies.study import read_study

MAX_RUNS = 5_000_000


def _seeds(value: object) -> list[int]:
    if isinstance(value, list | tuple | range) and value:
        return list(dict.fromkeys(whole(seed, 0, 2**53, (row,)) for row, seed in enumerate(value)))
    return list(range(1, whole(value, 1, MAX_RUNS) + 1))


def _names(value: object) -> list[str]:
    if not isinstance(value, list | tuple) or not value or not all(isinstance(name, str | Path) for name in value):
        raise InputError(f'got {value!r}; give a list of one or more names, as in ["a", "b"]')
    return list(dict.fromkeys(map(str, value)))


Names = Annotated[list[str], PlainValidator(_names)]


class CampaignFile(Parameters):
    """See docs/campaigns.md."""

    studies: Names
    solvers: Names | None = None
    seeds: Annotated[list[int], PlainValidator(_seeds)] | None = None
    budget: Any = None
    evaluator: Label | None = None
    replications: Any = None
    tolerance: Any = None
    timeout: Positive | None = None
    retries: Annotated[int, counted(0, 100)] = 2
    plugins: Names | None = None
    vary: dict[str, Any] = Field(default_factory=dict)
    set: dict[str, Any] = Field(default_factory=dict)
    options: dict[str, dict[str, Any]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Entry:
    """A run with its place in the campaign. `inputs` is its case's problem and keys, as JSON."""

    id: str
    case_id: str
    inputs: str
    study: str
    changes: dict[str, Any]
    run: Run


class RunGrid:
    """Every run of a campaign, all validated when it is made. Runs are made afresh when listed, to save memory."""

    def __init__(self, campaign: str | Path | Mapping[str, Any]) -> None:
        path = None if isinstance(campaign, Mapping) else Path(campaign)
        keys, folder = (read_toml(path), path.parent) if path else (campaign, Path())
        try:
            self.file = file = CampaignFile.parse(keys)  # type: ignore[arg-type]
            self.settings = {key: getattr(file, key) for key in ("budget", "evaluator", "replications", "tolerance")}
            check_settings(**self.settings)
            self.axes = grid.axes(file.vary)
            for name in file.options.keys() - set(file.solvers or ()):
                raise InputError(f"not one of the solvers; {suggest(name, file.solvers or ())}", ("options", name))
            solver_count = len(file.solvers) if file.solvers else 1
            seed_count = len(file.seeds) if file.seeds else 1
            count = len(file.studies) * grid.size(self.axes) * solver_count * seed_count
            if count > MAX_RUNS:
                raise InputError(f"it asks for {count:,} runs; split it into campaigns of at most {MAX_RUNS:,}")
            if plugins := [folder / name for name in file.plugins or ()]:
                logging.getLogger(__name__).warning(
                    "Note: running the Python code in the campaign's plugins: %s.", ", ".join(map(str, plugins))
                )
                load_plugins(plugins)
            self.studies = {name: read_study(folder / name, flatten(file.set)) for name in file.studies}
            for name, _, runs in self._cases(validate=True):
                recorded(name, runs[0].case.keys)  # refuses keys that a store cannot hold
        except InputError as error:
            raise InputError(
                f"{path}: {error}" if path and not str(error).startswith(str(path)) else str(error)
            ) from None

    @property
    def inputs(self) -> list[Path]:
        """Every file that the campaign's studies read."""
        return [path.resolve() for study in self.studies.values() for path in study.inputs]

    def entries(self) -> Iterator[Entry]:
        """The runs in order. Two that would do the same thing have the same id."""
        for name, point, runs in self._cases(validate=False):
            case_id, text = recorded(self.studies[name].keys["problem"], runs[0].case.keys)
            changes = strict(point)
            for run in runs:
                for seed in self.file.seeds or [run.settings.get("seed", 1)]:
                    settings = {"evaluator": "auto", **run.settings, "seed": seed}
                    yield Entry(
                        digest([case_id, settings]), case_id, text, name, changes, replace(run, settings=settings)
                    )

    def _cases(self, *, validate: bool) -> Iterator[tuple[str, dict[str, Any], list[Run]]]:
        for name, base in self.studies.items():
            for point in grid.points(self.axes):
                study = base.changed(point)
                problem = study.build(study.resolved.keys) if validate else None
                case, runs = Case.of(study), []
                for solver in self.file.solvers or [""]:
                    settings = study.settings(solver, **self.settings) | self.file.options.get(solver, {})
                    runs.append(Run.of(case, settings, scored=True))
                    if problem:
                        try:
                            check_suits(runs[-1], problem)
                        except InputError as error:
                            raise InputError(f"{name}: {error}") from None
                yield name, point, runs
