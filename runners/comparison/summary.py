"""From the outcomes of runs to a comparison, whether they are fresh or come from a campaign's store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optim import DecisionProblem
from optim.core.results import FORMAT, html_table, strict
from optim.core.variables import Array, Decision, Rows
from optim.core.wording import listed
from runners.comparison.cautions import Evidence, cautions, is_reference_beaten
from runners.comparison.gaps import Yardstick, spell_gap
from runners.comparison.records import Reference, SeedFailure, SolverSummary
from runners.comparison.scoring import Course, FrontScorer, ObjectiveScorer, Scorer
from runners.comparison.statistics import PairedTest, finite, loser_of, median_interval, paired_tests
from runners.comparison.subject import ReferenceSource, Subject
from runners.execution.outcomes import Outcome, failed

Outcomes = Mapping[str, Mapping[int, Outcome]]
"""By solver, then by the seed that pairs runs."""


@dataclass(frozen=True)
class Comparison:
    """Solvers on one problem at one budget. A gap is measured from the `reference`, and is infinite for a failed run.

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
    name: str = ""
    """Of the instance."""
    starts: str | None = None
    """"random" or "problem"; None in a campaign that left each solver to its own."""
    gap: str = "relative"
    reference_source: ReferenceSource = "runs"
    subject: Subject | None = field(default=None, repr=False, compare=False)
    courses: dict[str, dict[int, Course]] = field(default_factory=dict, repr=False, compare=False)
    """With one objective: how each run went, by solver and seed."""
    fronts: dict[str, dict[int, Array]] = field(default_factory=dict, repr=False, compare=False)
    """With several: each run's final objectives, a row a design."""

    @property
    def summary(self) -> str:
        """The verdict in a sentence."""
        leader, *others = _best_first(self.solvers)
        if np.isinf(leader["gaps"]).all():
            return "No run of any solver ended with a feasible design."
        gap = "most runs failing"
        if np.isfinite(leader["median_gap"]):
            gap = f"a median gap of {spell_gap(leader['median_gap'], self.gap)}"
        return verdict_on(leader["name"], gap, [other["name"] for other in others], self.tests)

    def rows(self) -> Rows:
        """A row for each solver."""
        lists = ("gaps", "hits", "convergence", "failures", "gap_interval")
        return [
            {key: value for key, value in solver.items() if key not in lists}
            | dict(zip(("gap_low", "gap_high"), solver["gap_interval"], strict=True))
            for solver in self.solvers
        ]

    def traces(self) -> Rows:
        """A tidy row for each recommendation of each run; for fronts, for each design that a run ended with."""
        rows = []
        for solver, courses in self.courses.items():
            for seed, course in courses.items():
                steps = zip(course.evaluations.astype(int), course.seconds, course.objectives, course.gaps, strict=True)
                run = {"instance": self.name, "solver": solver, "seed": seed}
                columns = ("evaluations", "seconds", "objective", "gap")
                rows += [strict(run | dict(zip(columns, step, strict=True))) for step in steps]
        for solver, fronts in self.fronts.items():
            for seed, front in fronts.items():
                run = {"instance": self.name, "solver": solver, "seed": seed}
                rows += [run | dict(zip(self.objectives, point, strict=True)) for point in front.tolist()]
        return rows

    def to_dict(self) -> dict[str, Any]:
        """The comparison as strict JSON data."""
        keys = ("name", "problem", "summary", "objectives", "budget", "starts", "gap", "target", "reference")
        more = ("reference_source", "solvers", "tests", "best_decision", "warnings", "read")
        return strict({"format": FORMAT} | {key: getattr(self, key) for key in (*keys, *more)})

    def _repr_html_(self) -> str:
        return html_table(self.summary, self.rows())


def verdict_on(leader: str, standing: str, others: Sequence[str], tests: Sequence[PairedTest]) -> str:
    """Whom the leader is shown to beat, and whom not. `standing` says why it leads."""
    beaten = [loser_of(test) for test in tests if test["better"] == leader]
    winners = [test["better"] for test in tests if test["better"] and loser_of(test) == leader]
    level = [other for other in others if other not in (*beaten, *winners)]
    if winners:
        return f"The solver {leader} leads, with {standing}, but the paired tests favour {listed(winners)} over it."
    if not beaten:
        rivals = listed(level) or "any other"
        return f"There is no clear difference between the leader, {leader} ({standing}), and {rivals}."
    rest = f"; there is no clear difference between it and {listed(level)}" if level else ""
    return f"The solver {leader}, with {standing}, is better than {listed(beaten)}{rest}."


def summarise(subject: Subject, outcomes: Outcomes, budget: int, yardstick: Yardstick) -> Comparison:
    """Score every run against one reference, and test the differences."""
    outcomes = {name: dict(sorted(runs.items())) for name, runs in outcomes.items()}
    every_run = [run for runs in outcomes.values() for run in runs.values()]
    target, courses, fronts = yardstick.target_for(subject), {}, {}
    scorer: Scorer
    if len(subject.objectives) > 1:
        scorer = FrontScorer(subject, every_run)
        for name, runs in outcomes.items():
            fronts[name] = {seed: scorer.points(run) * subject.signs for seed, run in runs.items()}
    else:
        scorer = ObjectiveScorer(subject, every_run, budget, target, yardstick.gap)
        for name, runs in outcomes.items():
            courses[name] = {seed: scorer.course(run) for seed, run in runs.items()}
    solvers = [_solver_summary(name, runs, scorer, target) for name, runs in outcomes.items()]
    gaps = {each["name"]: dict(zip(outcomes[each["name"]], each["gaps"], strict=True)) for each in solvers}
    tests = paired_tests(gaps, scorer.resolution)
    reference = scorer.reference.copy()
    if is_reference_beaten(solvers, scorer.resolution):
        reference["exact"] = False
    return Comparison(
        problem=subject.kind,
        objectives=subject.objectives,
        budget=budget,
        target=target,
        reference=reference,
        solvers=solvers,
        tests=tests,
        warnings=cautions(Evidence(subject, outcomes, scorer, solvers, tests), budget, target, yardstick.gap),
        best_decision=_best_decision(outcomes, gaps),
        gap=scorer.kind,
        reference_source=subject.source,
        subject=subject,
        courses=courses,
        fronts=fronts,
    )


def _solver_summary(name: str, runs: Mapping[int, Outcome], scorer: Scorer, target: float) -> SolverSummary:
    gaps = np.array([scorer.gap(run) for run in runs.values()])
    failures = [SeedFailure(seed=seed, message=run["result"]["message"]) for seed, run in runs.items() if failed(run)]
    used = [run["result"]["method"]["evaluations"] for run in runs.values() if not failed(run)]
    return {
        "name": name,
        "runs": len(runs),
        "failed_runs": len(failures),
        "median_gap": float(np.median(gaps)),
        "gap_interval": median_interval(gaps),
        "success_rate": float(np.mean(gaps <= target)),
        "evaluations": float(np.median(used or [0])),
        "median_seconds": float(np.median([run["seconds"] for run in runs.values()])),
        **scorer.performance(list(runs.values())),
        "gaps": gaps.tolist(),
        "failures": failures,
    }


def _best_first(solvers: Sequence[SolverSummary]) -> list[SolverSummary]:
    """By median gap, then by successes, then by mean gap."""
    worst = finite(np.array([np.inf, *(gap for solver in solvers for gap in solver["gaps"])]))[0]

    def standing(solver: SolverSummary) -> tuple[float, float, float]:
        return solver["median_gap"], -solver["success_rate"], float(np.mean(np.minimum(solver["gaps"], worst)))

    return sorted(solvers, key=standing)


def _best_decision(outcomes: Outcomes, gaps: Mapping[str, Mapping[int, float]]) -> Decision | None:
    least, name, seed = min((gap, name, seed) for name, by_seed in gaps.items() for seed, gap in by_seed.items())
    return outcomes[name][seed]["result"].get("decision") if np.isfinite(least) else None
