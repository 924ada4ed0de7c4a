"""Ranking and selection after a simulated search, then post-replication of the winner on fresh streams.

The best of many noisy estimates is optimistic, so nothing that took part in a choice is reported. Screening
the searched designs before choosing follows Boesel, Nelson and Kim, "Using Ranking and Selection to 'Clean Up'
after Simulation Optimization". Rounds of fewer designs and more cycles are as in the sequential halving of
Karnin, Koren and Somekh, "Almost Optimal Exploration in Multi-Armed Bandits".

A list of contenders is kept best first, except that its last is the fallback: a safely feasible design, if any is.
"""

from dataclasses import dataclass, field
from textwrap import shorten
from typing import NamedTuple

import numpy as np

from optim.core.clock import is_limited
from optim.core.evaluator import Evaluator
from optim.core.problem import DecisionProblem
from optim.core.ranking import Scores, score
from optim.core.variables import Array, Requirement
from optim.core.wording import percent
from optim.simulation.estimates import Estimate, Totals
from optim.simulation.sampler import Sampler
from optim.simulation.simulator import BATCHES, Simulator
from optim.simulation.streams import Stream
from optim.simulation.tails import heavy_tail_warning

MAX_DECISION_LETTERS = 200
REPORTED_LEVEL = 0.95
"""The level of the intervals that a user sees."""
SCREENING_LEVEL = 0.999
"""The level at which a design is dropped or passed early: strict, because the evidence is looked at often."""
MAX_SHARED_CONTENDERS = 5000
"""Where one cycle serves every design, all are screened, up to this many: memory still grows with each."""
MAX_FINALISTS = 4
"""Each finalist is one more chance to pass a requirement by luck, so they are few."""
ROUND_DRAWS = 2e7
MAX_WIDENING = 4
"""A cheap simulator screens more designs: as many times more as `ROUND_DRAWS` buys full samples, up to this."""
NEAR_MISS_DIVISOR = 3
"""One place in so many is kept for designs that looked better than the best, but not quite feasible."""
MAX_WORK = 2e10
"""Random draws after which a tolerance is given up: a few minutes."""
SETTLING_GROWTH = 3
"""An undecided requirement gets this many times the cycles so far on top, which halves its interval."""
TOLERANCE_MARGIN = 1.1
"""Aim for a tenth more cycles than a tolerance seems to need, since the width is itself an estimate."""
MIN_GROWTH, MAX_GROWTH = 0.25, 15
"""Cycles added for a tolerance, per cycle so far: enough to matter, but no leap on the word of a small sample."""
ROUND_SHARE, FINALIST_SHARE = 0.25, 0.6
"""Of the time left, for a round of screening and a stage of a finalist's estimate. Each leaves some for the next."""


class ScoreBounds(NamedTuple):
    """The scores of designs at the two ends of their intervals."""

    optimistic: Scores
    pessimistic: Scores


class _Round(NamedTuple):
    """One round of screening: so many cycles for each of at most so many designs."""

    cycles: int
    designs: int


@dataclass
class PostReplication:
    """A design's fresh estimate, and the requirements that it misses or that are too close to call."""

    x: Array
    estimate: Estimate
    missed: list[Requirement] = field(default_factory=list)
    undecided: list[Requirement] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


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


def tail_warnings(simulator: Simulator, X: Array, estimate: Estimate, row: int) -> list[str]:
    """Why one design's intervals may not hold: what the simulator knows, or else what the sample shows."""
    means = {name: values[row] for name, values in estimate.means.items()}
    warnings = simulator.tail_warnings(X[row], means, estimate.cycles)
    if not warnings and estimate.heavy_tailed[row]:
        return [heavy_tail_warning("the simulated outcome", estimate.cycles)]
    return warnings


def finalists(search: Evaluator, sampler: Sampler) -> Array:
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


def confirm(search: Evaluator, sampler: Sampler, tolerance: float | None) -> PostReplication:
    """The first finalist whose fresh estimate supports every requirement, else the nearest to it."""
    problem, cycles = search.problem, max(sampler.sample_sizes.final, search.replications)
    rejected: list[PostReplication] = []
    for attempt, x in enumerate(finalists(search, sampler)):
        finalist = post_replicate(problem, sampler, x, cycles, tolerance, settle=True, attempt=attempt)
        if finalist.missed or finalist.undecided:
            rejected.append(finalist)
            continue
        if rival := next((earlier for earlier in rejected if not earlier.missed), None):
            design = shorten(str(problem.decision(rival.x)), MAX_DECISION_LETTERS, placeholder=" ...")
            finalist.warnings.append(
                f"A design that may be better, {design}, was passed over: "
                f"whether it has {rival.undecided[0]} is too close to call."
            )
        return finalist
    return min(rejected, key=lambda one: float(score(problem, one.x[None], one.estimate.values).violation[0]))


def post_replicate(
    problem: DecisionProblem,
    sampler: Sampler,
    x: Array,
    cycles: int,
    tolerance: float | None,
    *,
    settle: bool = False,
    attempt: int = 0,
) -> PostReplication:
    """Estimate one design afresh, going on until `tolerance` is reached and, if asked, requirements settle."""
    X, totals, warnings = x[None], Totals(), []
    max_cycles = max(MAX_WORK / sampler.simulator.work, cycles)
    more = max(sampler.affordable(cycles, share=FINALIST_SHARE), min(cycles, sampler.sample_sizes.least))
    while more > 0:
        estimate = sampler.extend(totals, X, more, Stream.FRESH, attempt).estimate(sampler.simulator, X)
        ends = bounds(problem, X, estimate, SCREENING_LEVEL)
        is_undecided = ends.optimistic.violation[0] == 0 < ends.pessimistic.violation[0]
        more = max(cycles - totals.cycles, 0)
        if settle and is_undecided:
            more = max(min(SETTLING_GROWTH * totals.cycles, sampler.sample_sizes.most - totals.cycles), more)
        if tolerance and (reached := _relative_half_width(problem, estimate)) > tolerance:
            wanted = max(totals.cycles * _growth_for(reached / tolerance), more, BATCHES)
            more = int(min(wanted, max_cycles - totals.cycles))
            if more <= 0:
                warnings.append(
                    f"The tolerance was not reached: after {totals.cycles:,} cycles, the most allowed, "
                    f"the relative half-width is {percent(reached)}."
                )
        if more > 0 and is_limited() and (fitting := sampler.affordable(more, share=FINALIST_SHARE)) < more:
            more = fitting if fitting >= max(MIN_GROWTH * totals.cycles, sampler.sample_sizes.least) else 0
            if not more:
                warnings.append(
                    f"The time limit cut the final estimate to {totals.cycles:,} cycles, so its intervals are wider "
                    "than they would have been."
                )
    return _against_requirements(problem, x, estimate, warnings + tail_warnings(sampler.simulator, X, estimate, 0))


def _growth_for(narrowing: float) -> float:
    """Cycles to add, per cycle so far, to make an interval so many times narrower. Its width goes as 1/√cycles."""
    narrowing = min(narrowing, MAX_GROWTH)  # more would be clipped anyway, and its square could overflow
    return float(np.clip(TOLERANCE_MARGIN * narrowing**2 - 1, MIN_GROWTH, MAX_GROWTH))


def search_estimate(search: Evaluator, sampler: Sampler, x: Array) -> PostReplication:
    """A design's estimate from the search's own stream, cut to one block: for when there is no time."""
    cycles = min(search.replications, sampler.simulator.block_cycles)
    estimate = sampler.estimate(x[None], cycles, Stream.SEARCH)
    return _against_requirements(search.problem, x, estimate, tail_warnings(sampler.simulator, x[None], estimate, 0))


def _against_requirements(
    problem: DecisionProblem, x: Array, estimate: Estimate, warnings: list[str]
) -> PostReplication:
    """A requirement is missed if both ends of its interval miss it, and undecided if one does."""
    missed, undecided = [], []
    for requirement in problem.requirements:
        misses = [requirement.shortfall(end)[0] > 0 for end in estimate.interval(requirement.metric, REPORTED_LEVEL)]
        if all(misses):
            missed.append(requirement)
        elif any(misses):
            undecided.append(requirement)
    return PostReplication(x, estimate, missed, undecided, warnings)


def _relative_half_width(problem: DecisionProblem, estimate: Estimate) -> float:
    widths = [0.0]
    for name in (*problem.objectives, *(r.metric for r in problem.requirements)):
        low, high = estimate.interval(name)
        if high[0] > low[0]:
            widths.append(float(high[0] - low[0]) / 2 / max(abs(float(estimate.values[name][0])), 1e-300))
    return max(widths)
