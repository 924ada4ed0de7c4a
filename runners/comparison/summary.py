"""From the outcomes of runs to a comparison, whether they are fresh or come from a campaign's store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optim import DecisionProblem, pareto, solve
from optim.core.results import FORMAT, html_table, strict
from optim.core.variables import Array, Decision, Rows
from optim.core.wording import listed, percent, plural
from optim.solvers.auto import affordable
from runners.comparison.statistics import median_interval, paired_tests
from runners.execution.runs import Outcome, failed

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
    reference: dict[str, Any]
    solvers: Rows
    tests: Rows
    warnings: list[str]
    best_decision: Decision | None = None
    """That of the run with the least gap."""
    model: DecisionProblem | None = field(default=None, repr=False, compare=False)
    read: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        """The verdict in a sentence."""
        leader, *others = sorted(
            self.solvers,
            key=lambda s: (round(s["median_gap"], 9), -s["success_rate"], np.mean(np.minimum(s["gaps"], 1e6))),
        )
        name = leader["name"]
        if np.isinf(leader["gaps"]).all():
            return "No run of any solver ended with a feasible design."
        beaten = [t[side] for t in self.tests for side in ("first", "second") if t["better"] == name != t[side]]
        level = [other["name"] for other in others if other["name"] not in beaten]
        gap = (
            f"a median gap of {percent(leader['median_gap'])}"
            if np.isfinite(leader["median_gap"])
            else "most runs failing"
        )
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


def exact_reference(problem: DecisionProblem) -> Array | None:
    """The proved best objectives, minimised, a row a design (no rows if infeasible); None if out of reach."""
    if problem.why_not_exact() or not affordable(problem, problem.shortlist()):
        return None
    if problem.n_obj > 1:
        front = pareto(problem, solver="exact")
        found, status = [point.metrics for point in front.front], front.status
    else:
        result = solve(problem, "exact")
        found, status = [] if result.missed else [result.metrics], result.status
    if status not in ("optimal", "infeasible"):
        return None
    values: Array = np.array([[m[name] for name in problem.objectives] for m in found]).reshape(-1, problem.n_obj)
    return values * problem.signs


def summarise(problem: DecisionProblem, outcomes: Outcomes, budget: int, target: float | None = None) -> Comparison:
    """Score every run against one reference: the exact answer if there is one, else the best that any run found."""
    fronts = problem.n_obj > 1
    target = (FRONT_TARGET if fronts else TARGET) if target is None else target
    scorer = (_FrontScorer if fronts else _Scorer)(problem, outcomes, budget, target)
    solvers, gaps, warnings = [], {}, []
    for name, runs in outcomes.items():
        seeds = sorted(runs)
        values = np.array([scorer.gap(runs[seed]) for seed in seeds])
        gaps[name] = dict(zip(seeds, values.tolist(), strict=True))
        failures = [{"seed": seed, "message": runs[seed]["result"]["message"]} for seed in seeds if failed(runs[seed])]
        solvers.append(
            {
                "name": name,
                "runs": len(seeds),
                "failed_runs": len(failures),
                "median_gap": float(np.median(values)),
                "gap_interval": median_interval(values),
                "success_rate": float(np.mean(values <= target)),
                "median_seconds": float(np.median([run["seconds"] for run in runs.values()])),
                **scorer.extras([runs[seed] for seed in seeds]),
                "gaps": values.tolist(),
                "failures": failures,
            }
        )
        if failures:
            warnings.append(
                f"{name} failed in {plural(len(failures), 'run')} of {len(seeds)}: {failures[0]['message']}"
            )
    tests = paired_tests(gaps)
    if tests and (pairs := min(test["pairs"] for test in tests)) < np.log2(2 * len(tests) / 0.05):
        warnings.append(f"With {plural(pairs, 'run')} each, no difference could be shown however large; use more runs.")
    least, winner, seed = min((gap, name, seed) for name, by_seed in gaps.items() for seed, gap in by_seed.items())
    best = outcomes[winner][seed]["result"].get("decision") if np.isfinite(least) else None
    parts = (scorer.reference, solvers, tests, warnings, best, problem)
    return Comparison(problem.kind, problem.objectives, budget, target, *parts)


class _Scorer:
    def __init__(self, problem: DecisionProblem, outcomes: Outcomes, budget: int, target: float) -> None:
        self.budget, self.target, self.sign = budget, target, problem.signs[0]
        exact = exact_reference(problem)
        traces = [run.get("trace", []) for runs in outcomes.values() for run in runs.values()]
        known = [self.sign * step[2] for trace in traces for step in trace if step[2] is not None]
        self.best = float(np.min(known if exact is None else exact, initial=np.inf))
        value = self.sign * self.best if np.isfinite(self.best) else None
        self.reference = {"value": value, "exact": exact is not None}

    def _gaps(self, outcome: Outcome) -> Array:
        """Evaluations, seconds and gap at each recommendation."""
        trace = np.array(outcome.get("trace") or [[self.budget, outcome["seconds"], None]], float)
        gap = np.maximum(self.sign * trace[:, 2] - self.best, 0) / (abs(self.best) or 1)
        trace[:, 2] = np.where(np.isnan(gap), np.inf, np.where(gap < 1e-12, 0, gap))
        return trace

    def gap(self, outcome: Outcome) -> float:
        return float(self._gaps(outcome)[-1, 2])

    def extras(self, runs: Sequence[Outcome]) -> dict[str, Any]:
        """The expected cost of reaching the target with restarts: all runs' effort over the number that got there."""
        traces, hits = [self._gaps(run) for run in runs], []
        spent = np.zeros(2)
        for trace in traces:
            misses = np.flatnonzero(trace[:, 2] > self.target)
            stays = misses[-1] + 1 if len(misses) else 0  # a recommendation counts only if it is not given up later
            hits.append(trace[stays, :2].tolist() if stays < len(trace) else None)
            spent += hits[-1] or (self.budget, trace[-1, 1])
        successes = sum(hit is not None for hit in hits)
        marks = np.unique(np.geomspace(1, self.budget, 40).round().astype(int))
        curves = [np.append(np.inf, t[:, 2])[np.searchsorted(t[:, 0], marks, side="right")] for t in traces]
        low, median, high = np.quantile(curves, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf").tolist()
        return {
            "evaluations_to_target": spent[0] / successes if successes else None,
            "seconds_to_target": spent[1] / successes if successes else None,
            "hits": hits,
            "convergence": {
                "evaluations": marks.tolist(),
                "lower_quartile": low,
                "median": median,
                "upper_quartile": high,
            },
        }


class _FrontScorer:
    """Objectives are scaled so that the reference front spans 0 to 1; hypervolume is measured from 1.1."""

    def __init__(self, problem: DecisionProblem, outcomes: Outcomes, budget: int, target: float) -> None:
        import moocore

        self.size, exact = problem.n_obj, exact_reference(problem)
        found = np.concatenate([self._points(run) for runs in outcomes.values() for run in runs.values()])
        front = exact if exact is not None else moocore.filter_dominated(found) if len(found) else found
        self.ideal, self.span = np.zeros(self.size), np.ones(self.size)
        if len(front):
            self.ideal, self.span = (front.min(axis=0), np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), 1))
        self.front, self.volume = (front - self.ideal) / self.span, self._hypervolume(front)
        self.reference = {"value": self.volume or None, "exact": exact is not None, "points": len(front)}

    def _points(self, outcome: Outcome) -> Array:
        return np.array(outcome.get("trace", []), float).reshape(-1, self.size)

    def _hypervolume(self, points: Array) -> float:
        import moocore

        return float(moocore.hypervolume((points - self.ideal) / self.span, ref=1.1)) if len(points) else 0.0

    def gap(self, outcome: Outcome) -> float:
        points = self._points(outcome)
        return max(round(1 - self._hypervolume(points) / self.volume, 12), 0.0) if len(points) else np.inf

    def extras(self, runs: Sequence[Outcome]) -> dict[str, Any]:
        import moocore

        fronts = [self._points(run) for run in runs]
        distances = [
            moocore.igd_plus((f - self.ideal) / self.span, ref=self.front) if len(f) else np.inf for f in fronts
        ]
        return {
            "median_hypervolume": float(np.median([self._hypervolume(front) for front in fronts])),
            "median_igd_plus": float(np.median(distances)),
        }
