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
from runners.analyses.tidy import beside, null_word_of, result_row
from runners.campaign import store
from runners.campaign.records import CampaignRun, CampaignStatus, CaseInputs, FailedRun
from runners.comparison.summary import Comparison, summarise
from runners.execution.outcomes import Outcome, failed
from runners.studies.signatures import build_problem


@dataclass(frozen=True)
class Campaign:
    """The campaign in a folder. `new_runs` is how many the call that returned it did."""

    folder: Path
    new_runs: int = 0

    def status(self) -> CampaignStatus:
        """The `total`, `done`, `failed` and `pending` runs of the plan, the `earlier` ones kept, and the `failures`."""
        with store.opened(self.folder) as stored:
            failures: list[FailedRun] = [
                {**run.label, "attempts": run.outcome.get("attempts", 1), "message": run.outcome["result"]["message"]}
                for run in stored.runs(only_failed=True)
            ]
            return {"format": FORMAT, **stored.counts(), "failures": failures}

    def runs(self, *, earlier: bool = False) -> list[CampaignRun]:
        """Each ended run of the plan, in its order; with `earlier`, also those that it no longer asks for."""
        with store.opened(self.folder) as stored:
            return [
                {
                    **run.label,
                    "settings": run.settings,
                    "result": run.outcome["result"],
                    "versions": run.outcome["versions"],
                }
                for run in stored.runs(earlier=earlier)
            ]

    def inputs(self) -> list[Path]:
        """The study files and tables that its runs were made from."""
        with store.opened(self.folder) as stored:
            return [self.folder / path for path in stored.files()]

    def to_dict(self, *, earlier: bool = False) -> dict[str, Any]:
        """The runs as strict JSON data."""
        return {"format": FORMAT, "runs": self.runs(earlier=earlier)}

    def rows(self, *, earlier: bool = False) -> Rows:
        """One tidy row for each run."""
        labels, answers = [], []
        for run in self.runs(earlier=earlier):
            label = {"id": run["id"], "study": run["study"], "solver": run["solver"], "seed": run["seed"]}
            labels.append(label | run["set"])
            method = run["result"].get("method", {})
            answers.append(result_row(run["result"]) | {key: method.get(key) for key in ("evaluations", "seconds")})
        return beside(labels, answers)

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """A comparison of the solvers for each study and point of the grid, by a name for it."""
        with store.opened(self.folder) as stored:
            runs = stored.runs()
            inputs = {case_id: stored.inputs(case_id) for case_id in {run.case_id for run in runs}}
        groups: dict[tuple[str, str], list[store.StoredRun]] = defaultdict(list)
        for run in runs:
            point = spell_decision({"set": run.label["set"]}, null=null_word_of(inputs[run.case_id]["problem"]))
            groups[run.case_id, f"{run.label['study']} {point}".strip()].append(run)
        return {name: self._compare(inputs[case_id], group) for (case_id, name), group in groups.items()}

    def _compare(self, inputs: CaseInputs, runs: list[store.StoredRun]) -> Comparison:
        outcomes: dict[str, dict[int, Outcome]] = defaultdict(dict)
        for run in runs:
            outcomes[run.label["solver"]][run.label["seed"]] = run.outcome
        used = [run.outcome["result"]["method"]["evaluations"] for run in runs if not failed(run.outcome)]
        budget = runs[0].settings.get("budget") or max(used, default=1)
        try:
            problem = build_problem(PROBLEMS.get(inputs["problem"]), inputs["keys"])
        except InputError as error:
            raise InputError(f"{self.folder}: {error} (a problem of your own needs --plugin)") from None
        return summarise(problem, outcomes, budget)

    def _repr_html_(self) -> str:
        return html_table(f"Campaign in {self.folder}", self.rows()[:50])


def open_campaign(folder: str | Path) -> Campaign:
    """The campaign stored in a folder, which may still be running."""
    with store.opened(Path(folder)):
        return Campaign(Path(folder))
