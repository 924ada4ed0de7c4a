"""Whether a `measure` that should be exact gives the same design different values."""

import numpy as np

from optim.core.problem import WORST, DecisionProblem
from optim.core.ranking import Scores, score
from optim.core.variables import Array

SAME_CALL = 1e-10
"""The relative difference allowed between two identical calls: sums that threads take in another order."""
OTHER_BATCH = 1e-6
"""The same for a design measured among other designs, which may change a quadrature's grid."""


def noisy_metrics(problem: DecisionProblem, X: Array, earlier: Scores | None = None) -> list[str]:
    """The metrics that change when the designs are measured twice, or that differ from their `earlier` scores.

    The second test finds noise that is seldom seen, since a winner tends to be a design that was lucky.
    """
    first, second = problem.measure(X), problem.measure(X)
    noisy = [
        name
        for name in problem.metrics
        if name in first and not np.allclose(first[name], second[name], rtol=SAME_CALL, atol=0, equal_nan=True)
    ]
    if noisy or earlier is None:
        return noisy
    again = score(problem, X, first)
    size = np.maximum(np.abs(again.F), np.abs(earlier.F))
    # Rounding in a value near zero is relative to the terms that cancelled, for which other designs stand in.
    cancelled = SAME_CALL * np.max(size, axis=0, where=size < WORST, initial=0)
    moved = (np.abs(again.F - earlier.F) > OTHER_BATCH * size + cancelled).any(axis=0)
    noisy = [name for name, has_moved in zip(problem.objectives, moved, strict=True) if has_moved]
    if not noisy and not np.allclose(again.violation, earlier.violation, rtol=OTHER_BATCH, atol=OTHER_BATCH):
        return list(dict.fromkeys(requirement.metric for requirement in problem.requirements))
    return noisy
