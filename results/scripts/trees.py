"""How good and how quick the answers are on large trees. An argument gives the number of processes."""

import sys
import time

import numpy as np
from joblib import Parallel, delayed

from optim import evaluate, solve
from problems import MultiLevel, Redundancy, random_multilevel, random_tree
from results.scripts.page import met, table, write
from tests.oracles.trees import with_resources, with_shape

SEEDS = range(1, 21)
REFERENCES = {200: 39_264.45, 1000: 232_325.81}
WITHIN, SEEDS_NEEDED, SECONDS_ALLOWED = 1e-3, 19, 30


def timed(problem, **settings):
    started = time.process_time()
    result = solve(problem, **settings)
    return result, round(time.process_time() - started, 1)


def default_run(size, seed):
    result, seconds = timed(Redundancy(**random_tree(size, 1)), seed=seed)
    return np.inf if result.missed else result.metrics["life_cycle_cost"], result.method.evaluations, seconds


def defaults(parallel):
    rows = []
    for size, reference in REFERENCES.items():
        costs, evaluations, seconds = np.array(parallel(delayed(default_run)(size, seed) for seed in SEEDS)).T
        hits = int((costs <= (1 + WITHIN) * reference).sum())
        spread = [f"{cost:,.2f}" for cost in (reference, costs.min(), costs.max())]
        times = [round(float(np.median(seconds)), 1), seconds.max()]
        verdict = met(hits >= SEEDS_NEEDED and seconds.max() < SECONDS_ALLOWED)
        rows.append([f"`random_tree({size}, 1)`", *spread, hits, int(np.median(evaluations)), *times, verdict])
    header = ["Tree", "Reference", "Best", "Worst", "Seeds within 0.1%", "Median evaluations", "Median s", "Most s"]
    return table([*header, "Target"], rows)


def other_trees():
    middling, large = random_tree(300, 2), random_tree(600, 3)
    per_unit = {"setup": "per_unit", "min_availability": 0.95}
    return {
        "300 units, seed 2": middling,
        "300 units, `per_unit`, target 0.95": middling | per_unit,
        "300 units, no limit, target 0.976": middling | {"limits": {}, "min_availability": 0.976},
        "300 units, three limits, target 0.965": with_resources(middling, 3) | {"min_availability": 0.965},
        "300 units, target 0.9999": middling | {"min_availability": 0.9999},
        "600 units, seed 3": large,
        "1,000 units, seed 4, `per_unit`, target 0.962": random_tree(1000, 4) | per_unit | {"min_availability": 0.962},
    }


def agreement(name, keys):
    runs = [timed(Redundancy(**keys), **settings) for settings in ({"seed": 1}, {"seed": 2, "starts": "random"})]
    cells = [f"{run.metrics['life_cycle_cost']:,.2f} at {run.metrics['availability']:.5f}" for run, _ in runs]
    return [name, runs[0][0].status, *cells, max(seconds for _, seconds in runs)]


def weibull(size, shape):
    keys = random_tree(size, 1)
    problem = Redundancy(**with_shape(keys, shape))
    result, seconds = timed(problem, jobs=1)
    check = evaluate(problem, result.decision, seed=99, replications=1_000_000, jobs=1)
    intervals = ["{:.5f} to {:.5f}".format(*one.intervals["availability"]) for one in (result, check)]
    cost = f"{result.metrics['life_cycle_cost']:,.0f}"
    return [size, shape, result.status, cost, keys["min_availability"], *intervals, seconds]


def multilevel(limits):
    """No limits stands for the generator's own tree, whose prices are whole."""
    trees = [random_multilevel(1000, seed) for seed in range(1, 6)]
    runs = [timed(MultiLevel(**with_resources(keys, limits) if limits else keys)) for keys in trees]
    proved = sum(result.status == "optimal" for result, _ in runs)
    return ["real" if limits else "whole", max(limits, 1), f"{proved} of {len(runs)}", max(s for _, s in runs)]


if __name__ == "__main__":
    with Parallel(n_jobs=int(sys.argv[1]) if sys.argv[1:] else -1) as parallel:
        others = parallel(delayed(agreement)(*case) for case in other_trees().items())
        simulated = parallel(delayed(weibull)(*case) for case in ((200, 0.7), (200, 2.5), (1000, 2.5)))
        proofs = parallel(delayed(multilevel)(limits) for limits in range(4))
        parts = [
            "Times are seconds of processor time for one `solve`, from `time.process_time()`.",
            "## Repairable trees, with defaults",
            f"The life-cycle cost that `auto` reaches under {len(SEEDS)} seeds. The references are the best costs "
            f"known beforehand, and are not proved. The target is {SEEDS_NEEDED} seeds within 0.1% of the reference, "
            f"each in under {SECONDS_ALLOWED} s.",
            defaults(parallel),
            "## Other trees, from different starts",
            "The life-cycle cost and availability that `auto` reaches from the problem's first designs and from "
            "random ones. Where the target is not met, that is the nearest design.",
            table(["Tree", "Status", "From the problem's", "From random ones", "Most s"], others),
            "## Weibull lives",
            "`random_tree(units, 1)` with Weibull parts of the same means. The 95% interval of the answer's "
            "availability stands beside that of a separate simulation of 1,000,000 stops.",
            table(["Units", "Shape", "Status", "Life-cycle cost", "Target", "Reported", "Separate", "s"], simulated),
            "## Multilevel trees of 1,000 units",
            "`random_multilevel(1000, seed)` for five seeds, and the same with real-valued prices and more limits.",
            table(["Prices", "Limits", "Proved", "Most s"], proofs),
        ]
    write("trees", "Large trees", parts)
