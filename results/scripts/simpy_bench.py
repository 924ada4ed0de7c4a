"""The benchmark pair for a user's own simulator: the manual's SimPy model on two cores, beside one."""

from functools import partial

from optim import solve
from results.scripts.peers import Pair
from results.scripts.shop import shop

REPLICATIONS = 600
"""For each design, so that a solve is long enough to be worth a second core."""


def own_simulator():
    problem = shop()

    def on(jobs):
        def work():
            result = solve(problem, replications=REPLICATIONS, jobs=jobs)
            return result.decision, result.metrics, result.intervals, result.warnings

        return work

    def agree(a, b):
        assert a == b
        return "identical"

    work = f"A SimPy model solved on two cores, {REPLICATIONS:,} replications, workers' start included"
    return Pair(work, "one core", 1.7, on(2), on(1), agree, to_profile=partial(solve, problem, replications=8, jobs=1))


def pairs():
    """Each pair, made when its turn comes."""
    yield own_simulator()
