"""Proved limits on a single objective, and what they say of the best design found."""

import math
import sys
from typing import Literal

from optim.core.problem import DecisionProblem
from optim.core.ranking import TIE, Scores

LAST_DIGITS = 4 * sys.float_info.epsilon
"""The relative error of a few roundings."""
OVERSHOOT = 1e-9
"""A design may pass a bound by this share of it, since the two are computed in different ways."""


def tightest(problem: DecisionProblem, *bounds: float | None) -> float | None:
    """The bound that says most. One that is not finite says nothing."""
    finite = [float(bound) for bound in bounds if bound is not None and math.isfinite(bound)]
    if not finite or problem.n_obj > 1:
        return None
    return min(finite) if problem.metrics[problem.objectives[0]].maximise else max(finite)


def standing(problem: DecisionProblem, best: Scores, bound: float | None) -> Literal["open", "met", "refuted"]:
    """Whether the best design leaves a gap to the bound, meets it and so is optimal, or shows it to be wrong."""
    if bound is None or not len(best) or best.violation[0] > 0:
        return "open"
    value = float(best.value[0])
    gap, size = value - problem.signs[0] * bound, abs(value)
    if gap < -OVERSHOOT * max(size, abs(bound)):
        return "refuted"
    is_probability = problem.metrics[problem.objectives[0]].probability
    scale = min(size, abs(1 - size)) if is_probability else size  # near 1, it is the chance of failure that counts
    return "met" if gap <= TIE * scale + LAST_DIGITS * size else "open"
