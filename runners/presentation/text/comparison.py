"""The view of a comparison of solvers."""

from typing import Any

import numpy as np

from optim.core.variables import Rows
from optim.core.wording import number, percent, words
from runners.comparison import Comparison
from runners.comparison.records import SolverSummary
from runners.presentation.text.base import View, basis

ASSUMPTIONS = (
    "Every run has the same budget, and runs are paired by seed. Recommendations are scored exactly where possible.",
    "A failed or infeasible run has an infinite gap, and its whole effort counts towards the target.",
    "Pairs are tested by Wilcoxon's signed ranks with Holm's correction at 5%. The effect size is the rank-biserial "
    "correlation: 1 when the first solver always wins, -1 when the second does.",
)


def comparison_view(comparison: Comparison) -> View:
    """The verdict, the reference, and a row for each solver and for each pair."""
    target = comparison.target
    facts = {
        "Reference": _reference(comparison),
        "Method": f"{comparison.budget:,} evaluations a run; a success is a gap within {percent(target)}.",
    }
    if all(solver["median_gap"] <= target for solver in comparison.solvers if solver["name"] != "random"):
        facts["In practice"] = (
            "Every solver named reaches the target in most runs, so any difference between them is small."
        )
    return View(
        title=f"Solver comparison: {comparison.problem}",
        headline=comparison.summary,
        facts=facts | basis(comparison.read),
        tables={"Solvers": solver_rows(comparison), "Paired tests": pair_rows(comparison)},
        warnings=comparison.warnings,
        model=comparison.model,
        assumptions=ASSUMPTIONS,
    )


def solver_rows(comparison: Comparison) -> Rows:
    """A row for each solver."""
    return [_solver_row(solver) for solver in comparison.solvers]


def pair_rows(comparison: Comparison) -> Rows:
    """A row for the test of each pair of solvers."""
    return [
        {
            "pair": f"{test['first']} and {test['second']}",
            "p (Holm)": number(test["p_holm"], 2),
            "effect size": number(test["effect_size"], 2),
            "verdict": test["verdict"],
        }
        for test in comparison.tests
    ]


def _reference(comparison: Comparison) -> str:
    source = "Exact" if comparison.reference["exact"] else "Best known"
    value = comparison.reference["value"]
    if value is None:
        return f"{source}: no feasible design."
    measure = "hypervolume" if len(comparison.objectives) > 1 else words(comparison.objectives[0])
    return f"{source}: {measure} {number(value)}."


def _solver_row(solver: SolverSummary) -> dict[str, Any]:
    row: dict[str, Any] = {
        "solver": solver["name"],
        "median gap": _gap(solver["median_gap"]),
        "95% interval": " to ".join(map(_gap, solver["gap_interval"])),
        "successes": f"{round(solver['success_rate'] * solver['runs'])} of {solver['runs']}",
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


def _gap(value: float) -> str:
    return percent(value) if np.isfinite(value) else "infinite"
