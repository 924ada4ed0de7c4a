"""Measuring runs against one reference: the exact answer if there is one, or else the best that any run found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from optim import DecisionProblem, pareto, solve
from optim.core.variables import Array
from optim.solvers.auto import affordable
from runners.comparison.records import Convergence, Performance, Reference
from runners.execution.outcomes import Outcome, TraceStep

_GAP_DIGITS = 12
"""Beyond this many decimals, a gap is rounding error."""
_CURVE_POINTS = 40
_HYPERVOLUME_CORNER = 1.1
"""Just past the reference front's worst values, so that its end points count too."""


class Scorer(Protocol):
    """Scores the runs of one problem."""

    reference: Reference

    def gap(self, outcome: Outcome) -> float:
        """How far a run ended from the reference; infinite if it failed or is infeasible."""

    def performance(self, runs: Sequence[Outcome]) -> Performance:
        """What else there is to say about one solver's runs."""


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
    values = np.array([[metrics[name] for name in problem.objectives] for metrics in found])
    minimised: Array = values.reshape(-1, problem.n_obj) * problem.signs
    return minimised


@dataclass(frozen=True)
class _Course:
    """A run's effort and gap at each of its recommendations."""

    evaluations: Array
    seconds: Array
    gaps: Array

    def hit(self, target: float) -> list[float] | None:
        """The evaluations and seconds to reach the target. That counts only if it is not given up later."""
        misses = np.flatnonzero(self.gaps > target)
        step = misses[-1] + 1 if len(misses) else 0
        if step == len(self.gaps):
            return None
        return [float(self.evaluations[step]), float(self.seconds[step])]

    def gaps_after(self, evaluations: Array) -> Array:
        """The gap after each number of evaluations; infinite before the first recommendation."""
        steps_made = np.searchsorted(self.evaluations, evaluations, side="right")
        gaps: Array = np.append(np.inf, self.gaps)[steps_made]
        return gaps


class ObjectiveScorer:
    """For one objective. A gap is the shortfall from the reference, as a share of it."""

    def __init__(self, problem: DecisionProblem, runs: Sequence[Outcome], budget: int, target: float) -> None:
        self._budget, self._target, self._sign = budget, target, problem.signs[0]
        exact = exact_reference(problem)
        steps = [step for run in runs for step in self._steps(run)]
        found = [self._sign * step.objective for step in steps if step.objective is not None]
        self._best = float(np.min(found if exact is None else exact, initial=np.inf))
        value = self._sign * self._best if np.isfinite(self._best) else None
        self.reference = Reference(value=value, exact=exact is not None)

    def gap(self, outcome: Outcome) -> float:
        """The gap of the final recommendation."""
        return float(self._course(outcome).gaps[-1])

    def performance(self, runs: Sequence[Outcome]) -> Performance:
        """The expected cost of reaching the target with restarts: all runs' effort over the number that got there."""
        courses = [self._course(run) for run in runs]
        hits = [course.hit(self._target) for course in courses]
        spent = np.zeros(2)
        for course, hit in zip(courses, hits, strict=True):
            spent += hit or (self._budget, course.seconds[-1])
        evaluations, seconds = spent
        successes = len(hits) - hits.count(None)
        return Performance(
            evaluations_to_target=evaluations / successes if successes else None,
            seconds_to_target=seconds / successes if successes else None,
            hits=hits,
            convergence=self._convergence(courses),
        )

    def _steps(self, outcome: Outcome) -> list[TraceStep]:
        """A failed run has spent its budget on nothing feasible."""
        steps = [TraceStep._make(step) for step in outcome.get("trace", [])]
        return steps or [TraceStep(self._budget, outcome["seconds"], None)]

    def _course(self, outcome: Outcome) -> _Course:
        evaluations, seconds, objectives = np.array(self._steps(outcome), float).T
        gaps = np.maximum(self._sign * objectives - self._best, 0) / (abs(self._best) or 1)
        gaps[np.isnan(gaps)] = np.inf
        gaps[gaps < 10.0**-_GAP_DIGITS] = 0
        return _Course(evaluations, seconds, gaps)

    def _convergence(self, courses: Sequence[_Course]) -> Convergence:
        marks = np.unique(np.geomspace(1, self._budget, _CURVE_POINTS).round().astype(int))
        curves = [course.gaps_after(marks) for course in courses]
        lower, median, upper = np.quantile(curves, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf").tolist()
        return Convergence(evaluations=marks.tolist(), lower_quartile=lower, median=median, upper_quartile=upper)


class FrontScorer:
    """For fronts. Objectives are scaled so that the reference front spans 0 to 1."""

    def __init__(self, problem: DecisionProblem, runs: Sequence[Outcome]) -> None:
        self._n_obj = problem.n_obj
        exact = exact_reference(problem)
        self._front = self._best_known(runs) if exact is None else exact
        self._ideal, self._span = np.zeros(self._n_obj), np.ones(self._n_obj)
        if len(self._front):
            extent = np.ptp(self._front, axis=0)
            self._ideal, self._span = self._front.min(axis=0), np.where(extent > 0, extent, 1)
        self._volume = self._hypervolume(self._front)
        self.reference = Reference(value=self._volume or None, exact=exact is not None, points=len(self._front))

    def gap(self, outcome: Outcome) -> float:
        """The share of the reference's hypervolume that is missed."""
        points = self._points(outcome)
        if not len(points):
            return np.inf
        return max(round(1 - self._hypervolume(points) / self._volume, _GAP_DIGITS), 0.0)

    def performance(self, runs: Sequence[Outcome]) -> Performance:
        """The median hypervolume, and the median IGD+ distance from the reference front."""
        fronts = [self._points(run) for run in runs]
        return Performance(
            median_hypervolume=float(np.median([self._hypervolume(front) for front in fronts])),
            median_igd_plus=float(np.median([self._igd_plus(front) for front in fronts])),
        )

    def _points(self, outcome: Outcome) -> Array:
        return np.array(outcome.get("trace", []), float).reshape(-1, self._n_obj)

    def _best_known(self, runs: Sequence[Outcome]) -> Array:
        import moocore

        found = np.concatenate([self._points(run) for run in runs])
        return np.asarray(moocore.filter_dominated(found)) if len(found) else found

    def _scaled(self, points: Array) -> Array:
        scaled: Array = (points - self._ideal) / self._span
        return scaled

    def _hypervolume(self, points: Array) -> float:
        import moocore

        return float(moocore.hypervolume(self._scaled(points), ref=_HYPERVOLUME_CORNER)) if len(points) else 0.0

    def _igd_plus(self, points: Array) -> float:
        import moocore

        return float(moocore.igd_plus(self._scaled(points), ref=self._scaled(self._front))) if len(points) else np.inf
