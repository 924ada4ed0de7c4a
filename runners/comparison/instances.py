"""The problems of a comparison or a campaign, each under its name."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from pymoo.core.problem import Problem

from optim import DecisionProblem, InputError
from optim.adapters.pymoo_problems import as_decision_problem
from optim.fronts import with_trade_off
from runners.comparison.entrants import Entrant, needs_fronts
from runners.comparison.suites import Suite
from runners.studies.study import Study

Source: TypeAlias = Study | Problem | str | Path
Sources: TypeAlias = Sequence[Source] | Mapping[str, Source] | Suite

OTHER_SEEDS = 10**8
"""Sets one instance's seeds apart from another's. It is far more than sets apart those of a solver named again."""


def is_one(sources: Source | Sources) -> bool:
    """Whether it is one problem, and not a collection of them."""
    return not isinstance(sources, list | tuple | Mapping | Suite)


def named(sources: Source | Sources) -> dict[str, Source]:
    """Each by its key, its file or its class. A name that comes again gets a number."""
    if isinstance(sources, Suite):
        return dict(sources.studies)
    if isinstance(sources, Mapping):
        found = {str(name): source for name, source in sources.items()}
    else:
        listed = list(sources) if isinstance(sources, list | tuple) else [sources]
        names, found = [_name_of(source) for source in listed], {}
        for index, (name, source) in enumerate(zip(names, listed, strict=True)):
            repeat = names[:index].count(name)
            found[f"{name}#{repeat + 1}" if repeat else name] = source
    if not found:
        raise InputError("there is no problem to compare the solvers on; give one or more")
    for source in found.values():
        if not isinstance(source, Study | Problem | str | PathLike):
            raise InputError(f"got {source!r:.60}; give a problem, a study, or the path of a study file")
    return found


def _name_of(source: object) -> str:
    if isinstance(source, Study):
        return str(source.path)
    if isinstance(source, str | PathLike):
        return str(source)
    if isinstance(source, DecisionProblem) and source.kind != DecisionProblem.kind:
        return source.kind
    return type(source).__name__


def posed(problem: Problem, objectives: Sequence[str] | None, entrants: Sequence[Entrant]) -> DecisionProblem:
    """The problem with the objectives that are compared: several, if they are named or it or a solver has several."""
    model = as_decision_problem(problem)
    if objectives or problem.n_obj > 1 or needs_fronts(entrants):
        return with_trade_off(model, objectives)
    return model


def front_objectives(problem: DecisionProblem) -> tuple[str, ...]:
    """The objectives of a problem that has several; none if it has one."""
    return problem.objectives if problem.n_obj > 1 else ()
