"""A stored campaign: its status, its runs and their comparison, from the store alone."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from optim import InputError
from optim.core.results import FORMAT, html_table, spell_decision, strict
from optim.core.variables import Rows
from optim.core.wording import plural
from runners.analyses.tidy import beside, null_word_of, point_row, result_row
from runners.campaign.cases import compare_case
from runners.campaign.records import CampaignRun, CampaignStatus, FailedRun
from runners.comparison.gaps import Yardstick
from runners.comparison.overall import SuiteComparison, over_instances
from runners.comparison.subject import references_for
from runners.comparison.summary import Comparison
from runners.execution.outcomes import ResultData
from runners.execution.store.queries import StoredRun, opened


@dataclass(frozen=True)
class Campaign:
    """The campaign in a folder. `new_runs` is how many the call that returned it did."""

    folder: Path
    new_runs: int = 0
    yardstick: Yardstick = field(default_factory=Yardstick)
    reference: Any = None

    def status(self) -> CampaignStatus:
        """The `total`, `done`, `failed` and `pending` runs of the plan, the `earlier` ones kept, and the `failures`."""
        with opened(self.folder) as stored:
            failures: list[FailedRun] = [
                {**run.label, "attempts": run.outcome.get("attempts", 1), "message": run.outcome["result"]["message"]}
                for run in stored.runs(only_failed=True)
            ]
            return {"format": FORMAT, **stored.counts(), "failures": failures}

    def runs(self, *, earlier: bool = False) -> list[CampaignRun]:
        """Each ended run of the plan, in its order; with `earlier`, also those that it no longer asks for."""
        with opened(self.folder) as stored:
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
        with opened(self.folder) as stored:
            return [self.folder / path for path in stored.files()]

    def to_dict(self, *, earlier: bool = False) -> dict[str, Any]:
        """The runs as strict JSON data."""
        return {"format": FORMAT, "runs": self.runs(earlier=earlier)}

    def rows(self, *, earlier: bool = False) -> Rows:
        """One tidy row for each run; for one that drew a front, a row for each of its designs."""
        labels, answers = [], []
        for run in self.runs(earlier=earlier):
            label = {"id": run["id"], "study": run["study"], "solver": run["solver"], "seed": run["seed"]}
            method = run["result"].get("method", {})
            for row in _result_rows(run["result"]):
                labels.append(label | run["set"])
                answers.append(row | {key: method.get(key) for key in ("evaluations", "seconds")})
        return beside(labels, answers)

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """A comparison of the solvers for each study and point of the grid, by a name for it."""
        with opened(self.folder) as stored:
            runs = stored.runs()
            inputs = {case_id: stored.inputs(case_id) for case_id in {run.case_id for run in runs}}
        groups: dict[tuple[str, str], list[StoredRun]] = defaultdict(list)
        for run in runs:
            point = spell_decision({"set": run.label["set"]}, null=null_word_of(inputs[run.case_id]["problem"]))
            groups[run.case_id, f"{run.label['study']} {point}".strip()].append(run)
        references = references_for([name for _, name in groups], self.reference)
        comparisons = {}
        for (case_id, name), group in groups.items():
            try:
                comparison = compare_case(inputs[case_id], group, self.yardstick, references[name])
            except InputError as error:
                raise InputError(f"{self.folder}: {name}: {error}") from None
            comparisons[name] = replace(comparison, name=name)
        return comparisons

    @cached_property
    def overall(self) -> SuiteComparison | None:
        """The solvers ranked over the cases that all of them have run; None without two such cases."""
        cases = self.comparisons.values()
        solvers = {solver["name"] for case in cases for solver in case.solvers}
        complete = [case for case in cases if len(case.solvers) == len(solvers)]
        if len(complete) < 2:
            return None
        overall = over_instances(complete)
        if left_out := len(cases) - len(complete):
            doubt = f"The ranks leave out {plural(left_out, 'case')} that not every solver has run."
            return replace(overall, doubts=[doubt, *overall.doubts])
        return overall

    def comparisons_to_dict(self) -> dict[str, Any]:
        """Each case's comparison, and any ranking over them, as strict JSON data."""
        cases = [{"case": name} | comparison.to_dict() for name, comparison in self.comparisons.items()]
        data = {"format": FORMAT, "comparisons": cases}
        if overall := self.overall:
            data |= strict(
                {key: getattr(overall, key) for key in ("summary", "ranks", "friedman", "tests", "warnings")}
            )
        return data

    def _repr_html_(self) -> str:
        return html_table(f"Campaign in {self.folder}", self.rows()[:50])


def _result_rows(result: ResultData) -> Rows:
    if "front" not in result:
        return [result_row(result)]
    shared = {"status": result["status"], "message": " ".join(result["warnings"]) or None}
    null_word = null_word_of(result["problem"])
    return [shared | {"knee": point["knee"]} | point_row(point, null_word) for point in result["front"]] or [shared]


def open_campaign(
    folder: str | Path, *, gap: str = "relative", target: float | None = None, reference: Any = None
) -> Campaign:
    """The campaign stored in a folder, which may still be running. The keywords are those of `compare`."""
    with opened(Path(folder)):
        return Campaign(Path(folder), yardstick=Yardstick(gap, target), reference=reference)
