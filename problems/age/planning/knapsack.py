"""Which jobs to do when the money does not reach to all: a 0-1 knapsack."""

from dataclasses import dataclass

import numpy as np

from optim.core.variables import Array

ROUNDING = 1e-12
"""Costs of 0.1 and 0.2 fit a limit of 0.3, though their floats do not."""
MAX_NODES = 2000
"""Bounds the search by its work, so that the choice does not depend on the machine."""
MAX_OPEN_JOBS = 600
"""HiGHS takes seconds over a row with more. The jobs that are furthest from the margin then go by their ratio."""


@dataclass(frozen=True)
class Choice:
    """`done` marks the jobs to do. No choice gains more than `gap` over this one; 0 is a proof."""

    done: Array
    gap: float


def choose_jobs(gains: Array, costs: Array, limit: float) -> Choice:
    """The jobs with the most gain in all whose costs are within the limit."""
    limit *= 1 + ROUNDING
    done = (gains >= 0) & (costs <= limit)
    if costs[done].sum() <= limit:
        return Choice(done, 0.0)
    if np.all(costs % 1 == 0) and costs.max() < 2**53:  # what cannot be spent would only loosen the bounds
        limit -= limit % float(np.gcd.reduce(costs.astype(np.int64)))
    by_ratio = np.flatnonzero(done)[np.argsort(-gains[done] / costs[done], kind="stable")]
    choice = _best_of_ranked(gains[by_ratio], costs[by_ratio], limit)
    done[by_ratio] = choice.done
    return Choice(done, choice.gap)


def _best_of_ranked(gains: Array, costs: Array, limit: float) -> Choice:
    """For jobs in falling order of gain per cost, which do not all fit.

    Most are settled by a bound (Dembo and Hammer, "A reduction algorithm for knapsack problems"): to treat a job
    against its ratio loses its `surplus`, and that may be more than the greedy choice is short of the bound.
    """
    marginal = min(int(np.searchsorted(np.cumsum(costs), limit, side="right")), len(costs) - 1)
    price = gains[marginal] / costs[marginal]
    surplus = gains - price * costs
    bound = price * limit + surplus[:marginal].sum()
    best = _greedy(costs, limit)
    nearest = np.argsort(np.abs(surplus), kind="stable")
    open_jobs = nearest[np.abs(surplus[nearest]) <= bound - gains[best].sum()]
    searched, unsearched = open_jobs[:MAX_OPEN_JOBS], open_jobs[MAX_OPEN_JOBS:]
    if not len(searched):
        return Choice(best, 0.0)

    found = np.arange(len(costs)) < marginal
    found[searched] = False
    settled_gain = gains[found].sum()
    core = _branch_and_bound(gains[searched], costs[searched], limit - costs[found].sum())
    found[searched] = core.done
    reachable = settled_gain + gains[searched][core.done].sum() + core.gap
    if len(unsearched):
        reachable = max(reachable, bound - abs(surplus[unsearched[0]]))
    if costs[found].sum() <= limit and gains[found].sum() > gains[best].sum():
        best = found
    gap = float(min(reachable, bound) - gains[best].sum())
    return Choice(best, gap if gap > ROUNDING * bound else 0.0)


def _greedy(costs: Array, limit: float) -> Array:
    done = np.zeros(len(costs), bool)
    for job, cost in enumerate(costs.tolist()):
        if cost <= limit:
            done[job], limit = True, limit - cost
    return done


def _branch_and_bound(gains: Array, costs: Array, limit: float) -> Choice:
    """HiGHS's tolerances are absolute, so both rows are scaled to make them negligible."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    gain_unit, cost_unit = (gains.max() or 1.0) / 1e4, costs.max() / 1e4
    result = milp(
        -gains / gain_unit,
        integrality=np.ones(len(gains)),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(costs[None] / cost_unit, ub=limit / cost_unit),
        options={"mip_rel_gap": 0, "node_limit": MAX_NODES, "presolve": False},
    )
    if result.x is None:
        return Choice(np.zeros(len(gains), bool), float(gains.sum()))
    return Choice(result.x > 0.5, 0.0 if result.success else float(result.fun - result.mip_dual_bound) * gain_unit)
