"""What could mislead the reader of one comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optim.core.wording import listed, number, plural
from runners.comparison.entrants import BASELINE
from runners.comparison.gaps import spell_gap
from runners.comparison.records import SolverSummary
from runners.comparison.scoring import Scorer
from runners.comparison.statistics import PairedTest, loser_of, pairs_needed
from runners.comparison.subject import UNKNOWN_OPTIMUM, Subject
from runners.execution.outcomes import Outcome

SPENT = 0.95
"""A run that used less than this share of its budget stopped early, and not just short of a last generation."""
NEAR_ONE = 0.99
"""Above this reliability, a relative gap of 1% is more than all the unreliability that is left."""
NEAR_ZERO_GAP = 10
"""A leader whose median is this many times the reference away from it is being divided by next to nothing."""


@dataclass(frozen=True)
class Evidence:
    """A comparison's runs and what was made of them."""

    subject: Subject
    outcomes: Mapping[str, Mapping[int, Outcome]]
    scorer: Scorer
    solvers: Sequence[SolverSummary]
    tests: Sequence[PairedTest]


def cautions(evidence: Evidence, budget: int, target: float, gap_asked: str) -> list[str]:
    """Every warning. Their words hold no figure that need not be there, so that a suite can say each one once."""
    return [
        *_failures(evidence.solvers),
        *_nothing_feasible(evidence.solvers),
        *_too_few_runs(evidence.tests),
        *_unspent(evidence, budget),
        *_doubtful_reference(evidence),
        *_unsuitable_gap(evidence, gap_asked),
        *_too_easy(evidence, target),
    ]


def is_reference_beaten(solvers: Sequence[SolverSummary], resolution: float) -> bool:
    """Whether a run ended better than the reference, by more than rounding error."""
    return any(min(solver["gaps"]) < -resolution for solver in solvers)


def _failures(solvers: Sequence[SolverSummary]) -> list[str]:
    return [
        f"{solver['name']} failed in {plural(len(failures), 'run')} of {solver['runs']}: {failures[0]['message']}"
        for solver in solvers
        if (failures := solver["failures"])
    ]


def _nothing_feasible(solvers: Sequence[SolverSummary]) -> list[str]:
    if any(np.isinf(solver["median_gap"]) and not solver["failed_runs"] for solver in solvers):
        return ["An infinite gap is a run that ended with no feasible design; a larger budget may find one."]
    return []


def _too_few_runs(tests: Sequence[PairedTest]) -> list[str]:
    if tests and (pairs := min(test["pairs"] for test in tests)) < pairs_needed(len(tests)):
        runs = plural(pairs, "run")
        return [f"With {runs} each, no difference could be shown on one instance, however large; use more runs."]
    return []


def _unspent(evidence: Evidence, budget: int) -> list[str]:
    early = []
    for solver in evidence.solvers:
        statuses = {run["result"]["status"] for run in evidence.outcomes[solver["name"]].values()}
        was_searching = statuses - {"optimal", "infeasible", "error"}
        if was_searching and solver["evaluations"] < SPENT * budget:
            early.append(solver["name"])
    if not early or not evidence.tests:
        return []
    return [
        f"{listed(early)} left part of the budget of {budget:,} evaluations unspent, so the efforts are not equal. "
        "A search ends early when it meets no new designs, or at a limit of its own."
    ]


def _doubtful_reference(evidence: Evidence) -> list[str]:
    subject, scorer = evidence.subject, evidence.scorer
    if subject.source in UNKNOWN_OPTIMUM and scorer.reference["value"] is not None:
        finders = "any run" if subject.source == "runs" else "any run or the problem's own method"
        return [
            f"The reference is only the best that {finders} found, so every solver may be further from the optimum "
            "than its gap says; give a reference if you know one."
        ]
    if not is_reference_beaten(evidence.solvers, scorer.resolution):
        return []
    best = min(evidence.solvers, key=lambda solver: min(solver["gaps"]))
    margin = spell_gap(-min(best["gaps"]), scorer.kind)
    why = "is not the optimum" if len(subject.objectives) == 1 else "is not the whole front"
    return [f"A run of {best['name']} beats the reference by {margin}, so the reference {why}; such gaps are negative."]


def _unsuitable_gap(evidence: Evidence, asked: str) -> list[str]:
    subject, value = evidence.subject, evidence.scorer.reference["value"]
    if value is None or len(subject.objectives) > 1:
        return []
    if evidence.scorer.kind != asked:
        return [f"The {asked} gap has no meaning at a reference of {number(value)}, so the gaps are absolute."]
    if asked != "relative":
        return []
    if subject.signs[0] < 0 and NEAR_ONE < value < 1:
        return ["The reference is near 1, so every relative gap looks small; the unreliability gap says more."]
    if NEAR_ZERO_GAP < min(solver["median_gap"] for solver in evidence.solvers) < np.inf:
        return ["The reference is near 0 beside the runs' values, so relative gaps are huge; use the absolute gap."]
    return []


def _too_easy(evidence: Evidence, target: float) -> list[str]:
    baseline = next((solver for solver in evidence.solvers if solver["name"] == BASELINE), None)
    if not baseline or not evidence.tests or baseline["median_gap"] > target:
        return []
    if any(test["better"] and loser_of(test) == BASELINE for test in evidence.tests):
        return ["The target is too easy: random reaches it in most runs, so the differences shown are smaller still."]
    return [
        "The instance is too easy to tell the solvers from random, which reaches the target in most runs; "
        "use a harder one, a smaller budget or a tighter target."
    ]
