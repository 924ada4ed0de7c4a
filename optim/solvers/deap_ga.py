"""DEAP's genetic algorithm, with the operators and settings of the model's paper where it gives them."""

import itertools

import numpy as np
from deap import algorithms, tools

from optim.adapters.deap import Individual, breeding_toolbox, penalised
from optim.core.abilities import Abilities
from optim.core.evaluator import Evaluator
from optim.simulation.global_random import seeded_globals
from optim.solvers import Count, Population, Rate


@Abilities(fronts=False)
def run(
    search: Evaluator,
    *,
    population: Population | None = None,
    generations: Count | None = None,
    crossover_rate: Rate | None = None,
    mutation_rate: Rate | None = None,
) -> None:
    """Breed a generation, then keep the best distinct designs among parents and children."""
    operators = search.problem.published_operators()
    toolbox = breeding_toolbox(operators, lambda: search.rng)
    size, generations = population or operators.population, generations or operators.generations
    crossover = operators.crossover_rate if crossover_rate is None else crossover_rate
    mutation = operators.mutation_rate if mutation_rate is None else mutation_rate

    def scored(individuals: list[Individual]) -> list[Individual]:
        scores = search(np.array(individuals))
        for individual, values in zip(individuals, penalised(scores.value[:, None], scores.violation), strict=True):
            individual.fitness.values = values
        return individuals

    with seeded_globals(int(search.rng.integers(2**63))):
        first = search.with_starts(operators.sample(size, search.rng))
        parents = scored([Individual(row) for row in first.tolist()])
        for _ in range(generations) if generations else itertools.count():
            children = algorithms.varAnd(tools.selTournament(parents, size, 2), toolbox, crossover, mutation)
            distinct = {tuple(individual): individual for individual in parents + scored(children)}
            parents = toolbox.select(list(distinct.values()), size)
