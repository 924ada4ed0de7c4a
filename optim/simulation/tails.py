"""Telling when a mean rests on values so rare and large that its interval is too narrow."""

from itertools import pairwise

import numpy as np

from optim.core.variables import Array

MAX_UNSEEN = 0.25
"""Standard errors of the mean that may lie beyond the largest value that a sample is likely to hold. Lognormal,
Pareto and Weibull means all fall to about 92% coverage a little above this."""
MAX_SKEWNESS = 0.3
"""Of the mean. A 95% interval loses about a quarter of its square in coverage: two points here."""
MAX_SAMPLE_SKEWNESS = 0.25
"""The same as a sample shows it, which is less, and least of all in the samples whose intervals miss."""
MIN_TAIL_INDEX = 2.0
"""Below this the variance is infinite."""
TAIL_DEPTHS = (0, 1 / 256, 1 / 64, 1 / 16)
"""Shares of a sample that bound three stretches of its tail. A rare event on top of a light tail looks heavy in one
or two of them; a heavy tail does in all."""
MIN_STRETCH = 16
"""Fewer values give too noisy an index."""
INDEX_NOISE = 1.5
"""Over the root of a stretch's length, the relative standard error of its index."""
MIN_TOP_SHARE = 0.05
"""Of the variance, in the largest value. Below it the tail has levelled off within the sample."""


def heavy_tail_warning(
    cause: str,
    cycles: int,
    metrics: str = "the estimates",
    remedy: str = "Use the exact evaluator if there is one; more replications help only slowly.",
) -> str:
    """The warning for a `cause` such as "the life", and the `metrics` that it touches."""
    return (
        f"Heavy tail: {cause} has rare, very large values that {cycles:,} cycles cannot pin down, so {metrics} "
        "may be off by more than the intervals show. {remedy}"
    )


def distribution_is_heavy(values: Array, chances: Array, draws: float, noise: float = 0.0) -> bool:
    """Whether the mean of `draws` of these values is too far from normal for a 95% interval.

    A sample seldom holds a value rarer than 1 in `draws`. So the values are capped there, and the mean fails if
    what the cap cuts off is large beside its standard error, or if what is left is still too skewed.
    `noise` is the variance of anything well-behaved that is added to each draw.
    """
    if not np.isfinite(values).all():
        return True
    order = np.argsort(-values)
    rarer = int(np.searchsorted(np.cumsum(chances[order]), 1 / draws))
    largest_likely = values[order[min(rarer, len(order) - 1)]]
    if largest_likely <= 0:
        return False
    capped = np.minimum(values / largest_likely, 1)
    unseen = chances @ (values / largest_likely - capped)
    deviations = capped - chances @ capped / chances.sum()
    variance = chances @ deviations**2 + noise / largest_likely / largest_likely
    if variance < 1e-24:  # a constant, but for rounding
        return bool(unseen > 1e-12)
    skewness = chances @ deviations**3 / variance**1.5 / np.sqrt(draws)
    return bool(unseen > MAX_UNSEEN * np.sqrt(variance / draws) or skewness > MAX_SKEWNESS)


def sample_is_skewed(sample: Array) -> bool:
    """Whether the mean of a sample is too skewed for a 95% interval. It needs no more than a few hundred values."""
    if not np.ptp(sample):
        return False
    deviations = (sample - sample.mean()) / np.ptp(sample)
    return bool(abs(np.sum(deviations**3)) > MAX_SAMPLE_SKEWNESS * np.sum(deviations**2) ** 1.5)


def sample_is_heavy(sample: Array) -> bool:
    """Whether a sample falls off like a power too low for a finite variance, on either side of its median.

    The index is that of Hill, "A Simple General Approach to Inference About the Tail of a Distribution", with
    the median of the scaled log spacings for their mean, so that ties and one wide gap do not pass for a tail.
    """
    finite = sample[np.isfinite(sample)].astype(float)
    if not len(finite):
        return False
    distances = np.abs(finite - np.median(finite))
    distances = distances[distances > 0]
    ranks = [int(depth * len(distances)) for depth in TAIL_DEPTHS]
    if ranks[1] < MIN_STRETCH or 1 / np.sum((distances / distances.max()) ** 2) < MIN_TOP_SHARE:
        return False
    distances = np.sort(distances)[::-1]
    for start, end in pairwise(ranks):
        spacings = np.arange(start + 1, end + 1) * np.log(distances[start:end] / distances[start + 1 : end + 1])
        inverse_index = np.median(spacings) / np.log(2)
        if inverse_index * MIN_TAIL_INDEX < 1 + INDEX_NOISE / np.sqrt(end - start):
            return False
    return True
