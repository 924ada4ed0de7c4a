"""The view of a comparison over several instances."""

from typing import Any

from optim.core.variables import Rows
from optim.core.wording import listed, number, plural
from runners.comparison import Comparison, SuiteComparison
from runners.comparison.gaps import spell_gap
from runners.comparison.statistics import LEVEL
from runners.presentation.text.base import MAX_WARNINGS, View
from runners.presentation.text.comparison import ASSUMPTIONS, SOURCES, STARTS, gap_meaning, pair_rows

RANKING = (
    "Over instances, solvers are ranked by median gap with ties averaged. A pair differs only if Friedman's test finds "
    "a difference, and so does Wilcoxon's on their median gaps after Holm's correction."
)


def suite_view(comparison: SuiteComparison) -> View:
    """The verdict, the ranks and their tests, and each instance's median gaps."""
    facts = {
        "Friedman": friedman_sentence(comparison),
        "Starts": STARTS[comparison.starts],
        "Method": method(comparison),
    }
    if comparison.credit:
        facts["Instances"] = comparison.credit
    gaps = [_instance_row(instance, comparison.names) for instance in comparison.instances]
    return View(
        title=f"Solver comparison: {comparison.suite or plural(len(comparison.instances), 'instance')}",
        headline=comparison.summary,
        facts=facts,
        tables=ranking_tables(comparison) | {"Median gaps": gaps},
        warnings=comparison.warnings[:MAX_WARNINGS],
        assumptions=(*ASSUMPTIONS, RANKING),
    )


def friedman_sentence(comparison: SuiteComparison) -> str:
    """Whether the solvers differ at all."""
    p_value = comparison.friedman["p_value"]
    return f"The ranks {'differ' if p_value < LEVEL else 'are not shown to differ'} (p = {number(p_value, 2)})."


def method(comparison: SuiteComparison) -> str:
    """The size of the experiment, and what a gap is."""
    instances = comparison.instances
    runs = _span([solver["runs"] for instance in instances for solver in instance.solvers])
    budget = _span([instance.budget for instance in instances])
    meanings = ", or ".join(dict.fromkeys(map(gap_meaning, instances)))
    targets = listed(list(dict.fromkeys(spell_gap(instance.target, instance.gap) for instance in instances)))
    return (
        f"Runs of each solver on each instance: {runs}, of {budget} evaluations. "
        f"A gap is {meanings}; a success is one within {targets}."
    )


def ranking_tables(comparison: SuiteComparison) -> dict[str, Rows]:
    """The mean ranks, and the tests over the instances."""
    ranks = [_rank_row(each["name"], each["mean_rank"], comparison) for each in comparison.ranks]
    return {"Ranks": ranks, "Tests over the instances": pair_rows(comparison.tests)}


def _span(counts: list[int]) -> str:
    return " to ".join(dict.fromkeys(f"{count:,}" for count in (min(counts), max(counts))))


def _rank_row(name: str, mean_rank: float, comparison: SuiteComparison) -> dict[str, Any]:
    own = [solver for instance in comparison.instances for solver in instance.solvers if solver["name"] == name]
    successes = sum(round(solver["success_rate"] * solver["runs"]) for solver in own)
    return {
        "solver": name,
        "mean rank": f"{mean_rank:.2f}",
        "successes": f"{successes:,} of {sum(solver['runs'] for solver in own):,}",
        "evaluations used": _span([round(solver["evaluations"]) for solver in own]),
    }


def _instance_row(instance: Comparison, names: list[str]) -> dict[str, Any]:
    gaps = {solver["name"]: spell_gap(solver["median_gap"], instance.gap) for solver in instance.solvers}
    value = instance.reference["value"]
    source = SOURCES[instance.reference_source].lower()
    row = {"instance": instance.name, "reference": "infeasible" if value is None else f"{number(value)} ({source})"}
    return row | {f"{name} (solver)" if name in row else name: gaps[name] for name in names}
