"""How the best decision and its cost move over a grid of keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from optim import InputError, Result
from optim.core.results import FORMAT, flatten, html_table, strict
from optim.core.variables import Decision, Progress, Rows
from runners.analyses import grid
from runners.analyses.tidy import beside, result_row
from runners.execution.outcomes import ResultData, failure
from runners.execution.runs import Case, Run
from runners.execution.workers import where_quickest
from runners.studies.study import Study, load_study

Switch = TypedDict(
    "Switch", {"key": str, "between": list[Any], "at": dict[str, Any], "from": Decision | None, "to": Decision | None}
)
"""The decision changes `between` two values of a `key`, with the other keys `at` these. None is infeasible."""


@dataclass(frozen=True)
class Sweep:
    """`results` has a result for each point, with its `set` and what `keeping_base` would give there.

    `switches` lists the neighbouring points between which the decision changes in kind: another strategy,
    count or design, to or from None, or to or from feasible.
    """

    vary: dict[str, list[Any]]
    base: Result
    results: list[ResultData] = field(repr=False)
    switches: list[Switch] = field(repr=False)

    def rows(self) -> Rows:
        """A row for each point."""
        answers = []
        for result in self.results:
            kept = result.get("keeping_base", {})
            keeping = {"base_decision_loss": kept.get("loss"), "base_decision_feasible": kept.get("feasible")}
            answers.append(result_row(result, self.base.model) | keeping)
        return beside([result["set"] for result in self.results], answers)

    def to_dict(self) -> dict[str, Any]:
        """The sweep as strict JSON data."""
        head = strict({"format": FORMAT, "vary": self.vary, "base": self.base.to_dict(), "switches": self.switches})
        return head | {"results": self.results}

    def _repr_html_(self) -> str:
        return html_table(f"Sweep of {', '.join(self.vary)}", self.rows())


def sweep(
    study: Study | str | Path,
    vary: Mapping[str, Any],
    solver: str | None = None,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Sweep:
    """Solve a study at every combination of the values in `vary`. `settings` are those of `optim.solve`."""
    study = study if isinstance(study, Study) else load_study(study)
    axes = grid.axes(vary)
    if not axes:
        raise InputError("nothing to vary; give at least one key with its values, as in --vary failure_cost=10,100")
    base = study.solve(solver, jobs=jobs, **settings)
    points, runs, results = list(grid.points(axes)), [], {}
    for index, point in enumerate(points):
        try:
            changed = study.changed(point)
            changed.build(changed.resolved.keys)
            run = Run.of(Case.of(changed), changed.settings(solver, **settings), base=(base.model, base.x))
            runs.append((index, run))
        except InputError as error:
            results[index] = failure(str(error))["result"]
    if not runs:
        raise InputError(results[0]["message"])
    for index, outcome in where_quickest(runs, len(runs), jobs):
        results[index] = outcome["result"]
        if progress:
            progress("Sweeping", len(results), len(points))
    ordered = [results[index] | {"set": strict(point)} for index, point in enumerate(points)]
    return Sweep(axes, base, ordered, _switches(axes, ordered))


def _kind(result: Mapping[str, Any]) -> dict[str, Any] | None:
    """A decision without its continuous values, which move at every point; None if it is not feasible."""
    if result["missed"]:
        return None
    return {k: v for k, v in flatten(result["decision"]).items() if not isinstance(v, float)}


def _switches(axes: dict[str, list[Any]], results: list[ResultData]) -> list[Switch]:
    places = np.arange(len(results)).reshape([len(values) for values in axes.values()])
    switches = []
    for axis, key in enumerate(axes):
        lines = np.moveaxis(places, axis, -1)  # along each, only this key changes
        for first, second in zip(lines[..., :-1].ravel(), lines[..., 1:].ravel(), strict=True):
            before, after = results[first], results[second]
            if "error" not in (before["status"], after["status"]) and _kind(before) != _kind(after):
                switches.append(_switch(key, before, after))
    return switches


def _switch(key: str, before: ResultData, after: ResultData) -> Switch:
    return {
        "key": key,
        "between": [before["set"][key], after["set"][key]],
        "at": {other: value for other, value in before["set"].items() if other != key},
        "from": None if before["missed"] else before["decision"],
        "to": None if after["missed"] else after["decision"],
    }
