"""A stored campaign: its status, its runs and their comparison, from the store alone."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from optim import InputError
from optim.core.results import FORMAT, html_table, spell_decision
from optim.core.variables import Rows
from problems.registry import PROBLEMS
from runners.analyses.tidy import beside, result_row
from runners.campaign import store
from runners.comparison.summary import Comparison, summarise
from runners.execution.runs import failed


@dataclass(frozen=True)
class Campaign:
    """The campaign in a folder. `new_runs` is how many the call that returned it did."""

    folder: Path
    new_runs: int = 0

    def status(self) -> dict[str, Any]:
        """The `total`, `done`, `failed` and `pending` runs of the plan, the `earlier` ones kept, and the `failures`."""
        with store.opened(self.folder) as stored:
            failures = [
                {key: run[key] for key in ("id", "study", "solver", "seed", "set")}
                | {"attempts": run.get("attempts", 1), "message": run["result"]["message"]}
                for run in stored.runs(only_failed=True)
            ]
            return {"format": FORMAT, **stored.counts(), "failures": failures}

    def runs(self, *, earlier: bool = False) -> Rows:
        """Each ended run of the plan, in its order; with `earlier`, also those that it no longer asks for."""
        with store.opened(self.folder) as stored:
            keys = ("id", "study", "solver", "seed", "set", "settings", "result", "versions")
            return [{key: run[key] for key in keys} for run in stored.runs(earlier=earlier)]

    def inputs(self) -> list[Path]:
        """The study files and tables that its runs were made from."""
        with store.opened(self.folder) as stored:
            return [self.folder / path for path in stored.files()]

    def to_dict(self, *, earlier: bool = False) -> dict[str, Any]:
        """The runs as strict JSON data."""
        return {"format": FORMAT, "runs": self.runs(earlier=earlier)}

    def rows(self, *, earlier: bool = False) -> Rows:
        """One tidy row for each run."""
        runs, answers = self.runs(earlier=earlier), []
        for run in runs:
            method = run["result"].get("method", {})
            answers.append(result_row(run["result"]) | {key: method.get(key) for key in ("evaluations", "seconds")})
        return beside(
            [{key: run[key] for key in ("id", "study", "solver", "seed")} | run["set"] for run in runs], answers
        )

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """A comparison of the solvers for each study and point of the grid, by a name for it."""
        groups: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
        with store.opened(self.folder) as stored:
            for run in stored.runs():
                groups[run["case"], f"{run['study']} {spell_decision({'set': run['set']})}".strip()].append(run)
            inputs = {case: stored.inputs(case) for case, _ in groups}
        comparisons = {}
        for (case, name), runs in groups.items():
            outcomes: dict[str, dict[int, Any]] = defaultdict(dict)
            for run in runs:
                outcomes[run["solver"]][run["seed"]] = run
            used = [run["result"]["method"]["evaluations"] for run in runs if not failed(run)]
            budget = runs[0]["settings"].get("budget") or max(used, default=1)
            try:
                problem = PROBLEMS.get(inputs[case]["problem"])(**inputs[case]["keys"])
            except InputError as error:
                raise InputError(f"{self.folder}: {error} (a problem of your own needs --plugin)") from None
            comparisons[name] = summarise(problem, outcomes, budget)
        return comparisons

    def _repr_html_(self) -> str:
        return html_table(f"Campaign in {self.folder}", self.rows()[:50])


def open_campaign(folder: str | Path) -> Campaign:
    """The campaign stored in a folder, which may still be running."""
    with store.opened(Path(folder)):
        return Campaign(Path(folder))
