"""Whether groups of units fail at different rates, with no model of their lives."""

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.distributions import special

MAX_AGES = 2000
"""Beyond this many distinct failure ages they are binned, which costs the test next to nothing."""


def log_rank_test(entry: Array, age: Array, failed: Array, count: Array, group: Array) -> float:
    """The p-value for equal hazards in every group, after Peto and Peto, "Asymptotically Efficient Rank Invariant Test
    Procedures".

    Each row is `count` units of a `group` (from 0), at risk from `entry` to `age`, which then `failed` or did not.
    """
    ages = np.unique(age[failed])
    if len(ages) > MAX_AGES:
        ages = ages[np.linspace(0, len(ages) - 1, MAX_AGES).astype(int)]
    shape = (group.max() + 1, len(ages) + 1)

    def tally(places: Array, weights: Array) -> Array:
        return np.bincount(group * shape[1] + places, weights, shape[0] * shape[1]).reshape(shape)[:, :-1]

    failure_place = np.minimum(np.searchsorted(ages, age), len(ages))
    gone_from = np.where(failed, np.minimum(failure_place + 1, len(ages)), np.searchsorted(ages, age, "right"))
    there_from = np.minimum(np.searchsorted(ages, entry, "right"), np.where(failed, failure_place, gone_from))
    at_risk = np.cumsum(tally(there_from, count) - tally(gone_from, count), axis=1)
    failures = tally(failure_place, count * failed)
    all_at_risk, all_failures = at_risk.sum(axis=0), failures.sum(axis=0)
    share = at_risk / np.maximum(all_at_risk, 1)
    excess = (failures - share * all_failures).sum(axis=1)
    spread = all_failures * (all_at_risk - all_failures) / np.maximum(all_at_risk - 1, 1)
    covariance = np.diag(share @ spread) - (share * spread) @ share.T
    freedom = np.linalg.matrix_rank(covariance, tol=1e-9 * max(covariance.max(), 1))
    if not freedom:
        return 1.0
    return float(special().chdtrc(freedom, excess @ np.linalg.pinv(covariance, rcond=1e-9) @ excess))
