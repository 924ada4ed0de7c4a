"""The solvers compared on every example, on a large tree and on fronts, and the comparison's false alarms."""

import numpy as np

from optim.wording import number, percent
from problems import Redundancy, random_tree
from results.scripts.cases import EXAMPLES, PAPERS, example
from results.scripts.page import met, table, write
from runners import compare
from runners.comparison.statistics import paired_tests
from runners.views import view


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


def large_tree():
    comparison = compare(Redundancy(**random_tree(200)), ["auto", "deap-ga"], runs=20)
    return ["## A generated tree of 200 units", "`random_tree(200)`, 20 seeds, 5,000 evaluations.", *shown(comparison)]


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
