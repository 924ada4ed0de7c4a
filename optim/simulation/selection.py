"""After a simulated search: choose among the close contenders, then judge the winner on fresh streams.

The best of many noisy estimates is optimistic, so nothing that took part in a choice is reported.
"""

from dataclasses import dataclass, field

import numpy as np

from optim.core.evaluator import Evaluator, Scores, score
from optim.core.problem import WORST, DecisionProblem
from optim.core.variables import Array, Requirement
from optim.core.wording import percent
from optim.simulation.estimates import Estimate, Totals
from optim.simulation.sampler import Sampler
from optim.simulation.simulator import Simulator
from optim.simulation.streams import Stream
from optim.simulation.tails import heavy_tail_warning

SURE = 0.999
"""The level at which a design is dropped or passed early: strict, because the evidence is looked at often."""
MAX_SHARED = 5000
FINALISTS = 4
MAX_WORK = 2e10
"""Random draws after which a tolerance is given up: a few minutes."""


@dataclass
class PostReplication:
    """A design's fresh estimate, and the requirements that it misses or that are too close to call."""

    x: Array
    estimate: Estimate
    missed: list[Requirement] = field(default_factory=list)
    undecided: list[Requirement] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def bounds(problem: DecisionProblem, X: Array, estimate: Estimate, level: float) -> tuple[Scores, Scores]:
    """Optimistic and pessimistic scores. Each objective and each requirement takes its own end of an interval."""
    names = {*problem.objectives, *(r.metric for r in problem.requirements)}
    intervals = {name: estimate.interval(name, level) for name in names}
    F_low, G_low = problem.score({name: low for name, (low, _) in intervals.items()})
    F_high, G_high = problem.score({name: high for name, (_, high) in intervals.items()})

    def scores(F: Array, G: Array) -> Scores:
        return Scores(X, F, np.where(F[:, 0] == WORST, WORST, np.maximum(G, 0).sum(axis=1)))

    optimistic = scores(np.minimum(F_low, F_high), np.minimum(G_low, G_high))
    return optimistic, scores(np.maximum(F_low, F_high), np.maximum(G_low, G_high))


def tail_warnings(simulator: Simulator, X: Array, estimate: Estimate, row: int) -> list[str]:
    """Why one design's intervals may not hold: what the simulator knows, or else what the sample shows."""
    means = {name: values[row] for name, values in estimate.means.items()}
    warnings = simulator.tail_warnings(X[row], means, estimate.cycles)
    if not warnings and estimate.heavy_tailed[row]:
        return [heavy_tail_warning("the simulated outcome", estimate.cycles)]
    return warnings


def finalists(search: Evaluator, sampler: Sampler) -> Array:
    """The designs to try on fresh streams, in order. The last is safely feasible, if any is."""
    problem, effort = search.problem, sampler.sample_sizes
    pool = Scores.joined(search.simulated)
    if sampler.simulator.shared:
        order = np.lexsort((pool.value, pool.violation))
        keep = np.sort(order[np.linspace(0, len(pool) - 1, min(len(pool), MAX_SHARED)).astype(int)])
        rounds, X = [(max(effort.final, 2 * search.replications), len(keep))], pool.X[keep]
    else:
        most = max(effort.final, 4 * search.replications)
        width = int(np.clip(2e7 / (most * sampler.simulator.work), 1, 4))
        rounds = [(most // 16, 16 * width), (most // 4, 6 * width), (most, 3 * width)]
        rounds = [(cycles, count) for cycles, count in rounds if cycles > search.replications]
        X = pool.X[_promising(pool, rounds[0][1])]
    for level, (cycles, count) in enumerate(rounds):
        X = X if len(X) <= count else np.concatenate([X[: count - 1], X[-1:]])
        estimate = sampler.estimate(X, cycles, Stream.CONTENDERS, level)
        X = X[_still_in(score(problem, X, estimate.values), *bounds(problem, X, estimate, SURE))]
        if len(X) == 1:
            break
    return X if len(X) <= FINALISTS else np.concatenate([X[: FINALISTS - 1], X[-1:]])


def _promising(pool: Scores, count: int) -> Array:
    """Rows for the first round: cheaper designs that only just looked infeasible, then the best.

    The best all owe their place to the same lucky draws, so some come from further down the ranking.
    """
    order = np.lexsort((pool.value, pool.violation))
    near_misses = order[(pool.violation[order] > 0) & (pool.value[order] < pool.value[order[0]])][: count // 3]
    others = order[~np.isin(order, near_misses)]
    room = count - len(near_misses)
    if len(others) > room:
        depth = max(int(np.count_nonzero(pool.violation[others] == 0)) // 2, room)
        others = others[np.maximum(np.geomspace(1, depth, room).astype(int) - 1, np.arange(room))]
    return np.concatenate([near_misses, others])


def _still_in(point: Scores, optimistic: Scores, pessimistic: Scores) -> Array:
    """Rows that may yet be the best, by estimated objective, then the best safely feasible row."""
    possible = np.flatnonzero(optimistic.violation == 0)
    if not len(possible):
        order = np.lexsort((point.value, point.violation))
        return np.extract(optimistic.violation[order] <= pessimistic.violation[order[0]], order)
    order = possible[np.argsort(point.value[possible], kind="stable")]
    safe = order[pessimistic.violation[order] == 0]
    if not len(safe):
        return order
    rivals = order[optimistic.value[order] <= pessimistic.value[safe[0]]]
    return rivals if np.isin(rivals[-1], safe) else np.append(rivals[rivals != safe[0]], safe[0])


def confirm(search: Evaluator, sampler: Sampler, tolerance: float | None) -> PostReplication:
    """The first finalist whose fresh estimate supports every requirement, else the nearest to it."""
    problem, cycles = search.problem, max(sampler.sample_sizes.final, search.replications)
    verdicts: list[PostReplication] = []
    for attempt, x in enumerate(finalists(search, sampler)):
        verdict = post_replicate(problem, sampler, x, cycles, tolerance, settle=True, attempt=attempt)
        if not verdict.missed and not verdict.undecided:
            for rival in verdicts:
                if not rival.missed:
                    verdict.warnings.append(
                        f"A design that may be better, {problem.decision(rival.x)}, was passed over: "
                        f"whether it has {rival.undecided[0]} is too close to call."
                    )
                    break
            return verdict
        verdicts.append(verdict)
    return min(verdicts, key=lambda v: float(score(problem, v.x[None], v.estimate.values).violation[0]))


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
    most = max(MAX_WORK / sampler.simulator.work, cycles)
    while cycles > 0:
        estimate = sampler.extend(totals, X, cycles, Stream.FRESH, attempt).estimate(sampler.simulator, X)
        optimistic, pessimistic = bounds(problem, X, estimate, SURE)
        cycles = 0
        if settle and optimistic.violation[0] == 0 < pessimistic.violation[0]:
            cycles = min(3 * totals.cycles, sampler.sample_sizes.most - totals.cycles)
        if tolerance and (reached := _relative_half_width(problem, estimate)) > tolerance:
            wanted = totals.cycles * float(np.clip(1.1 * min(reached / tolerance, 1e3) ** 2 - 1, 0.25, 15))
            cycles = int(min(max(wanted, cycles, 32), most - totals.cycles))
            if cycles <= 0:
                warnings.append(
                    f"The tolerance was not reached: after {totals.cycles:,} cycles, the most allowed, "
                    f"the relative half-width is {percent(reached)}."
                )
    return _verdict(problem, x, estimate, warnings + tail_warnings(sampler.simulator, X, estimate, 0))


def search_estimate(search: Evaluator, sampler: Sampler, x: Array) -> PostReplication:
    """A design's estimate from the search's own stream, cut to one block: for when there is no time."""
    cycles = min(search.replications, sampler.simulator.block_cycles)
    estimate = sampler.estimate(x[None], cycles, Stream.SEARCH)
    return _verdict(search.problem, x, estimate, tail_warnings(sampler.simulator, x[None], estimate, 0))


def _verdict(problem: DecisionProblem, x: Array, estimate: Estimate, warnings: list[str]) -> PostReplication:
    verdict = PostReplication(x, estimate, warnings=warnings)
    for requirement in problem.requirements:
        misses = [requirement.shortfall(end)[0] > 0 for end in estimate.interval(requirement.metric)]
        if any(misses):
            (verdict.missed if all(misses) else verdict.undecided).append(requirement)
    return verdict


def _relative_half_width(problem: DecisionProblem, estimate: Estimate) -> float:
    widths = [0.0]
    for name in (*problem.objectives, *(r.metric for r in problem.requirements)):
        low, high = estimate.interval(name)
        if high[0] > low[0]:
            widths.append(float(high[0] - low[0]) / 2 / max(abs(float(estimate.values[name][0])), 1e-300))
    return max(widths)
