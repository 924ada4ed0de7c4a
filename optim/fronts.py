"""From a finished search to a `Front`: thinning, fresh estimates, and the knee."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optim.core.errors import InputError
from optim.core.problem import DecisionProblem
from optim.core.ranking import Scores, score
from optim.core.result_parts import intervals_of, row_of
from optim.core.results import Front, Point
from optim.core.variables import Array
from optim.core.wording import plural
from optim.optimisation import Optimisation
from optim.simulation.confirmation import REPORTED_LEVEL, search_estimate, tail_warnings
from optim.simulation.sampler import Sampler
from optim.simulation.selection import bounds
from optim.simulation.streams import Stream

MAX_POINTS = 200
"""A front with a continuous variable has no end of points, so it is thinned to this many."""
POINT_CYCLES_DIVISOR = 4
"""Where each point needs cycles of its own, it gets this many times fewer than a single answer would."""


def with_trade_off(problem: DecisionProblem, objectives: Sequence[str] | None) -> DecisionProblem:
    """The problem with these objectives, or with its own pair."""
    names = tuple(objectives or (problem.objectives if problem.n_obj > 1 else problem.trade_off))
    if isinstance(objectives, str) or len(names) < 2 or len(set(names)) < len(names):
        got = objectives if isinstance(objectives, str) else list(names)
        remedy = f"give two or three different metrics, or more, from {', '.join(problem.metrics)}"
        raise InputError(f"got {got!r}; {remedy}", ("objectives",))
    return problem.with_objectives(names)


def knee(F: Array) -> int:
    """The row with the least sum of objectives, each scaled to run from 0 to 1 along the front.

    For two objectives that is the point farthest beyond the line between the two ends.
    """
    return int(np.argmin(_scaled(F).sum(axis=1).round(12)))


def _scaled(F: Array) -> Array:
    span = np.ptp(F, axis=0)
    scaled: Array = (F - F.min(axis=0)) / np.where(span > 0, span, 1)
    return scaled


def _thinned(scores: Scores) -> Scores:
    """At most `MAX_POINTS`: the ends, then always the point farthest from those already kept."""
    if len(scores) <= MAX_POINTS:
        return scores
    F = _scaled(scores.F)
    kept = list(dict.fromkeys(F.argmin(axis=0).tolist()))
    distance = np.min([np.linalg.norm(F - F[row], axis=1) for row in kept], axis=0)
    while len(kept) < MAX_POINTS:
        kept.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(F - F[kept[-1]], axis=1))
    return scores[np.unique(kept)]


def _cycles_per_point(sampler: Sampler, replications: int, points: int, *, interrupted: bool) -> int:
    sizes = sampler.sample_sizes
    if interrupted:
        return min(replications, sizes.search)
    cycles = max(sizes.final if sampler.simulator.shared else sizes.final // POINT_CYCLES_DIVISOR, replications)
    return max(sampler.affordable(cycles, points), min(cycles, sizes.least))


def front_of(optimisation: Optimisation, *, interrupted: bool) -> Front:
    """The front among the designs that were evaluated."""
    problem, search, sampler = optimisation.problem, optimisation.search, optimisation.sampler
    exact = optimisation.proved and not interrupted
    warnings, estimate = optimisation.all_warnings(), None
    keep_all = exact or (problem.whole.all() and not sampler)
    X = (search.incumbents if keep_all else _thinned(search.incumbents)).X
    if sampler:
        cycles = _cycles_per_point(sampler, search.replications, len(X), interrupted=interrupted)
        estimate = sampler.estimate(X, cycles, Stream.FRESH)
    values = estimate.values if estimate else problem.measure(X)
    scores = score(problem, np.arange(len(X)), values)  # row numbers stand for the designs, to find their metrics by
    if estimate:
        unsupported = bounds(problem, X, estimate, REPORTED_LEVEL).pessimistic.violation
        if close := np.count_nonzero((scores.violation == 0) & (unsupported > 0)):
            warnings.append(f"Left out as too close to a requirement to call: {plural(int(close), 'design')}.")
        scores = replace(scores, violation=unsupported)
    scores = scores.front()
    if interrupted:
        warnings.append("The search was interrupted; this is the front so far.")
    front = Front(
        problem=problem.kind,
        status="optimal" if exact else "best_found",
        objectives=problem.objectives,
        exact=exact,
        front=[],
        method=optimisation.method(),
        warnings=warnings,
        model=problem,
        interrupted=interrupted,
        read=list(problem.tables_read),
    )
    if scores.violation[0] > 0:
        x = X[scores.X[0]]
        nearest = optimisation.result(x, search_estimate(search, sampler, x) if sampler else None)
        return replace(front, status="infeasible" if exact else "none_found", nearest=nearest)
    objectives = (scores.F * problem.signs).T
    scores = scores[np.lexsort(objectives[::-1])]  # for display: by the first objective, then by the next
    if sampler and estimate:
        doubts = (text for row in scores.X for text in tail_warnings(sampler.simulator, X, estimate, row))
        front.warnings.extend(dict.fromkeys(doubts))
    knee_place = knee(scores.F)
    for place, row in enumerate(scores.X):
        intervals = intervals_of(problem, estimate, row) if estimate else {}
        front.front.append(
            Point(problem.decision(X[row]), row_of(problem, values, row), intervals, place == knee_place)
        )
    return front
