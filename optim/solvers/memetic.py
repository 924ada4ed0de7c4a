"""A genetic algorithm whose best members are improved by local search in the problem's neighbourhood."""

import numpy as np

from optim.core.abilities import Abilities
from optim.core.evaluator import Evaluator, Scores
from optim.core.operators import Operators
from optim.core.problem import WORST
from optim.solvers import Count, Population

PATIENCE = 40
"""Generations without a better design, after which the search starts afresh."""
FEASIBLE_SHARE = 0.4


@Abilities(fronts=False, uses_first_designs=True)
def run(search: Evaluator, *, population: Population | None = None, neighbours: Count = 16) -> None:
    """Each generation breeds children and lets the best of them climb, and the leader too while it is new.

    The best designs lie on the edge of the feasible region, and the way between them often leads outside it.
    So members are ranked with a penalty for violation, which adapts to keep some of them on each side.
    By default the population grows with the budget.
    """
    problem, operators, rng = search.problem, search.problem.operators(), search.rng
    size = population or int(np.clip(np.sqrt(search.budget) / 2, 12, 120))
    while True:
        members = search(np.concatenate([problem.first_designs(size, rng), operators.sample(size // 2, rng)]))
        best, idle = members.best(), 0
        penalty = abs(float(best.value[0])) or 1.0
        while idle < PATIENCE:
            first, second = rng.integers(len(members), size=(2, size // 2))
            children = np.concatenate(operators.crossover(members.X[first], members.X[second], rng))
            moved = rng.random(len(children)) < 0.3
            children[moved] = operators.neighbours(children[moved], rng)
            scores = search(children)
            climbers = [scores.best(), *[best] * (idle < 5)]
            pool = Scores.joined([members, scores, *(_climb(search, operators, one, neighbours) for one in climbers)])
            idle, best = (0, pool.best()) if pool.best().beats(best)[0] else (idle + 1, best)
            members = _survivors(pool, size, penalty)
            penalty *= 1.5 if np.mean(members.violation == 0) < FEASIBLE_SHARE else 1 / 1.2
            penalty = float(np.clip(penalty, 1 / WORST, WORST))


def _survivors(scores: Scores, count: int, penalty: float) -> Scores:
    distinct = scores[np.array(list({row.tobytes(): index for index, row in enumerate(scores.X)}.values()))]
    return distinct[np.argsort(distinct.value + penalty * distinct.violation, kind="stable")[:count]]


def _climb(search: Evaluator, operators: Operators, climber: Scores, neighbours: int) -> Scores:
    """Move to the best of some neighbours, for as long as that is an improvement."""
    for _ in range(20):
        best = search(operators.neighbours(np.repeat(climber.X, neighbours, axis=0), search.rng)).best()
        if not best.beats(climber)[0]:
            break
        climber = best
    return climber
