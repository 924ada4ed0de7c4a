"""Post-replication: a chosen design's estimate on fresh streams, and whether it supports the requirements.

The best of many noisy estimates is optimistic, so nothing that took part in a choice is reported.
"""

from dataclasses import dataclass, field
from textwrap import shorten

import numpy as np

from optim.core.clock import is_limited
from optim.core.evaluator import Evaluator
from optim.core.problem import DecisionProblem
from optim.core.ranking import Scores, score
from optim.core.variables import Array, Requirement
from optim.core.wording import percent
from optim.simulation.estimates import Estimate, Totals
from optim.simulation.sampler import Sampler
from optim.simulation.selection import SCREENING_LEVEL, bounds, finalists_then_reserve
from optim.simulation.simulator import BATCHES, Simulator
from optim.simulation.streams import Stream
from optim.simulation.tails import heavy_tail_warning

MAX_DECISION_LETTERS = 200
REPORTED_LEVEL = 0.95
"""The level of the intervals that a user sees."""
MISLEADING_SHARE = 0.05
"""An answer that the search had put this far behind its best shows that the search was looking in the wrong place."""
MAX_WORK = 2e10
"""Random draws after which a tolerance is given up: a few minutes."""
SETTLING_GROWTH = 3
"""An undecided requirement gets this many times the cycles so far on top, which halves its interval."""
TOLERANCE_MARGIN = 1.1
"""Aim for a tenth more cycles than a tolerance seems to need, since the width is itself an estimate."""
MIN_GROWTH, MAX_GROWTH = 0.25, 15
"""Cycles added for a tolerance, per cycle so far: enough to matter, but no leap on the word of a small sample."""
FINALIST_SHARE = 0.6
"""Of the time left, for a stage of a finalist's estimate. It leaves some for the next."""


@dataclass
class PostReplication:
    """A design's fresh estimate, and the requirements that it misses or that are too close to call."""

    x: Array
    estimate: Estimate
    missed: list[Requirement] = field(default_factory=list)
    undecided: list[Requirement] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def tail_warnings(simulator: Simulator, X: Array, estimate: Estimate, row: int) -> list[str]:
    """Why one design's intervals may not hold: what the simulator knows, or else what the sample shows."""
    means = {name: values[row] for name, values in estimate.means.items()}
    warnings = simulator.tail_warnings(X[row], means, estimate.cycles)
    if not warnings and estimate.heavy_tailed[row]:
        return [heavy_tail_warning("the simulated outcome", estimate.cycles)]
    return warnings


def confirm(search: Evaluator, sampler: Sampler, tolerance: float | None) -> PostReplication:
    """The first finalist whose fresh estimate supports every requirement, else the nearest to it."""
    problem, cycles = search.problem, max(sampler.sample_sizes.final, search.replications)
    rejected: list[PostReplication] = []
    for attempt, x in enumerate(finalists_then_reserve(search, sampler)):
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
        finalist.warnings += _misled_warnings(search, x)
        return finalist
    nearest = min(rejected, key=lambda one: float(score(problem, one.x[None], one.estimate.values).violation[0]))
    nearest.warnings += _misled_warnings(search, None)
    return nearest


def _misled_warnings(search: Evaluator, answer: Array | None) -> list[str]:
    """A warning if the search spent itself on designs that only seemed to meet the requirements."""
    if not search.problem.requirements:
        return []
    searched = Scores.joined(search.simulated)
    best = searched.best()
    if best.violation[0]:
        return []
    lead = "Designs"
    if answer is not None:
        loss = searched.value[(answer == searched.X).all(axis=1)].min() - best.value[0]
        if loss <= MISLEADING_SHARE * abs(best.value[0]):
            return []
        lead = "Far better designs"
    return [
        f"{lead} seemed to meet the requirements in the search's {search.replications:,} cycles, but did not hold up "
        "in longer runs. The search may have been misled: give it more replications."
    ]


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
        estimate = sampler.estimate_from(sampler.extend(totals, X, more, Stream.FRESH, attempt), X)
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
