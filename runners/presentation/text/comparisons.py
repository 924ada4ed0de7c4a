"""The views of a comparison and of a campaign."""

from collections import Counter

import numpy as np

from optim.core.results import spell_decision
from optim.core.variables import Rows
from optim.core.wording import listed, number, percent, plural, words
from runners.campaign.stored import Campaign
from runners.comparison.summary import Comparison
from runners.presentation.text.base import View, basis, view


def _share(value: float) -> str:
    return percent(value) if np.isfinite(value) else "infinite"


def _solver_rows(comparison: Comparison) -> Rows:
    rows = []
    for solver in comparison.solvers:
        row = {
            "solver": solver["name"],
            "median gap": _share(solver["median_gap"]),
            "95% interval": " to ".join(map(_share, solver["gap_interval"])),
            "successes": f"{round(solver['success_rate'] * solver['runs'])} of {solver['runs']}",
        }
        if "median_hypervolume" in solver:
            row |= {
                "hypervolume": number(solver["median_hypervolume"], 4),
                "IGD+": number(solver["median_igd_plus"], 3),
            }
        elif solver["evaluations_to_target"] is None:
            row |= {"evaluations to target": "not reached", "seconds to target": "not reached"}
        else:
            row |= {
                "evaluations to target": round(solver["evaluations_to_target"]),
                "seconds to target": number(solver["seconds_to_target"], 2),
            }
        rows.append(row)
    return rows


def _test_rows(comparison: Comparison) -> Rows:
    return [
        {
            "pair": f"{t['first']} and {t['second']}",
            "p (Holm)": number(t["p_holm"], 2),
            "effect size": number(t["effect_size"], 2),
            "verdict": t["verdict"],
        }
        for t in comparison.tests
    ]


_COMPARING = (
    "Every run has the same budget, and runs are paired by seed. Recommendations are scored exactly where possible.",
    "A failed or infeasible run has an infinite gap, and its whole effort counts towards the target.",
    "Pairs are tested by Wilcoxon's signed ranks with Holm's correction at 5%. The effect size is the rank-biserial "
    "correlation: 1 when the first solver always wins, -1 when the second does.",
)


@view.register
def _(comparison: Comparison) -> View:
    reference, what = (
        comparison.reference,
        "hypervolume" if len(comparison.objectives) > 1 else words(comparison.objectives[0]),
    )
    value = "no feasible design" if reference["value"] is None else f"{what} {number(reference['value'])}"
    facts = {
        "Reference": f"{'Exact' if reference['exact'] else 'Best known'}: {value}.",
        "Method": f"{comparison.budget:,} evaluations a run; a success is a gap within {percent(comparison.target)}.",
    }
    if all(s["median_gap"] <= comparison.target for s in comparison.solvers if s["name"] != "random"):
        facts["In practice"] = (
            "Every solver named reaches the target in most runs, so any difference between them is small."
        )
    facts |= basis(comparison.read)
    tables = {"Solvers": _solver_rows(comparison), "Paired tests": _test_rows(comparison)}
    return View(
        f"Solver comparison: {comparison.problem}",
        comparison.summary,
        facts,
        tables,
        comparison.warnings,
        comparison.model,
        _COMPARING,
    )


def status_view(campaign: Campaign) -> View:
    """How far a campaign has come, and what failed."""
    status = campaign.status()
    headline = "{done:,} of {total:,} runs done, {failed:,} failed, {pending:,} to go.".format_map(status)
    facts = {"Run time so far": f"{number(status['seconds'], 3)} s."}
    if status["earlier"]:
        facts["Also stored"] = (
            f"{plural(status['earlier'], 'run')} that the campaign no longer asks for; export --all gives them."
        )
    failures = [failure | {"set": spell_decision({"": failure["set"]})} for failure in status["failures"]]
    return View("Campaign", headline, facts, {"Failed runs": failures}, [])


@view.register
def _(campaign: Campaign) -> View:
    status, cases = status_view(campaign), campaign.comparisons
    answers = [
        {"case": name, "best decision found": spell_decision(c.best_decision, 6) if c.best_decision else "none"}
        | {"reference": c.reference["value"], "proved": c.reference["exact"]}
        | ({"verdict": c.summary} if c.tests else {})
        for name, c in cases.items()
    ]
    solvers = [{"case": name} | row for name, c in cases.items() for row in _solver_rows(c)]
    tests = [{"case": name} | row for name, c in cases.items() for row in _test_rows(c)]
    verdicts = Counter(
        f"{test['better']} beats {test['second' if test['better'] == test['first'] else 'first']}"
        if test["better"]
        else f"no clear difference between {test['first']} and {test['second']}"
        for comparison in cases.values()
        for test in comparison.tests
    )
    counted = [f"{verdict} in {count}" for verdict, count in verdicts.most_common()]
    facts = {"Verdict": f"Of {plural(len(cases), 'case')}: {listed(counted, 6)}."} if verdicts else {}
    warnings = list(dict.fromkeys(text for c in cases.values() for text in c.warnings))[:20]
    tables = {"Cases": answers, "Solvers": solvers, "Paired tests": tests} | status.tables
    return View(status.title, status.headline, facts | status.facts, tables, warnings, None, _COMPARING)
