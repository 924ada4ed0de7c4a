"""Solvers compared over several instances."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optim.core.results import FORMAT, html_table, strict
from optim.core.variables import Array, Rows
from optim.core.wording import listed, number, plural
from runners.comparison.ranking import Friedman, Rank, rank
from runners.comparison.statistics import PairedTest, pairs_needed
from runners.comparison.summary import Comparison, verdict_on

_NAMES_IN_A_WARNING = 4


@dataclass(frozen=True)
class SuiteComparison:
    """A comparison for each of several `instances`, and the solvers ranked over them all by median gap."""

    instances: list[Comparison]
    ranks: list[Rank]
    """The best first."""
    friedman: Friedman
    tests: list[PairedTest]
    doubts: list[str]
    """The warnings about the ranking itself."""
    suite: str | None = None
    credit: str | None = None
    """Where a shipped suite's figures are from."""

    @property
    def starts(self) -> str | None:
        """Where every solver started."""
        return self.instances[0].starts

    @property
    def warnings(self) -> list[str]:
        """Those about the ranking, then those about its instances."""
        return self.doubts + gathered_warnings(self.instances)

    @property
    def names(self) -> list[str]:
        """The solvers, the best first."""
        return [each["name"] for each in self.ranks]

    @property
    def median_gaps(self) -> Array:
        """A row an instance, and a column for each of `names`."""
        return _median_gaps(self.instances, self.names)

    @property
    def summary(self) -> str:
        """The verdict in a sentence."""
        if all(np.isinf(solver["gaps"]).all() for instance in self.instances for solver in instance.solvers):
            return "No run of any solver ended with a feasible design."
        standing = (
            f"a mean rank of {number(self.ranks[0]['mean_rank'], 3)} on {plural(len(self.instances), 'instance')}"
        )
        return verdict_on(self.names[0], standing, self.names[1:], self.tests)

    def rows(self) -> Rows:
        """A row for each instance and solver."""
        return [{"instance": instance.name} | row for instance in self.instances for row in instance.rows()]

    def traces(self) -> Rows:
        """The traces of every instance."""
        return [row for instance in self.instances for row in instance.traces()]

    def to_dict(self) -> dict[str, Any]:
        """The comparison as strict JSON data."""
        keys = ("summary", "suite", "credit", "starts", "ranks", "friedman", "tests", "warnings")
        data = strict({"format": FORMAT} | {key: getattr(self, key) for key in keys})
        return data | {"instances": [instance.to_dict() for instance in self.instances]}

    def _repr_html_(self) -> str:
        return html_table(self.summary, [dict(each) for each in self.ranks])


def over_instances(instances: Sequence[Comparison]) -> SuiteComparison:
    """Rank the solvers, which must be the same on every instance."""
    names = [solver["name"] for solver in instances[0].solvers]
    ranks, friedman, tests = rank(names, _median_gaps(instances, names))
    warnings = []
    if tests and len(instances) < pairs_needed(len(tests)):
        warnings.append(
            f"With {plural(len(instances), 'instance')}, no overall difference could be shown however large; "
            f"{len(names)} solvers need {np.ceil(pairs_needed(len(tests))):.0f}. Read each instance's own tests."
        )
    if tests and _share_random_numbers(instances):
        warnings.append(
            "Instances of one size share their seeds, so a solver's luck carries from one to the next and the overall "
            "p-values are too small; set independent_seeds = true."
        )
    return SuiteComparison(list(instances), ranks, friedman, tests, warnings)


def gathered_warnings(instances: Sequence[Comparison]) -> list[str]:
    """Each warning once, with the instances that have it."""
    having = defaultdict(list)
    for instance in instances:
        for text in dict.fromkeys(instance.warnings):
            having[text].append(instance.name)
    if len(instances) == 1:
        return list(having)
    return [
        f"{'On each instance' if len(names) == len(instances) else 'On ' + listed(names, _NAMES_IN_A_WARNING)}: {text}"
        for text, names in having.items()
    ]


def _median_gaps(instances: Sequence[Comparison], names: Sequence[str]) -> Array:
    by_name = [{solver["name"]: solver["median_gap"] for solver in instance.solvers} for instance in instances]
    return np.array([[gaps[name] for name in names] for gaps in by_name])


def _share_random_numbers(instances: Sequence[Comparison]) -> bool:
    """With one seed and as many variables, a search draws much the same designs on two instances."""
    draws = []
    for instance in instances:
        seeds = set[int]().union(*instance.courses.values(), *instance.fronts.values())
        draws += [(instance.subject.variables, seed) for seed in seeds if instance.subject]
    return len(set(draws)) < len(draws)
