"""One fair study of the solvers over the suites; the lineage operators against generic ones; and false alarms.

Give it a folder to keep the runs in, and it resumes from there.
"""

import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO

from optim import Operators
from optim.core.registry import SOLVERS
from optim.core.wording import listed, number, percent
from results.scripts.page import FOLDER, met, table, write
from runners import compare, figures, load_suite
from runners.comparison.gaps import spell_gap
from runners.comparison.overall import over_instances
from runners.comparison.ranking import rank
from runners.comparison.statistics import LEVEL, loser_of, paired_tests
from runners.presentation.figures.canvas import style
from tests.oracles.cases import example

RUNS, BUDGET, TREE_BUDGET = 3, 2000, 5000
GAS = ("deap-ga", "ga")
ENTRANTS = {name: name for name in (*GAS, "memetic", "annealing", "de")} | {"pso": PSO()}
GAPS = {
    "papers": "relative",
    "fyffe": "unreliability",
    "reliability-redundancy": "unreliability",
    "trees": "relative",
    "networks": "unreliability",
    "plants": "relative",
}
STEPS = {"fyffe": 4, "networks": 2, "plants": 2}
"""Only every so many instances of these are used, to save time; and fyffe's one system would outvote the rest."""
MUTATION_TRIES = 10
STALL_WINDOW, STALL_SHARE = 300, 0.25
"""The generic GA starts afresh when so many mutations bring less than this share of new designs."""


def suite_of(name):
    suite = load_suite(name)
    return replace(suite, studies=dict(list(suite.studies.items())[:: STEPS.get(name, 1)]))


def on_suite(name, store):
    first_seed = 1 + 1000 * list(GAPS).index(name)  # so that no two suites share their luck
    return compare(suite_of(name), ENTRANTS, runs=RUNS, budget=BUDGET, gap=GAPS[name], seed=first_seed, store=store)


def gap_text(gap):
    return spell_gap(gap, "relative").replace("infinite", "infeasible")


def typical_gaps(comparison):
    return dict(zip(comparison.names, np.median(comparison.median_gaps, axis=0), strict=True))


def mean_ranks(comparison):
    return {each["name"]: each["mean_rank"] for each in comparison.ranks}


def beaten_by(comparison, name):
    return [loser_of(test) for test in comparison.tests if test["better"] == name]


def overall_part(suites, overall):
    with style():
        next(iter(figures(overall).values())).savefig(FOLDER / "solvers.png", dpi=110, metadata={"Software": None})
    runs = len(overall.instances) * len(overall.names) * RUNS
    ranks = [
        [name, f"{mean:.2f}", listed(beaten_by(overall, name)) or "none"] for name, mean in mean_ranks(overall).items()
    ]
    return [
        "## Over the suites",
        f"{len(overall.instances)} instances from the {len(suites)} suites (only some of {listed(list(STEPS))}), "
        f"{RUNS} runs of each solver on each, {BUDGET:,} evaluations a run: {runs:,} runs, all from random starts. "
        "That is enough to rank solvers over the instances, and too few to tell them apart on any one. Another budget "
        "may give another order. No solver was tuned. `pso` is pymoo's, and like `de` it moves without the problems' "
        "operators; it also draws its own first designs. `auto`, the default, is left out: it uses each problem's "
        "exact method or own search, which is where the references come from.",
        f"{overall.summary} Friedman's p is {number(overall.friedman['p_value'], 2)}.",
        "![Mean ranks; solvers on one bar are not shown to differ](solvers.png)",
        table(["solver", "mean rank", "shown to be better than (Wilcoxon and Holm, 5%)"], ranks),
    ]


def suites_part(suites, names):
    rows = []
    for name, comparison in suites.items():
        ranks, gaps = mean_ranks(comparison), typical_gaps(comparison)
        cells = [f"{ranks[solver]:.1f}; {gap_text(gaps[solver])}" for solver in names]
        cells = [
            f"**{cell}**" if ranks[s] == min(ranks.values()) else cell for s, cell in zip(names, cells, strict=True)
        ]
        rows.append([f"`{name}` ({len(comparison.instances)})", GAPS[name], *cells])
    return [
        "## By suite",
        "Each cell has the mean rank, then the median over the instances of the median gap. An unreliability gap of "
        "100% is a design that fails twice as often as the best.",
        table(["suite (instances)", "gap", *names], rows),
    ]


def where_the_gas_lose(suites, overall):
    winners = [other for other in overall.names if set(GAS) & set(beaten_by(overall, other))]
    lines = [f"Over all instances, {listed(winners) or 'no other search'} is shown to beat `deap-ga` or `ga`."]
    for name, comparison in suites.items():
        ranks = mean_ranks(comparison)
        if ahead := [other for other in comparison.names if ranks[other] < min(ranks[ga] for ga in GAS)]:
            lines.append(f"On `{name}` both rank behind {listed(ahead)}.")
    best = np.min([overall.median_gaps[:, overall.names.index(name)] for name in GAS], axis=0)
    proved = sum(instance.reference["exact"] for instance in overall.instances)
    return [
        "## Where the GAs lose",
        " ".join(lines),
        f"They lose most to the problems' own methods, which prove the optimum of {proved} of these "
        f"{len(best)} instances. The better GA's median run is within 0.1% of the reference on "
        f"{np.count_nonzero(best <= 0.001)} and over 10% away on {np.count_nonzero(best > 0.1)}, each by its suite's "
        "gap. A suite's own order is a description: most have too few instances to test it.",
    ]


class Stalled(Exception):
    """A population has converged."""


class GenericOperators(Operators):
    """The crossover and mutation that suit any problem, from the problem's own random designs.

    The repair undoes most blind mutations, and the population soon converges. So that this GA does not lose merely by
    leaving its budget unspent, a mutation is the first of several that changes the design, and a stall restarts it.
    """

    def __init__(self, search):
        super().__init__(search.problem)
        self.sample, self.search = search.problem.operators().sample, search
        self.mutations, self.evaluations = 0, search.evaluations

    def mutate(self, X, rng):
        self.mutations += len(X)
        if self.mutations >= STALL_WINDOW:
            if self.search.evaluations - self.evaluations < STALL_SHARE * self.mutations:
                raise Stalled
            self.mutations, self.evaluations = 0, self.search.evaluations
        tries = super().mutate(np.repeat(X, MUTATION_TRIES, axis=0), rng).reshape(len(X), MUTATION_TRIES, -1)
        first_change = (tries != X[:, None]).any(axis=2).argmax(axis=1)
        return tries[np.arange(len(X)), first_change]


def generic_ga(search):
    search.problem.published_operators = lambda: GenericOperators(search)  # with equal starts, it is the run's own copy
    while True:
        with suppress(Stalled):
            SOLVERS.get("deap-ga")(search)


def on_trees(store):
    solvers = {"lineage GA": "deap-ga", "generic GA": generic_ga, "subtree-moves": "subtree-moves"}
    return compare(load_suite("trees"), solvers, runs=RUNS, budget=TREE_BUDGET, store=store)


def on_trees_with_help(store):
    solvers = {"lineage GA": "deap-ga"}
    return compare(load_suite("trees"), solvers, runs=RUNS, budget=TREE_BUDGET, starts="problem", store=store)


def lineage_part(trees, helped):
    columns = [dict(zip(each.names, each.median_gaps.T, strict=True)) for each in (trees, helped)]
    shown = columns[0] | {f"{name}, problem's starts": gaps for name, gaps in columns[1].items()}
    rows = [
        [instance.name, instance.reference_source, *(gap_text(gaps[row]) for gaps in shown.values())]
        for row, instance in enumerate(trees.instances)
    ]
    lineage, generic = shown["lineage GA"], shown["generic GA"]
    used = {name: [row["evaluations"] for row in trees.rows() if row["name"] == name] for name in trees.names}
    spent = [f"{name} used as few as {min(counts):,.0f}" for name, counts in used.items() if min(counts) < TREE_BUDGET]
    [test] = [test for test in trees.tests if {test["first"], test["second"]} == {"lineage GA", "generic GA"}]
    return [
        "## The paper's lineage operators against generic ones",
        f"Median gaps on `trees`, over {RUNS} runs of {TREE_BUDGET:,} evaluations. Both GAs are `deap-ga`, from the "
        "same random designs and with the same repair. One has the redundancy paper's crossover and mutation, and the "
        "other those for any whole numbers, with a mutation repeated until it changes the design, and a "
        "fresh start when it stalls. The last two columns start from the problem's own designs, so compare them "
        "only with each other. A shipped reference is the best that `subtree-moves` has found.",
        table(["instance", "reference", *shown], rows),
        f"The lineage operators do better on {np.count_nonzero(lineage < generic)} trees and worse on "
        f"{np.count_nonzero(lineage > generic)}; the test over the trees says: {test['verdict']} (Holm's p is "
        f"{number(test['p_holm'], 2)}). {trees.summary}"
        + (f" Of its budget, {listed(spent)} evaluations." if spent else ""),
    ]


def fronts_part(store, runs=5):
    problem = example("redundancy", {"limits.design_cost": 200, "setup": "per_stop"})
    comparison = compare(problem, ["nsga2"], runs=runs, store=store)
    worst = {solver["name"]: 1 - max(solver["gaps"]) for solver in comparison.solvers}
    return [
        "## Fronts",
        'On the redundancy example with `limits.design_cost = 200` and `setup = "per_stop"`, the worst of '
        f"{runs} `nsga2` runs of {comparison.budget:,} evaluations has {percent(worst['nsga2'])} of the exact front's "
        f"hypervolume (target 99%: {met(worst['nsga2'] >= 0.99)}). The worst `random` run has "
        f"{percent(worst['random'])}, so this instance shows little.",
    ]


def false_alarms_part(runs=200, side=10):
    """The same runs serve twice: a seed on every instance is a trial, and so are a few seeds on one instance."""
    twins = compare(suite_of("fyffe"), ["random", "random"], runs=runs, budget=10)
    gaps = np.array([[solver["gaps"] for solver in instance.solvers] for instance in twins.instances])
    by_seed = [rank("ab", trial)[2] for trial in gaps.transpose(2, 0, 1)]
    by_instance = [
        paired_tests({"a": dict(enumerate(a)), "b": dict(enumerate(b))})
        for a, b in zip(gaps[:, 0].reshape(-1, side), gaps[:, 1].reshape(-1, side), strict=True)
    ]
    rows = []
    for name, trials in (
        (f"{side} runs on one instance", by_instance),
        (f"{len(gaps)} instances, a run each", by_seed),
    ):
        alarms = sum(test["better"] is not None for [test] in trials)
        limit = LEVEL + 2 * np.sqrt(LEVEL * (1 - LEVEL) / len(trials))
        rows.append([name, len(trials), f"{alarms} ({alarms / len(trials):.1%})", met(alarms / len(trials) <= limit)])
    return [
        "## False alarms",
        "`random` against itself under other seeds, on `fyffe`.",
        table(["a trial", "trials", "called different", "at most 5%, within two standard errors"], rows),
    ]


def main(store):
    suites = {name: on_suite(name, store) for name in GAPS}
    overall = over_instances([instance for comparison in suites.values() for instance in comparison.instances])
    parts = [
        *overall_part(suites, overall),
        *suites_part(suites, overall.names),
        *where_the_gas_lose(suites, overall),
        *lineage_part(on_trees(store), on_trees_with_help(store)),
        *fronts_part(store),
        *false_alarms_part(),
    ]
    write("solvers", "Solver comparisons", parts)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
