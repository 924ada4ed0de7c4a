"""Ranking and selection after a simulated search: which designs are worth a fresh estimate.

Screening the searched designs before choosing follows Boesel, Nelson and Kim, "Using Ranking and Selection to
'Clean Up' after Simulation Optimization". Rounds of fewer designs and more cycles are as in the sequential halving of
Karnin, Koren and Somekh, "Almost Optimal Exploration in Multi-Armed Bandits".

A list of contenders is kept best first, except that its last is the fallback: a safely feasible design, if any is.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optim.core.evaluator import Evaluator
from optim.core.problem import DecisionProblem
from optim.core.ranking import Scores, score
from optim.core.variables import Array
from optim.simulation.estimates import Estimate
from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream

SCREENING_LEVEL = 0.999
"""The level at which a design is dropped or passed early: strict, because the evidence is looked at often."""
MAX_SHARED_CONTENDERS = 5000
"""Where one cycle serves every design, all are screened, up to this many: memory still grows with each."""
MAX_FINALISTS = 4
"""Each finalist is one more chance to pass a requirement by luck, so they are few."""
ROUND_DRAWS = 2e7
MAX_WIDENING = 4
"""A cheap simulator screens more designs: as many times more as `ROUND_DRAWS` buys full samples, up to this."""
RESERVE_WIDENING = 2
"""Reserves cover the whole ranking, so there are this many times as many as the first round's contenders."""
NEAR_MISS_DIVISOR = 3
"""One place in so many is kept for designs that looked better than the best, but not quite feasible."""
ROUND_SHARE = 0.25
"""Of the time left, for a round of screening. It leaves some for the next round, and for the finalists."""


class ScoreBounds(NamedTuple):
    """The scores of designs at the two ends of their intervals."""

    optimistic: Scores
    pessimistic: Scores


class _Round(NamedTuple):
    """One round of screening: so many cycles for each of at most so many designs."""

    cycles: int
    designs: int


def bounds(problem: DecisionProblem, X: Array, estimate: Estimate, level: float) -> ScoreBounds:
    """Optimistic and pessimistic scores. Each objective and each requirement takes its own end of an interval."""
    names = {*problem.objectives, *(r.metric for r in problem.requirements)}
    intervals = {name: estimate.interval(name, level) for name in names}
    F_low, G_low = problem.score({name: low for name, (low, _) in intervals.items()})
    F_high, G_high = problem.score({name: high for name, (_, high) in intervals.items()})
    return ScoreBounds(
        optimistic=Scores.of(X, np.minimum(F_low, F_high), np.minimum(G_low, G_high)),
        pessimistic=Scores.of(X, np.maximum(F_low, F_high), np.maximum(G_low, G_high)),
    )


def _finalists(search: Evaluator, sampler: Sampler) -> Array:
    """The designs to try on fresh streams, in order. The last is safely feasible, if any is."""
    problem, searched = search.problem, Scores.joined(search.simulated)
    if sampler.simulator.shared:
        X = searched.X[_spread_over_ranking(searched, MAX_SHARED_CONTENDERS)]
        rounds = [_Round(cycles=max(sampler.sample_sizes.final, 2 * search.replications), designs=len(X))]
    else:
        rounds = _rounds(sampler, search.replications)
        X = searched.X[_promising(searched, rounds[0].designs)]
    for number, screening in enumerate(rounds):
        X = _best_and_fallback(X, screening.designs)
        cycles = sampler.affordable(screening.cycles, len(X), ROUND_SHARE)
        if cycles <= search.replications:  # the time left would tell no more than the search did
            X = X if number else _unscreened(searched)
            break
        estimate = sampler.estimate(X, cycles, Stream.CONTENDERS, number)
        X = X[_survivors(score(problem, X, estimate.values), bounds(problem, X, estimate, SCREENING_LEVEL))]
        if len(X) == 1:
            break
    return _best_and_fallback(X, MAX_FINALISTS)


def finalists_then_reserve(search: Evaluator, sampler: Sampler) -> Iterator[Array]:
    """The reserve is looked for only once every finalist has been turned down."""
    tried = _finalists(search, sampler)
    yield from tried
    if not sampler.simulator.shared:  # or all the designs have been screened already
        yield from (x for x in _reserve(search, sampler) if not (x == tried).all(axis=1).any())


def _reserve(search: Evaluator, sampler: Sampler) -> Array:
    """At most one design from the whole ranking: the best that is safely feasible, else the last that may be.

    A lucky search puts a requirement's edge in the wrong place and crowds its designs there. Those with room to spare
    are far down its ranking, where no contender came from.
    """
    problem, searched = search.problem, Scores.joined(search.simulated)
    feasible, rounds = searched[searched.violation == 0], _rounds(sampler, search.replications)
    reserve = no_design = searched.X[:0]
    if len(feasible) < 2:  # a lone feasible design was a contender
        return no_design
    X = feasible.X[_spread_over_ranking(feasible, RESERVE_WIDENING * rounds[0].designs)]
    for number, screening in enumerate(rounds):
        cycles = sampler.affordable(screening.cycles, len(X), ROUND_SHARE)
        if cycles <= search.replications:
            break
        estimate = sampler.estimate(X, cycles, Stream.RESERVES, number)
        estimated, ends = score(problem, X, estimate.values), bounds(problem, X, estimate, SCREENING_LEVEL)
        if ends.optimistic.violation.all():
            return no_design
        X = _best_and_fallback(X[_survivors(estimated, ends)], screening.designs)
        is_safe = ends.pessimistic.violation == 0
        reserve = estimated[is_safe].best().X if is_safe.any() else X[-1:]
    return reserve


def planned_runs(search: Evaluator, sampler: Sampler) -> int:
    """About the most cycles that a search and `confirm` take in all, unless a requirement or tolerance needs more."""
    screening = sum(cycles * min(designs, search.budget) for cycles, designs in _rounds(sampler, search.replications))
    return search.budget * search.replications + screening + max(sampler.sample_sizes.final, search.replications)


def _unscreened(searched: Scores) -> Array:
    """Finalists by the search's word alone: its best, then some from further down, where requirements have slack."""
    feasible = max(int(np.count_nonzero(searched.violation == 0)), 1)
    places = np.unique(np.geomspace(1, max(feasible // 2, 1), MAX_FINALISTS).astype(int) - 1)
    return searched[searched.order()[places]].X


def _rounds(sampler: Sampler, replications: int) -> list[_Round]:
    """Each round halves the error and keeps about half the designs. One no longer than the search's is skipped."""
    longest = max(sampler.sample_sizes.final, 4 * replications)
    draws_per_design = longest * sampler.simulator.work
    widening = int(np.clip(ROUND_DRAWS / draws_per_design, 1, MAX_WIDENING))
    rounds = [
        _Round(cycles=longest // 16, designs=16 * widening),
        _Round(cycles=longest // 4, designs=6 * widening),
        _Round(cycles=longest, designs=3 * widening),
    ]
    return [screening for screening in rounds if screening.cycles > replications]


def _best_and_fallback(X: Array, count: int) -> Array:
    """At most `count` contenders: the first ones, and always the last."""
    return X if len(X) <= count else np.concatenate([X[: count - 1], X[-1:]])


def _spread_over_ranking(searched: Scores, count: int) -> Array:
    """At most `count` rows, evenly spaced from the best to the worst, in the order they were searched."""
    places = np.linspace(0, len(searched) - 1, min(len(searched), count)).astype(int)
    return np.sort(searched.order()[places])


def _promising(searched: Scores, count: int) -> Array:
    """Rows for the first round: cheaper designs that only just looked infeasible, then the best.

    The best all owe their place to the same lucky draws, so some come from further down the ranking.
    """
    order = searched.order()
    ranked = searched[order]
    is_near_miss = (ranked.violation > 0) & (ranked.value < ranked.value[0])
    near_misses = order[is_near_miss][: count // NEAR_MISS_DIVISOR]
    others = order[~np.isin(order, near_misses)]
    room = count - len(near_misses)
    if len(others) > room:
        feasible = int(np.count_nonzero(searched.violation[others] == 0))
        deepest = max(feasible // 2, room)
        ever_wider_places = np.geomspace(1, deepest, room).astype(int) - 1
        distinct_places = np.maximum(ever_wider_places, np.arange(room))
        others = others[distinct_places]
    return np.concatenate([near_misses, others])


def _survivors(estimated: Scores, ends: ScoreBounds) -> Array:
    """Rows that may yet be the best, by estimated objective, then the best safely feasible row."""
    optimistic, pessimistic = ends
    maybe_feasible = np.flatnonzero(optimistic.violation == 0)
    if not len(maybe_feasible):
        order = estimated.order()
        may_be_nearest = optimistic.violation[order] <= pessimistic.violation[order[0]]
        return np.extract(may_be_nearest, order)
    order = maybe_feasible[np.argsort(estimated.value[maybe_feasible], kind="stable")]
    safely_feasible = order[pessimistic.violation[order] == 0]
    if not len(safely_feasible):
        return order
    fallback = safely_feasible[0]
    rivals: Array = order[optimistic.value[order] <= pessimistic.value[fallback]]
    if rivals[-1] in safely_feasible:
        return rivals
    return np.append(rivals[rivals != fallback], fallback)
