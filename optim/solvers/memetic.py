"""A genetic algorithm whose best members are improved by local search in the problem's neighbourhood.

See Moscato, "On Evolution, Search, Optimization, Genetic Algorithms and Martial Arts". The penalty adapts in
the manner of Hadj-Alouane and Bean, "A Genetic Algorithm for the Multiple-Choice Integer Program".
"""

import numpy as np

from optim.core.abilities import Abilities
from optim.core.evaluator import Evaluator
from optim.core.operators import Operators
from optim.core.problem import WORST
from optim.core.ranking import Scores
from optim.solvers import Count, Population

MIN_POPULATION, MAX_POPULATION = 12, 120
"""By default it is half the root of the budget, so that members and generations grow together."""
PATIENCE = 40
"""Generations without a better design, after which the search starts afresh."""
INCUMBENT_CLIMBS = 5
"""Generations for which a new best design climbs too. After that it is likely a local optimum."""
MAX_CLIMB_STEPS = 20
"""A continuous variable can improve by ever smaller steps, which would take the whole budget."""
MUTATION_RATE = 0.3
"""The share of children moved to a neighbour. It is low because climbing explores neighbours too."""
FEASIBLE_SHARE = 0.4
"""The share of members that the penalty aims to keep feasible."""
PENALTY_RISE, PENALTY_FALL = 1.5, 1 / 1.2
"""Unequal, so that the penalty does not cycle between two values."""


@Abilities(fronts=False, uses_first_designs=True)
def run(search: Evaluator, *, population: Population | None = None, neighbours: Count = 16) -> None:
    """Each generation breeds children and lets the best of them climb, and the incumbent too while it is new.

    The best designs lie on the edge of the feasible region, and the way between them often leads outside it.
    So members are ranked with a penalty for violation, which adapts to keep some of them on each side.
    By default the population grows with the budget.
    """
    operators = search.problem.operators()
    while True:
        size = population or int(np.clip(np.sqrt(search.budget) / 2, MIN_POPULATION, MAX_POPULATION))
        _evolve_until_stalled(search, operators, size, neighbours)


def _evolve_until_stalled(search: Evaluator, operators: Operators, size: int, neighbours: int) -> None:
    guesses = search.first_designs(size)
    members = search(np.concatenate([guesses, operators.sample(size // 2, search.rng)]))
    incumbent, stalled = members.best(), 0
    penalty = abs(float(incumbent.value[0])) or 1.0
    while stalled < PATIENCE:
        children = _breed(search, operators, members, pairs=size // 2)
        climbers = [children.best()]
        if stalled < INCUMBENT_CLIMBS:
            climbers.append(incumbent)
        climbed = [_climb(search, operators, climber, neighbours) for climber in climbers]
        pool = Scores.joined([members, children, *climbed])
        if pool.best().beats(incumbent)[0]:
            incumbent, stalled = pool.best(), 0
        else:
            stalled += 1
        members = _survivors(pool, size, penalty)
        penalty = _adapted(penalty, members)


def _breed(search: Evaluator, operators: Operators, members: Scores, pairs: int) -> Scores:
    """Two children of each of some random pairs, a few of them mutated."""
    rng = search.rng
    first, second = rng.integers(len(members), size=(2, pairs))
    children = np.concatenate(operators.crossover(members.X[first], members.X[second], rng))
    mutated = rng.random(len(children)) < MUTATION_RATE
    children[mutated] = operators.neighbours(children[mutated], rng)
    return search(children)


def _climb(search: Evaluator, operators: Operators, climber: Scores, neighbours: int) -> Scores:
    """Move to the best of some neighbours, for as long as that is an improvement."""
    for _ in range(MAX_CLIMB_STEPS):
        best = search(operators.neighbours(np.repeat(climber.X, neighbours, axis=0), search.rng)).best()
        if not best.beats(climber)[0]:
            break
        climber = best
    return climber


def _survivors(pool: Scores, count: int, penalty: float) -> Scores:
    """The best distinct designs by penalised objective."""
    row_of_design = {x.tobytes(): row for row, x in enumerate(pool.X)}
    distinct = pool[np.array(list(row_of_design.values()))]
    penalised = distinct.value + penalty * distinct.violation
    return distinct[np.argsort(penalised, kind="stable")[:count]]


def _adapted(penalty: float, members: Scores) -> float:
    too_few_feasible = np.mean(members.violation == 0) < FEASIBLE_SHARE
    penalty *= PENALTY_RISE if too_few_feasible else PENALTY_FALL
    return float(np.clip(penalty, 1 / WORST, WORST))
