"""How the solvers' effort and final gaps are spread over the instances of a suite."""

import numpy as np

from optim.core.variables import Array
from runners.comparison.overall import SuiteComparison
from runners.comparison.scoring import expected_effort

TARGET_LADDER = (100, 30, 10, 3, 1)
"""Multiples of the target. With the easier ones a run-time distribution shows progress where the target is missed."""


def performance_ratios(comparison: SuiteComparison) -> dict[str, Array]:
    """For each solver and instance, its expected evaluations over the least of any solver; infinite if it never won.

    These make the profile of Dolan and Moré ("Benchmarking Optimization Software with Performance Profiles"). The goal
    is the target; or, where no solver's median reaches that, the best median, so that a hard instance still counts.
    """
    costs = np.full(comparison.median_gaps.shape, np.inf)
    for row, (instance, best) in enumerate(zip(comparison.instances, comparison.median_gaps.min(axis=1), strict=True)):
        goal = max(instance.target, best) if np.isfinite(best) else instance.target
        for column, name in enumerate(comparison.names):
            if effort := expected_effort(list(instance.courses[name].values()), goal, instance.budget):
                costs[row, column] = effort[0]
    least = costs.min(axis=1, keepdims=True)
    ratios = costs / np.where(np.isfinite(least), least, 1)
    return dict(zip(comparison.names, ratios.T, strict=True))


def run_times(comparison: SuiteComparison) -> dict[str, Array]:
    """For each solver, the evaluations that each run took to each target of the ladder; infinite if it missed."""
    times = {}
    for name in comparison.names:
        hits = [
            course.hit(multiple * instance.target)
            for instance in comparison.instances
            for course in instance.courses[name].values()
            for multiple in TARGET_LADDER
        ]
        times[name] = np.array([hit[0] if hit else np.inf for hit in hits])
    return times


def final_gaps(comparison: SuiteComparison) -> dict[str, Array]:
    """For each solver, the final gap of every run on every instance."""
    solvers = [solver for instance in comparison.instances for solver in instance.solvers]
    return {
        name: np.concatenate([solver["gaps"] for solver in solvers if solver["name"] == name])
        for name in comparison.names
    }
