"""How often the intervals of a problem with `replicate` hold the exact value."""

import math
import time
from collections import Counter

import numpy as np
from scipy.stats import binomtest

from optim import DecisionProblem, Integer, Metric, evaluate, solve
from optim.core.wording import number, percent
from results.scripts.page import table, write
from results.scripts.shop import exact_cost, shop

SOLVES, EVALUATIONS, SKEWED_SEEDS = 60, 140, 200
SKEWED = {
    "An event with a chance of 2%": (lambda rng: rng.random() < 0.02, 0.02),
    "Normal, plus 100 in 1% of runs": (lambda rng: rng.normal() + 100 * (rng.random() < 0.01), 1),
    "Lognormal, sigma 1": (lambda rng: rng.lognormal(0, 1), math.exp(0.5)),
    "Lognormal, sigma 3": (lambda rng: rng.lognormal(0, 3), math.exp(4.5)),
}
HEADER = ["Case", "Seeds", "Covered", "95% interval of that", "Warned", "Missed with no warning"]


class OneDraw(DecisionProblem):
    def __init__(self, draw):
        super().__init__(variables=[Integer("x", 0, 0)], metrics=[Metric("cost")], objective="cost")
        self.draw = draw

    def replicate(self, decision, rng):
        return {"cost": self.draw(rng)}


def coverage(label, results, exact):
    """A row of the table. `exact` gives a result's true cost."""
    ends = np.array([result.intervals.get("cost", [result.metrics["cost"]] * 2) for result in results])
    truths = np.array([exact(result) for result in results])
    covered = (ends[:, 0] <= truths) & (truths <= ends[:, 1])
    warned = np.array([bool(result.warnings) for result in results])
    interval = " to ".join(map(percent, binomtest(int(covered.sum()), len(results)).proportion_ci()))
    shares = (percent(flags.mean()) for flags in (warned, ~covered & ~warned))
    return [label, len(results), percent(covered.mean()), interval, *shares]


def simpy_model():
    problem = shop()
    costs = {crews: exact_cost(problem, crews) for crews in range(1, 13)}
    best, second = sorted(costs, key=costs.get)[:2]
    started = time.process_time()
    solved = [solve(problem, seed=seed, jobs=1) for seed in range(SOLVES)]
    seconds, runs = time.process_time() - started, sum(result.method.cycles for result in solved)
    busy = [evaluate(problem, {"crews": 4}, seed=SOLVES + seed, jobs=1) for seed in range(EVALUATIONS)]
    cases = {"`solve`: the winner's cost": solved, "`evaluate`: 4 crews, fully loaded": busy, "Both": solved + busy}
    rows = [coverage(label, each, lambda result: costs[result.decision["crews"]]) for label, each in cases.items()]
    chosen = Counter(result.decision["crews"] for result in solved)
    return [
        "## The manual's SimPy model",
        "The [repair shop](../docs/recipes.md) is an M/M/c queue that starts empty, so its exact cost comes from a "
        "matrix exponential. Every setting is the default, on one core.",
        table(HEADER, rows),
        f"The best is {best} crews, at {number(costs[best])}; the next is {second}, which costs "
        f"{percent(costs[second] / costs[best] - 1)} more. `solve` chose {best} in {chosen[best]} of {SOLVES} seeds. "
        f"A solve took {runs / SOLVES:,.0f} runs on average, and a run {number(1000 * seconds / runs, 2)} ms of "
        "processor time (`time.process_time`).",
    ]


def skewed_outcomes():
    rows = []
    for label, (draw, mean) in SKEWED.items():
        results = [evaluate(OneDraw(draw), {"x": 0}, seed=seed, jobs=1) for seed in range(SKEWED_SEEDS)]
        rows.append(coverage(label, results, lambda _, mean=mean: mean))
    return [
        "## Skewed outcomes",
        "A run is one draw, and the sample is the default 512 runs. The last case is beyond so small a sample, and "
        "shows whether the answer says so.",
        table(HEADER, rows),
    ]


if __name__ == "__main__":
    write("own_simulator", "A simulator of your own", [*simpy_model(), *skewed_outcomes()])
