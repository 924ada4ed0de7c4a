"""A genetic algorithm whose best members are improved by local search in the problem's neighbourhood."""

import numpy as np

from optim.evaluator import Evaluator, Scores
from optim.operators import Operators
from optim.solvers import Count, Population

CLIMBERS = 2
PATIENCE = 60
"""Generations without a better design, after which the search starts afresh."""


def run(search: Evaluator, *, population: Population = 24, neighbours: Count = 12) -> None:
    """Each generation breeds children, then lets the leader and one other member climb."""
    operators, rng = search.problem.operators(), search.rng
    while True:
        starts = np.concatenate([search.problem.first_designs(2 * population, rng), operators.sample(population, rng)])
        members, idle = _survivors(search(starts), population), 0
        while idle < PATIENCE:
            first, second = rng.integers(len(members), size=(2, population // 2))
            children = np.concatenate(operators.crossover(members.X[first], members.X[second], rng))
            moved = rng.random(len(children)) < 0.3
            children[moved] = operators.neighbours(children[moved], rng)
            pool = _survivors(members + search(children), population)
            starts = np.array([0, *rng.integers(len(pool), size=CLIMBERS - 1)])
            pool = _survivors(pool + _climb(search, operators, pool[starts], neighbours), population)
            idle = 0 if pool[:1].beats(members[:1])[0] else idle + 1
            members = pool


def _survivors(scores: Scores, count: int) -> Scores:
    distinct = {row.tobytes(): index for index, row in enumerate(scores.X)}
    return scores[np.array(list(distinct.values()))].best(count)


def _climb(search: Evaluator, operators: Operators, climbers: Scores, neighbours: int) -> Scores:
    """Move each climber to the best of some neighbours, for as long as that is an improvement."""
    arrived = []
    for _ in range(20):
        around = search(operators.neighbours(np.repeat(climbers.X, neighbours, axis=0), search.rng))
        keys = (around.value.reshape(-1, neighbours), around.violation.reshape(-1, neighbours))
        best = around[np.lexsort(keys)[:, 0] + neighbours * np.arange(len(climbers))]
        better = best.beats(climbers)
        arrived.append(climbers[~better])
        climbers = best[better]
        if not len(climbers):
            break
    return Scores.joined([*arrived, climbers])
