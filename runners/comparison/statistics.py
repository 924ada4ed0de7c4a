"""Intervals and paired tests on gaps. A run that failed, or ended infeasible, has an infinite gap."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from optim.core.variables import Array, Rows

LEVEL = 0.05
_RESOLUTION = 1e-9
"""Gaps closer than this are tied: the difference is rounding error."""


def median_interval(values: Array) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the median."""
    medians = np.median(np.random.default_rng(0).choice(np.sort(values), (2000, len(values))), axis=1)
    return float(np.quantile(medians, 0.025, method="lower")), float(np.quantile(medians, 0.975, method="higher"))


def holm(p_values: Sequence[float]) -> Array:
    """Holm's step-down correction."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    corrected: Array = np.minimum(stepped, 1)[np.argsort(order)]
    return corrected


def signed_rank(first: Array, second: Array) -> tuple[float, float]:
    """Wilcoxon's two-sided p-value and the rank-biserial effect, which is 1 if `first` is always the smaller.

    Ties are common, since runs often reach the same optimum, so the null distribution is counted exactly for
    the ranks at hand; SciPy's exact method assumes there are none.
    """
    from scipy.stats import rankdata, wilcoxon

    difference = np.round((np.minimum(second, 1e6) - np.minimum(first, 1e6)) / _RESOLUTION)
    difference = difference[difference != 0]
    if not len(difference):
        return 1.0, 0.0
    ranks = np.rint(2 * rankdata(np.abs(difference))).astype(int)
    wins, total = int(ranks[difference > 0].sum()), int(ranks.sum())
    if len(ranks) > 200:
        return float(wilcoxon(difference).pvalue), 2 * wins / total - 1
    chances = np.eye(1, total + 1)[0]
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return min(2 * float(chances[: min(wins, total - wins) + 1].sum()), 1.0), 2 * wins / total - 1


def paired_tests(gaps: Mapping[str, Mapping[int, float]]) -> Rows:
    """Every pair of solvers, over the seeds that both ran, corrected for the number of pairs."""
    tests: Rows = []
    for a, b in combinations(gaps, 2):
        seeds = sorted(gaps[a].keys() & gaps[b].keys())
        p_value, effect = signed_rank(*(np.array([gaps[name][seed] for seed in seeds]) for name in (a, b)))
        tests.append({"first": a, "second": b, "pairs": len(seeds), "p_value": p_value, "effect_size": effect})
    for test, corrected in zip(tests, holm([test["p_value"] for test in tests]), strict=True):
        better = None if corrected >= LEVEL else test["first" if test["effect_size"] > 0 else "second"]
        test |= {"p_holm": float(corrected), "better": better}
        test["verdict"] = f"{better} is better" if better else "no clear difference"
    return tests
