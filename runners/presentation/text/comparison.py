"""The view of a comparison of solvers."""

from collections.abc import Sequence
from typing import Any

from optim.core.variables import Rows
from optim.core.wording import number, words
from runners.comparison import Comparison
from runners.comparison.gaps import spell_gap
from runners.comparison.records import SolverSummary
from runners.comparison.statistics import PairedTest
from runners.presentation.text.base import View, basis

STARTS = {
    "random": "Every solver starts from random designs.",
    "problem": "Every solver starts from the problem's own designs.",
    None: "Each solver starts in its own way.",
}
GAPS = {
    "relative": "the shortfall as a share of the reference",
    "absolute": "the shortfall from the reference, in the objective's own units",
    "unreliability": "the extra unreliability as a share of the reference's",
}
SOURCES = {
    "proved": "Exact",
    "given": "Given",
    "shipped": "Best known",
    "problem": "The problem's own optimum",
    "method": "Best found",
    "runs": "Best of the runs",
}
ASSUMPTIONS = (
    "Every run has the same budget, and runs are paired by seed. Recommendations are scored exactly where possible.",
    "A failed or infeasible run has an infinite gap, and its whole effort counts towards the target.",
    "Pairs are tested by Wilcoxon's signed ranks with Holm's correction at 5%. The effect size is the rank-biserial "
    "correlation, with ties left out: 1 when the first solver always wins, -1 when the second does.",
)


def comparison_view(comparison: Comparison) -> View:
    """The verdict, the reference, and a row for each solver and for each pair."""
    target = comparison.target
    facts = {
        "Reference": _reference(comparison),
        "Starts": STARTS[comparison.starts],
        "Method": f"{comparison.budget:,} evaluations a run. A gap is {gap_meaning(comparison)}; "
        f"a success is one within {spell_gap(target, comparison.gap)}.",
    }
    named = [solver for solver in comparison.solvers if solver["name"] != "random"]
    if len(named) > 1 and all(solver["median_gap"] <= target for solver in named):
        facts["In practice"] = (
            "Every solver named reaches the target in most runs, so any difference between them is small."
        )
    return View(
        title=f"Solver comparison: {comparison.problem}",
        headline=comparison.summary,
        facts=facts | basis(comparison.read),
        tables={"Solvers": solver_rows(comparison), "Paired tests": pair_rows(comparison.tests)},
        warnings=comparison.warnings,
        model=comparison.model,
        assumptions=ASSUMPTIONS,
    )


def gap_meaning(comparison: Comparison) -> str:
    """What a gap is, to follow "A gap is"."""
    if len(comparison.objectives) > 1:
        return "the share of the reference's hypervolume that is missed"
    return GAPS[comparison.gap]


def solver_rows(comparison: Comparison) -> Rows:
    """A row for each solver."""
    return [_solver_row(solver, comparison.gap) for solver in comparison.solvers]


def pair_rows(tests: Sequence[PairedTest]) -> Rows:
    """A row for the test of each pair of solvers."""
    return [
        {
            "pair": f"{test['first']} and {test['second']}",
            "p (Holm)": number(test["p_holm"], 2),
            "effect size": number(test["effect_size"], 2),
            "verdict": test["verdict"],
        }
        for test in tests
    ]


def _reference(comparison: Comparison) -> str:
    source = SOURCES[comparison.reference_source]
    value = comparison.reference["value"]
    if value is None:
        return f"{source}: no feasible design."
    measure = "hypervolume" if len(comparison.objectives) > 1 else words(comparison.objectives[0])
    return f"{source}: {measure} {number(value)}."


def _solver_row(solver: SolverSummary, gap: str) -> dict[str, Any]:
    row: dict[str, Any] = {
        "solver": solver["name"],
        "median gap": spell_gap(solver["median_gap"], gap),
        "95% interval": " to ".join(spell_gap(end, gap) for end in solver["gap_interval"]),
        "successes": f"{round(solver['success_rate'] * solver['runs'])} of {solver['runs']}",
        "evaluations used": round(solver["evaluations"]),
    }
    if "median_hypervolume" in solver:
        row["hypervolume"] = number(solver["median_hypervolume"], 4)
        row["IGD+"] = number(solver["median_igd_plus"], 3)
    elif solver["evaluations_to_target"] is None:
        row["evaluations to target"] = row["seconds to target"] = "not reached"
    else:
        row["evaluations to target"] = round(solver["evaluations_to_target"])
        row["seconds to target"] = number(solver["seconds_to_target"], 2)
    return row
