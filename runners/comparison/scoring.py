"""Measuring runs against one reference: the best that is known, or else the best that any run found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from optim.core.variables import Array
from runners.comparison.gaps import unit_of
from runners.comparison.records import Convergence, Performance, Reference
from runners.comparison.statistics import RESOLUTION
from runners.comparison.subject import UNKNOWN_OPTIMUM, Subject
from runners.execution.outcomes import Outcome, TraceStep

_GAP_DIGITS = 12
"""Beyond this many decimals, a shortfall as a share of the reference is rounding error."""
_CURVE_POINTS = 40
_HYPERVOLUME_CORNER = 1.1
"""Just past the reference front's worst values, so that its end points count too."""


class Scorer(Protocol):
    """Scores the runs of one problem."""

    reference: Reference
    kind: str
    """The kind of gap in use. It is absolute where the one asked for has no meaning."""
    resolution: float
    """Gaps closer than this are tied."""

    def gap(self, outcome: Outcome) -> float:
        """How far a run ended from the reference; infinite if it failed or is infeasible."""

    def performance(self, runs: Sequence[Outcome]) -> Performance:
        """What else there is to say about one solver's runs."""


def _is_settled(subject: Subject) -> bool:
    """Whether the reference stands whatever the runs find."""
    return bool(subject.known) and subject.source not in UNKNOWN_OPTIMUM


def _is_exact(subject: Subject) -> bool:
    return subject.source in ("proved", "problem")


@dataclass(frozen=True)
class Course:
    """A run's effort, true objective (NaN if infeasible) and gap at each of its recommendations."""

    evaluations: Array
    seconds: Array
    objectives: Array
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


def expected_effort(courses: Sequence[Course], target: float, budget: int) -> tuple[float, float] | None:
    """The evaluations and seconds to reach a target with restarts: all runs' effort over the number that got there."""
    hits = [course.hit(target) for course in courses]
    if not (successes := len(hits) - hits.count(None)):
        return None
    spent = [hit or [budget, course.seconds[-1]] for course, hit in zip(courses, hits, strict=True)]
    evaluations, seconds = (np.sum(spent, axis=0) / successes).tolist()
    return evaluations, seconds


class ObjectiveScorer:
    """For one objective. A gap is the shortfall from the reference, and is negative for a run that beats it."""

    def __init__(self, subject: Subject, runs: Sequence[Outcome], budget: int, target: float, gap: str) -> None:
        self._budget, self._target, self._sign = budget, target, subject.signs[0]
        steps = [step for run in runs for step in self._steps(run)]
        found = [self._sign * step.objective for step in steps if step.objective is not None]
        known = [value for [value] in subject.known or ()]
        self._best = min(known if _is_settled(subject) else known + found, default=np.inf)
        value = self._sign * self._best if np.isfinite(self._best) else None
        self.reference = Reference(value=value, exact=_is_exact(subject))
        unit = unit_of(gap, self._best)
        self.kind, self._unit = (gap, unit) if unit else ("absolute", 1.0)
        self._size = abs(value or 1.0)
        self.resolution = RESOLUTION * min(1.0, self._size / self._unit)

    def gap(self, outcome: Outcome) -> float:
        """The gap of the final recommendation."""
        return float(self.course(outcome).gaps[-1])

    def performance(self, runs: Sequence[Outcome]) -> Performance:
        """The expected cost of reaching the target, and the gap on the way."""
        courses = [self.course(run) for run in runs]
        evaluations, seconds = expected_effort(courses, self._target, self._budget) or (None, None)
        return Performance(
            evaluations_to_target=evaluations,
            seconds_to_target=seconds,
            hits=[course.hit(self._target) for course in courses],
            convergence=self._convergence(courses),
        )

    def _steps(self, outcome: Outcome) -> list[TraceStep]:
        """A failed run has spent its budget on nothing feasible."""
        steps = [TraceStep._make(step) for step in outcome.get("trace", [])]
        return steps or [TraceStep(self._budget, outcome["seconds"], None)]

    def course(self, outcome: Outcome) -> Course:
        """How a run went."""
        evaluations, seconds, objectives = np.array(self._steps(outcome), float).T
        shares = np.round((self._sign * objectives - self._best) / self._size, _GAP_DIGITS)
        gaps = shares * (self._size / self._unit) + 0.0  # adding zero turns -0.0 into 0.0
        gaps[np.isnan(gaps)] = np.inf
        return Course(evaluations, seconds, objectives, gaps)

    def _convergence(self, courses: Sequence[Course]) -> Convergence:
        marks = np.unique(np.geomspace(1, self._budget, _CURVE_POINTS).round().astype(int))
        curves = [course.gaps_after(marks) for course in courses]
        lower, median, upper = np.quantile(curves, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf").tolist()
        return Convergence(evaluations=marks.tolist(), lower_quartile=lower, median=median, upper_quartile=upper)


class FrontScorer:
    """For fronts. Objectives are scaled so that the reference front spans 0 to 1."""

    kind, resolution = "relative", RESOLUTION

    def __init__(self, subject: Subject, runs: Sequence[Outcome]) -> None:
        self._n_obj = len(subject.objectives)
        self._front = np.array(subject.known or []).reshape(-1, self._n_obj)
        if not _is_settled(subject):
            self._front = self._with_best_of(runs)
        self._ideal, self._span = np.zeros(self._n_obj), np.ones(self._n_obj)
        if len(self._front):
            extent = np.ptp(self._front, axis=0)
            self._ideal, self._span = self._front.min(axis=0), np.where(extent > 0, extent, 1)
        self._volume = self._hypervolume(self._front)
        self.reference = Reference(value=self._volume or None, exact=_is_exact(subject), points=len(self._front))

    def gap(self, outcome: Outcome) -> float:
        """The share of the reference's hypervolume that is missed."""
        points = self.points(outcome)
        if not len(points):
            return np.inf
        return round(1 - self._hypervolume(points) / self._volume, _GAP_DIGITS) + 0.0

    def performance(self, runs: Sequence[Outcome]) -> Performance:
        """The median hypervolume, and the median IGD+ distance from the reference front."""
        fronts = [self.points(run) for run in runs]
        return Performance(
            median_hypervolume=float(np.median([self._hypervolume(front) for front in fronts])),
            median_igd_plus=float(np.median([self._igd_plus(front) for front in fronts])),
        )

    def points(self, outcome: Outcome) -> Array:
        """The minimised objectives of a run's front, a row a design."""
        return np.array(outcome.get("trace", []), float).reshape(-1, self._n_obj)

    def _with_best_of(self, runs: Sequence[Outcome]) -> Array:
        import moocore

        found = np.concatenate([self._front, *(self.points(run) for run in runs)])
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
