"""From the outcomes of runs to a comparison, whether they are fresh or come from a campaign's store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optim import DecisionProblem
from optim.core.results import FORMAT, html_table, strict
from optim.core.variables import Decision, Rows
from optim.core.wording import listed, percent, plural
from runners.comparison.records import Reference, SeedFailure, SolverSummary
from runners.comparison.scoring import FrontScorer, ObjectiveScorer, Scorer
from runners.comparison.statistics import FAILED_GAP, LEVEL, PairedTest, loser_of, median_interval, paired_tests
from runners.execution.outcomes import Outcome, failed

TARGET, FRONT_TARGET = 0.001, 0.01
Outcomes = Mapping[str, Mapping[int, Outcome]]
"""By solver, then by the seed that pairs runs."""


@dataclass(frozen=True)
class Comparison:
    """Solvers on one problem at one budget. A gap is relative to the `reference`, and infinite for a failed run.

    For fronts the gap is the share of the reference's hypervolume that is missed.
    """

    problem: str
    objectives: tuple[str, ...]
    budget: int
    target: float
    reference: Reference
    solvers: list[SolverSummary]
    tests: list[PairedTest]
    warnings: list[str]
    best_decision: Decision | None = None
    """That of the run with the least gap."""
    model: DecisionProblem | None = field(default=None, repr=False, compare=False)
    read: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        """The verdict in a sentence."""
        leader, *others = sorted(self.solvers, key=_standing)
        name = leader["name"]
        if np.isinf(leader["gaps"]).all():
            return "No run of any solver ended with a feasible design."
        beaten = [loser_of(test) for test in self.tests if test["better"] == name]
        level = [other["name"] for other in others if other["name"] not in beaten]
        gap = "most runs failing"
        if np.isfinite(leader["median_gap"]):
            gap = f"a median gap of {percent(leader['median_gap'])}"
        if not beaten:
            return (
                f"There is no clear difference between the leader, {name} ({gap}), and {listed(level) or 'any other'}."
            )
        rest = f"; there is no clear difference between it and {listed(level)}" if level else ""
        return f"The solver {name}, with {gap}, is better than {listed(beaten)}{rest}."

    def rows(self) -> Rows:
        """A row for each solver."""
        lists = ("gaps", "hits", "convergence", "failures", "gap_interval")
        return [
            {key: value for key, value in solver.items() if key not in lists}
            | dict(zip(("gap_low", "gap_high"), solver["gap_interval"], strict=True))
            for solver in self.solvers
        ]

    def to_dict(self) -> dict[str, Any]:
        """The comparison as strict JSON data."""
        keys = ("problem", "summary", "objectives", "budget", "target", "reference", "solvers", "tests")
        more = ("best_decision", "warnings", "read")
        return strict({"format": FORMAT} | {key: getattr(self, key) for key in (*keys, *more)})

    def _repr_html_(self) -> str:
        return html_table(self.summary, self.rows())


def summarise(problem: DecisionProblem, outcomes: Outcomes, budget: int, target: float | None = None) -> Comparison:
    """Score every run against one reference: the exact answer if there is one, else the best that any run found."""
    every_run = [run for runs in outcomes.values() for run in runs.values()]
    scorer: Scorer
    if problem.n_obj > 1:
        target = FRONT_TARGET if target is None else target
        scorer = FrontScorer(problem, every_run)
    else:
        target = TARGET if target is None else target
        scorer = ObjectiveScorer(problem, every_run, budget, target)
    solvers = [_solver_summary(name, runs, scorer, target) for name, runs in outcomes.items()]
    gaps = {each["name"]: dict(zip(sorted(outcomes[each["name"]]), each["gaps"], strict=True)) for each in solvers}
    tests = paired_tests(gaps)
    return Comparison(
        problem=problem.kind,
        objectives=problem.objectives,
        budget=budget,
        target=target,
        reference=scorer.reference,
        solvers=solvers,
        tests=tests,
        warnings=_warnings(solvers, tests),
        best_decision=_best_decision(outcomes, gaps),
        model=problem,
    )


def _solver_summary(name: str, runs: Mapping[int, Outcome], scorer: Scorer, target: float) -> SolverSummary:
    by_seed = {seed: runs[seed] for seed in sorted(runs)}
    gaps = np.array([scorer.gap(run) for run in by_seed.values()])
    failures = [
        SeedFailure(seed=seed, message=run["result"]["message"]) for seed, run in by_seed.items() if failed(run)
    ]
    return {
        "name": name,
        "runs": len(runs),
        "failed_runs": len(failures),
        "median_gap": float(np.median(gaps)),
        "gap_interval": median_interval(gaps),
        "success_rate": float(np.mean(gaps <= target)),
        "median_seconds": float(np.median([run["seconds"] for run in runs.values()])),
        **scorer.performance(list(by_seed.values())),
        "gaps": gaps.tolist(),
        "failures": failures,
    }


def _standing(solver: SolverSummary) -> tuple[float, float, float]:
    """Sorts the best first: by median gap (but for rounding error), then by successes, then by mean gap."""
    mean_gap = float(np.mean(np.minimum(solver["gaps"], FAILED_GAP)))
    return round(solver["median_gap"], 9), -solver["success_rate"], mean_gap


def _warnings(solvers: Sequence[SolverSummary], tests: Sequence[PairedTest]) -> list[str]:
    warnings = []
    for solver in solvers:
        if failures := solver["failures"]:
            share = f"{plural(len(failures), 'run')} of {solver['runs']}"
            warnings.append(f"{solver['name']} failed in {share}: {failures[0]['message']}")
    if tests:
        pairs = min(test["pairs"] for test in tests)
        pairs_needed = np.log2(2 * len(tests) / LEVEL)  # winning all of n pairs has p = 2 / 2**n, before correction
        if pairs < pairs_needed:
            warnings.append(
                f"With {plural(pairs, 'run')} each, no difference could be shown however large; use more runs."
            )
    return warnings


def _best_decision(outcomes: Outcomes, gaps: Mapping[str, Mapping[int, float]]) -> Decision | None:
    least, name, seed = min((gap, name, seed) for name, by_seed in gaps.items() for seed, gap in by_seed.items())
    return outcomes[name][seed]["result"].get("decision") if np.isfinite(least) else None
