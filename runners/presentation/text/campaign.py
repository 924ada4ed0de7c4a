"""The views of a campaign: how far it has come, and what it shows."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from optim import DecisionProblem
from optim.core.wording import listed, number, plural
from runners.campaign import Campaign
from runners.comparison import Comparison
from runners.comparison.overall import gathered_warnings
from runners.comparison.statistics import PairedTest, loser_of
from runners.presentation.text.base import MAX_WARNINGS, View, brief_decision, spell_values
from runners.presentation.text.comparison import ASSUMPTIONS, STARTS, pair_rows, solver_rows
from runners.presentation.text.suite import RANKING, friedman_sentence, ranking_tables


def status_view(campaign: Campaign, new_runs: int | None = None) -> View:
    """How far a campaign has come, and what failed. `new_runs` is how many a command has just done."""
    status = campaign.status()
    facts = {"Run time so far": f"{number(status['seconds'], 3)} s."}
    if status["earlier"]:
        facts["Also stored"] = (
            f"{plural(status['earlier'], 'run')} that the campaign no longer asks for; export --all gives them."
        )
    if new_runs is not None:
        facts["New runs"] = f"{new_runs:,}."
    return View(
        title="Campaign",
        headline="{done:,} of {total:,} runs done, {failed:,} failed, {pending:,} to go.".format_map(status),
        facts=facts,
        tables={"Failed runs": [{**failure, "set": spell_values(failure["set"])} for failure in status["failures"]]},
        warnings=[],
    )


def campaign_view(campaign: Campaign) -> View:
    """The status, with the comparison of the solvers on each case."""
    status, cases = status_view(campaign), campaign.comparisons
    tables = {
        "Cases": [_case_row(name, comparison) for name, comparison in cases.items()],
        "Solvers": [{"case": name} | row for name, comparison in cases.items() for row in solver_rows(comparison)],
        "Paired tests": [
            {"case": name} | row for name, comparison in cases.items() for row in pair_rows(comparison.tests)
        ],
    }
    facts, overall = _overall_verdict(cases), campaign.overall
    if overall and not overall.tests:  # one solver has no rank
        overall = None
    if facts:
        facts["Starts"] = STARTS[next(iter(cases.values())).starts]
    if overall:
        facts["Over the cases"] = f"{overall.summary} {friedman_sentence(overall)}"
        tables = ranking_tables(overall) | tables
    warnings = [*(overall.doubts if overall else ()), *gathered_warnings(list(cases.values()))]
    return View(
        title=status.title,
        headline=status.headline,
        facts=facts | status.facts,
        tables=tables | status.tables,
        warnings=warnings[:MAX_WARNINGS],
        assumptions=(*ASSUMPTIONS, RANKING) if overall else ASSUMPTIONS,
    )


def _case_row(name: str, comparison: Comparison) -> dict[str, Any]:
    best = "none"
    if comparison.best_decision:
        null_word = (comparison.model or DecisionProblem).null_word
        best = brief_decision(comparison.best_decision, null_word)
    reference = comparison.reference
    row = {"case": name, "best decision found": best, "reference": reference["value"], "proved": reference["exact"]}
    if comparison.tests:
        row["verdict"] = comparison.summary
    return row


def _overall_verdict(cases: Mapping[str, Comparison]) -> dict[str, str]:
    verdicts = Counter(_verdict(test) for comparison in cases.values() for test in comparison.tests)
    if not verdicts:
        return {}
    if len(cases) == 1:
        return {"Verdict": f"In the one case, {listed(list(verdicts), 6)}."}
    counted = [f"{verdict} in {count}" for verdict, count in verdicts.most_common()]
    return {"Verdict": f"Of {plural(len(cases), 'case')}: {listed(counted, 6)}."}


def _verdict(test: PairedTest) -> str:
    if test["better"]:
        return f"{test['better']} beats {loser_of(test)}"
    return f"no clear difference between {test['first']} and {test['second']}"
