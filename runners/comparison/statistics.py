"""Intervals and paired tests on gaps. A run that failed, or ended infeasible, has an infinite gap."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import TypedDict

import numpy as np

from optim.core.variables import Array

LEVEL = 0.05
RESOLUTION = 1e-9
"""Relative gaps closer than this are tied: the difference is rounding error."""
NO_VERDICT = "no clear difference"
_FAILURE_FACTOR = 10
"""An infinite gap stands as this many times the widest finite one, so that failing is the greatest loss of all."""
_BOOTSTRAP_SAMPLES = 2000
_MAX_EXACT_PAIRS = 200
"""Beyond this, counting the null distribution is slow and the normal approximation is good."""


class PairedTest(TypedDict):
    """Two solvers over seeds, or over instances. `better` names the winner, if the difference is clear."""

    first: str
    second: str
    pairs: int
    p_value: float
    effect_size: float
    p_holm: float
    better: str | None
    verdict: str


def loser_of(test: PairedTest) -> str:
    """The solver that was beaten, in a test that has a winner."""
    return test["second"] if test["better"] == test["first"] else test["first"]


def median_interval(values: Array) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the median."""
    samples = np.random.default_rng(0).choice(np.sort(values), (_BOOTSTRAP_SAMPLES, len(values)))
    medians = np.median(samples, axis=1)
    return float(np.quantile(medians, 0.025, method="lower")), float(np.quantile(medians, 0.975, method="higher"))


def holm(p_values: Sequence[float]) -> Array:
    """Holm's step-down correction."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    corrected: Array = np.minimum(stepped, 1)[np.argsort(order)]
    return corrected


def finite(gaps: Array) -> Array:
    """Gaps that can be subtracted and averaged: failures tie with each other, and are far worse than any other."""
    widest = np.max(np.abs(gaps), where=np.isfinite(gaps), initial=1)
    capped: Array = np.minimum(gaps, _FAILURE_FACTOR * widest)
    return capped


def signed_rank(first: Array, second: Array, resolution: float = RESOLUTION) -> tuple[float, float]:
    """Wilcoxon's two-sided p-value and the rank-biserial effect, which is 1 if `first` is always the smaller.

    Ties are common, since runs often reach the same optimum, so the null distribution is counted exactly for
    the ranks at hand; SciPy's exact method assumes there are none.
    """
    from scipy.stats import rankdata, wilcoxon

    first, second = finite(np.array([first, second], float))
    difference = np.round((second - first) / resolution) if resolution else second - first
    difference = difference[difference != 0]
    if not len(difference):
        return 1.0, 0.0
    ranks = np.rint(2 * rankdata(np.abs(difference))).astype(int)  # doubled, since tied ranks may be halves
    wins, total = int(ranks[difference > 0].sum()), int(ranks.sum())
    effect = 2 * wins / total - 1
    if len(ranks) > _MAX_EXACT_PAIRS:
        return float(wilcoxon(difference).pvalue), effect
    chance_of_sum = np.zeros(total + 1)
    chance_of_sum[0] = 1
    for rank in ranks:  # with no true difference, each is a win by the toss of a coin
        chance_of_sum = (chance_of_sum + np.roll(chance_of_sum, rank)) / 2
    tail = float(chance_of_sum[: min(wins, total - wins) + 1].sum())
    return min(2 * tail, 1.0), effect


def pairs_needed(tests: int) -> float:
    """The fewest pairs with which one of so many tests can show anything: winning all n has p = 2 / 2**n."""
    return float(np.log2(2 * tests / LEVEL))


def paired_tests(gaps: Mapping[str, Mapping[int, float]], resolution: float = RESOLUTION) -> list[PairedTest]:
    """Every pair of solvers, over the seeds or instances that both have, corrected for the number of pairs."""
    tests = [_uncorrected_test(first, second, gaps, resolution) for first, second in combinations(gaps, 2)]
    for test, corrected in zip(tests, holm([test["p_value"] for test in tests]), strict=True):
        test["p_holm"] = float(corrected)
        if corrected < LEVEL:
            test["better"] = test["first"] if test["effect_size"] > 0 else test["second"]
            test["verdict"] = f"{test['better']} is better"
    return tests


def _uncorrected_test(
    first: str, second: str, gaps: Mapping[str, Mapping[int, float]], resolution: float
) -> PairedTest:
    """A test with no winner yet."""
    seeds = sorted(gaps[first].keys() & gaps[second].keys())
    of_first, of_second = (np.array([gaps[name][seed] for seed in seeds]) for name in (first, second))
    p_value, effect = signed_rank(of_first, of_second, resolution)
    return PairedTest(
        first=first,
        second=second,
        pairs=len(seeds),
        p_value=p_value,
        effect_size=effect,
        p_holm=p_value,
        better=None,
        verdict=NO_VERDICT,
    )
