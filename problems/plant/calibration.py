"""Correcting a block's approximate formulas by what simulations of some of its options have shown.

The logarithm of simulated over predicted is taken for a Gaussian process over the options and the crews; see
Rasmussen and Williams, "Gaussian Processes for Machine Learning". Each simulated design teaches every block at once.
"""

from typing import NamedTuple

import numpy as np

from optim.core.variables import Array

PRIOR_COUNT = 1.0
"""Added to the events seen and expected alike, so that a few of either say little."""
CONTEXT_NOISE = 0.03
"""Of the prior's spread: the same option fares a little differently beside other blocks' options."""


class Correction(NamedTuple):
    """For each option, the mean and the standard deviation of the logarithm of the factor on its formula."""

    mean: Array
    spread: Array


def _correlation(first: Array, second: Array) -> Array:
    """Between points of (copies, log PM age, spares, crews). The formulas err alike for similar options."""
    copies, age, spares, crews = np.abs(first[:, None] - second).transpose(2, 0, 1)
    correlation: Array = 0.4**copies * np.exp(-(age**2) / 4) * 0.75**spares * 0.7**crews
    return correlation


def correction(points: Array, seen_at: Array, seen: Array, expected: Array, prior_spread: float) -> Correction:
    """At `points`, from the counts of events `seen` and `expected` at the points `seen_at`.

    Designs share their random numbers, so a point that was simulated twice counts once.
    """
    if not len(seen_at) or not prior_spread:
        return Correction(np.zeros(len(points)), np.full(len(points), prior_spread))
    seen_at, which = np.unique(seen_at, axis=0, return_inverse=True)
    seen, expected = (np.bincount(which, counts) / np.bincount(which) + PRIOR_COUNT for counts in (seen, expected))
    noise = 1 / (np.sqrt(seen * expected) * prior_spread**2) + CONTEXT_NOISE**2
    across = _correlation(seen_at, points)
    weights = np.linalg.solve(_correlation(seen_at, seen_at) + np.diag(noise), across)
    left = np.maximum(1 - (weights * across).sum(axis=0), 0)
    return Correction(np.log(seen / expected) @ weights, prior_spread * np.sqrt(left))
