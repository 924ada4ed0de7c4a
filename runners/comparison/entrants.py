"""The solvers of a comparison or a campaign, each under its label."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from optim import InputError
from optim.core.registry import SOLVERS, Solver, abilities_of, as_solver, option_names
from runners.execution.runs import RUN_SETTINGS, Case, Run, is_built_in, options_among
from runners.execution.store.fingerprint import fingerprint
from runners.studies.study import Study

BASELINE = "random"
Solvers = str | Sequence[Any] | Mapping[str, Any]
"""A list, or a dict by label, of names, functions, pymoo algorithms, or pairs of one of those and its options."""
_OTHER_SEEDS = 1_000_003
"""Added to the seeds of a solver that is named again; more than there can be runs, so that none is shared."""


@dataclass(frozen=True)
class Entrant:
    """A solver under a label. `given` is its name, or the function or pymoo algorithm itself."""

    label: str
    given: Any
    options: Mapping[str, Any] = field(default_factory=dict)
    seed_offset: int = 0

    @cached_property
    def solver(self) -> Solver:
        """The function that a run calls."""
        return as_solver(self.given)

    @property
    def name(self) -> str | None:
        """The name under which it is registered."""
        return self.given if isinstance(self.given, str) else None

    @cached_property
    def identity(self) -> str:
        """What it is, whatever its label: a built-in solver's name, or else a fingerprint of its code and data."""
        if self.name and is_built_in(self.solver):
            return self.name
        return fingerprint(self.solver if self.name else self.given)

    def run(self, case: Case, study: Study | None, given: Mapping[str, Any], objectives: tuple[str, ...]) -> Run:
        """Its scored run: with the `given` settings over the study's, and those of the study's options that it has."""
        settings = self._from(study) if study else {}
        settings |= {key: value for key, value in given.items() if value is not None}
        settings |= {**self.options, "solver": self.label}
        if objectives:
            settings.pop("tolerance", None)
        return Run.of(case, settings, self.solver, scored=True, objectives=objectives, seed_offset=self.seed_offset)

    def _from(self, study: Study) -> dict[str, Any]:
        """The study's settings. An option that is a slip is left in, to be refused."""
        settings = study.settings(self.name or self.label)
        if self.name and study.keys.get("solver", {}).get("name") == self.name:
            return settings
        lacked = options_among(settings).keys() - set(option_names(self.solver))
        return {key: value for key, value in settings.items() if not (key in lacked and _is_some_solvers(key))}


def _is_some_solvers(option: str) -> bool:
    return any(option in option_names(as_solver(name)) for name in SOLVERS.names())


def entrants_of(solvers: Solvers) -> list[Entrant]:
    """The solvers, checked. A label that comes again gets a number, and other seeds."""
    if isinstance(solvers, str):
        solvers = solvers.split(",")
    if isinstance(solvers, Mapping):
        entrants = [entrant_of(solver, label) for label, solver in solvers.items()]
    elif isinstance(solvers, list | tuple) and not _has_options(solvers):
        entrants = [entrant_of(solver) for solver in solvers]
    else:
        entrants = [entrant_of(solvers)]
    labels = [entrant.label for entrant in entrants]
    for index, label in enumerate(labels):
        if repeat := labels[:index].count(label):
            entrants[index] = replace(entrants[index], label=f"{label}#{repeat + 1}", seed_offset=repeat * _OTHER_SEEDS)
    return entrants


def with_baseline(entrants: Sequence[Entrant]) -> list[Entrant]:
    """The entrants, and `random` last unless it is among them."""
    if any(entrant.label == BASELINE for entrant in entrants):
        return list(entrants)
    return [*entrants, Entrant(BASELINE, BASELINE)]


def needs_fronts(entrants: Sequence[Entrant]) -> bool:
    """Whether one of them draws only fronts."""
    return any(not abilities_of(entrant.solver).one_objective for entrant in entrants)


def _has_options(solver: Any) -> bool:
    return isinstance(solver, list | tuple) and len(solver) == 2 and isinstance(solver[1], Mapping)


def entrant_of(solver: Any, label: str | None = None) -> Entrant:
    """One solver, or a pair of it and its options, checked. By default it is labelled with its own name."""
    if isinstance(solver, Entrant):
        return solver
    given, options = solver if _has_options(solver) else (solver, {})
    if isinstance(given, str):
        given = given.strip()
    if label is None:
        label = given if isinstance(given, str) else getattr(given, "__name__", type(given).__name__)
    elif not isinstance(label, str) or not label.strip():
        raise InputError(f"got the label {label!r}; give some text", ("solvers",))
    if label == BASELINE and given != BASELINE:
        raise InputError("this is the baseline's label; give your solver another", ("solvers", label))
    for key in options.keys() & {"solver", "jobs", *RUN_SETTINGS}:
        raise InputError("every solver gets the same; give it beside the solvers", ("solvers", label, key))
    entrant = Entrant(label, given, dict(options))
    _ = entrant.solver  # refuses what is no solver
    return entrant
