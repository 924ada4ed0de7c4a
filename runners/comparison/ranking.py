"""Solvers ranked over several instances.

The procedure is Demšar's ("Statistical Comparisons of Classifiers over Multiple Data Sets"), with the pairwise tests
that Benavoli, Corani and Mangili advise ("Should We Really Use Post-Hoc Tests Based on Mean-Ranks?"): Wilcoxon's,
whose verdict on two solvers does not turn on how the others did.
"""

from collections.abc import Iterator, Sequence
from typing import TypedDict

import numpy as np

from optim.core.variables import Array
from runners.comparison.statistics import LEVEL, NO_VERDICT, PairedTest, paired_tests


class Rank(TypedDict):
    """A solver's rank by median gap, from 1 for the best, averaged over the instances."""

    name: str
    mean_rank: float


class Friedman(TypedDict):
    """The test of whether the solvers differ at all."""

    statistic: float
    p_value: float


def ranks_of(gaps: Array) -> Array:
    """The ranks within each row, with ties averaged. `gaps` has a row an instance and a column a solver."""
    from scipy.stats import rankdata

    ranks: Array = rankdata(gaps, axis=1)
    return ranks


def friedman(gaps: Array) -> Friedman:
    """Friedman's chi-squared, corrected for ties. Unlike SciPy's it takes two solvers, and solvers that always tie."""
    from scipy.stats import chi2

    solvers = gaps.shape[1]
    centred = ranks_of(gaps) - (solvers + 1) / 2
    spread = float((centred**2).sum())
    if not spread:
        return Friedman(statistic=0.0, p_value=1.0)
    statistic = (solvers - 1) * float((centred.sum(axis=0) ** 2).sum()) / spread
    return Friedman(statistic=statistic, p_value=float(chi2.sf(statistic, solvers - 1)))


def rank(names: Sequence[str], gaps: Array) -> tuple[list[Rank], Friedman, list[PairedTest]]:
    """The mean ranks, best first, and the tests. A pair has a winner only if Friedman's test finds a difference too."""
    means = ranks_of(gaps).mean(axis=0)
    ranks = [Rank(name=names[column], mean_rank=float(means[column])) for column in np.argsort(means, kind="stable")]
    by_solver = {name: dict(enumerate(column)) for name, column in zip(names, gaps.T.tolist(), strict=True)}
    overall, tests = friedman(gaps), paired_tests(by_solver, resolution=0)  # tied as the ranks are: when equal
    if overall["p_value"] >= LEVEL:
        for test in tests:
            test["better"], test["verdict"] = None, NO_VERDICT
    return ranks, overall, tests


def level_groups(names: Sequence[str], tests: Sequence[PairedTest]) -> list[list[str]]:
    """The largest groups within which no test has a winner: the bars of a critical-difference diagram."""
    level = {frozenset((test["first"], test["second"])) for test in tests if not test["better"]}

    def beside(name: str, others: Sequence[str]) -> list[str]:
        return [other for other in others if frozenset((name, other)) in level]

    def grown(group: list[str], candidates: Sequence[str], passed: Sequence[str]) -> Iterator[list[str]]:
        """Bron and Kerbosch's search for maximal cliques."""
        if not candidates and not passed:
            yield group
        if any(len(beside(name, candidates)) == len(candidates) for name in passed):
            return  # whatever grows here is part of a group already found
        for index, name in enumerate(candidates):
            yield from grown(
                [*group, name], beside(name, candidates[index + 1 :]), beside(name, [*passed, *candidates[:index]])
            )

    return [group for group in grown([], names, []) if len(group) > 1]
