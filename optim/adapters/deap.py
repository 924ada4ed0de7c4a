"""A problem as a DEAP toolbox."""

import copy
import random
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from deap import base, tools
from numpy.random import Generator
from pymoo.core.problem import Problem

from optim.adapters.pymoo_problems import as_decision_problem
from optim.core.operators import Operators
from optim.core.ranking import total_violation
from optim.core.variables import Array

PENALTY = 1e50
"""An infeasible design scores this times (1 + violation): worse than any feasible one, yet ranked."""
TOURNAMENT = 3
"""Entrants in each tournament for parenthood, as in DEAP's own examples."""


class Minimised(base.Fitness):  # type: ignore[misc]
    """A fitness whose every value is minimised."""

    def __init__(self, objectives: int = 1) -> None:
        self.weights = (-1.0,) * objectives
        super().__init__()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Minimised":
        return copy.copy(self)


class Individual(list[float]):
    """A design as a list with a DEAP fitness. A plain class, because `creator` classes break workers."""

    def __init__(self, genes: Iterable[float] = (), objectives: int = 1) -> None:
        super().__init__(genes)
        self.fitness = Minimised(objectives)


def penalised(F: Array, violation: Array) -> list[tuple[float, ...]]:
    """DEAP fitness values for minimised objectives and their violations."""
    values = np.where(violation[:, None] > 0, PENALTY * (1 + violation[:, None]), F)
    return [tuple(row) for row in values.tolist()]


def deap_toolbox(problem: Problem) -> base.Toolbox:
    """A toolbox for DEAP's own algorithms: `individual`, `population`, `mate`, `mutate`, `select`, `evaluate`.

    Every fitness is minimised, and randomness follows `random.seed`, as is usual with DEAP.
    `problem.decode(individual)` gives the decision. `select` keeps the best when asked for fewer than it is given,
    as by `eaMuPlusLambda`, and otherwise holds tournaments, as `eaSimple` needs. Either way the best comes first.
    """
    model = as_decision_problem(problem)
    toolbox = breeding_toolbox(model.published_operators(), _from_global_random)
    toolbox.register("evaluate", _evaluate, model)
    toolbox.register("select", _select, toolbox.select)
    return toolbox


def breeding_toolbox(operators: Operators, rng: Callable[[], Generator]) -> base.Toolbox:
    """Everything in a toolbox but `evaluate`."""
    objectives = operators.problem.n_obj

    def population(n: int) -> list[Individual]:
        return [Individual(row, objectives) for row in operators.sample(n, rng()).tolist()]

    def mate(first: Individual, second: Individual) -> tuple[Individual, Individual]:
        A, B = operators.crossover(np.array([first]), np.array([second]), rng())
        first[:], second[:] = A[0].tolist(), B[0].tolist()
        return first, second

    def mutate(individual: Individual) -> tuple[Individual]:
        individual[:] = operators.mutate(np.array([individual]), rng())[0].tolist()
        return (individual,)

    def clone(individual: Individual) -> Individual:
        twin = Individual(individual, objectives)
        twin.fitness.wvalues = individual.fitness.wvalues
        return twin

    toolbox = base.Toolbox()
    for function in (population, mate, mutate, clone):
        toolbox.register(function.__name__, function)
    toolbox.register("individual", lambda: population(1)[0])
    toolbox.register("select", tools.selBest if objectives == 1 else tools.selNSGA2)
    return toolbox


def _select(best: Callable[..., list[Individual]], individuals: list[Individual], k: int) -> list[Individual]:
    if k < len(individuals) or not individuals:
        return best(individuals, k)
    ranked = best(individuals, len(individuals))  # the best k would be everyone, which selects nothing
    winners = [min(random.choices(range(len(ranked)), k=TOURNAMENT)) for _ in range(k - 1)]
    return [ranked[place] for place in (0, *winners)]


def _from_global_random() -> Generator:
    return np.random.default_rng(random.getrandbits(64))


def _evaluate(problem: Problem, individual: Individual) -> tuple[float, ...]:
    out: dict[str, Any] = problem.evaluate(np.array([individual]), return_as_dictionary=True)
    violation = total_violation(out.get("G", np.zeros((1, 0))))
    return penalised(out["F"], violation)[0]
