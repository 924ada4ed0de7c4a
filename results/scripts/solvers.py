"""The solvers compared on every example, on a large tree and on fronts, and the comparison's false alarms."""

import numpy as np

from optim.core.wording import number, percent
from problems import Redundancy, random_tree
from results.scripts.page import met, table, write
from runners import compare
from runners.comparison.statistics import paired_tests
from runners.presentation.presenters import view
from tests.oracles.cases import EXAMPLES, PAPERS, example

BEST_KNOWN_TREE = 39_264.45
"""The least life-cycle cost known for `random_tree(200, 1)`; `large_tree` says where it comes from."""


def shown(comparison):
    rows = view(comparison).tables["Solvers"]
    reference = f"{'exact' if comparison.reference['exact'] else 'best known'}, {number(comparison.reference['value'])}"
    return [f"{comparison.summary} The reference is {reference}.", table(list(rows[0]), [row.values() for row in rows])]


def examples():
    parts = [
        "## The examples",
        "30 paired seeds at 2,000 evaluations; the default budget is 5,000. A success is a gap within 0.1%.",
    ]
    least = 30
    for name in EXAMPLES:
        comparison = compare(example(name), ["deap-ga", "ga", "de", "memetic", "annealing"], runs=30, budget=2000)
        parts += [f"### {name}", *shown(comparison)]
        if name in PAPERS:
            least = min(least, *(round(30 * solver["success_rate"]) for solver in comparison.solvers[:2]))
    parts.insert(
        2,
        f"On the five papers' examples `deap-ga` and `ga` each succeed in at least {least} "
        f"of 30 seeds (target 27: {met(least >= 27)}).",
    )
    return parts


class RandomStarts(Redundancy):
    """Without the problem's priced starting designs, which only `memetic` and `annealing` ask for."""

    def first_designs(self, count, rng):
        return self.operators().sample(count, rng)


def tree_rows(comparison, starts, names):
    """Gaps to `BEST_KNOWN_TREE`: a comparison's own are to the best of its runs."""
    for solver in comparison.solvers:
        if solver["name"] in names:
            gaps = np.array([np.inf if gap is None else gap for gap in solver["gaps"]])
            gaps = comparison.reference["value"] * (1 + gaps) / BEST_KNOWN_TREE - 1
            figures = (np.median(gaps), gaps.min(), gaps.max())
            yield [
                solver["name"],
                starts,
                *(percent(gap) if np.isfinite(gap) else "infeasible" for gap in figures),
                f"{np.count_nonzero(gaps <= 0.001)} of {len(gaps)}",
            ]


def large_tree(runs=20, jobs=None):
    keys = random_tree(200, 1)
    equal = compare(RandomStarts(**keys), ["auto", "deap-ga"], runs=runs, jobs=jobs)
    helped = compare(Redundancy(**keys), ["auto"], runs=runs, jobs=jobs)
    rows = [*tree_rows(equal, "random", ["auto", "deap-ga", "random"]), *tree_rows(helped, "priced", ["auto"])]
    least = min(equal.reference["value"], helped.reference["value"])
    verdicts = [f"{test['first']} against {test['second']}: {test['verdict']}" for test in equal.tests]
    return [
        "## A generated tree of 200 units",
        f"`random_tree(200, 1)`, {runs} seeds, 5,000 evaluations. Gaps are to the best cost known, "
        f"{BEST_KNOWN_TREE:,.2f}, which is not proved best. It was found outside maintopt, by measuring every move "
        "within a subtree and choosing compatible moves with an integer programme; maintopt has no such method. "
        f"The best run here costs {least:,.2f}, which is {percent(least / BEST_KNOWN_TREE - 1)} more.",
        table(["solver", "starts", "median gap", "best", "worst", "within 0.1%"], rows),
        f"Only the rows with random starts compare the solvers ({'; '.join(verdicts)}). The last row is what "
        "`solve` gives by default: `auto` starts from designs that the problem builds by pricing its limits, which "
        "`deap-ga` and `random` do not get and which are not charged to the budget.",
    ]


def fronts():
    problem = example("redundancy", {"limits.design_cost": 200, "setup": "per_stop"})
    comparison = compare(problem, ["nsga2", "sms-emoa"], runs=10)
    worst = 1 - max(comparison.solvers[0]["gaps"])
    return [
        "## Fronts",
        'The redundancy example with `limits.design_cost = 200` and `setup = "per_stop"`, 10 seeds, 5,000 evaluations. '
        f"The worst `nsga2` run has {percent(worst)} of the exact front's "
        f"hypervolume (target 99%: {met(worst >= 0.99)}).",
        *shown(comparison),
    ]


def false_alarms(trials=400, runs=10):
    comparison = compare(example("repair-limit"), ["random", "random"], runs=trials * runs, budget=50)
    first, second = (np.reshape(solver["gaps"], (trials, runs)) for solver in comparison.solvers)
    tests = [
        paired_tests({"a": dict(enumerate(a)), "b": dict(enumerate(b))})[0] for a, b in zip(first, second, strict=True)
    ]
    alarms = sum(test["better"] is not None for test in tests)
    return [
        "## False alarms",
        f"`random` against itself under other seeds on the repair-limit example, {runs} runs a side, was called "
        f"different in {alarms} of {trials} trials ({alarms / trials:.1%}; the test's level is 5%).",
    ]


if __name__ == "__main__":
    write("solvers", "Solver comparisons", [*examples(), *large_tree(), *fronts(), *false_alarms()])
