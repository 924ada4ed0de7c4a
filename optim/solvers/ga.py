"""pymoo's genetic algorithm, with the problem's operators."""

from pymoo.algorithms.soo.nonconvex.ga import GA

from optim.adapters.pymoo_algorithms import evolve, genetic_keywords
from optim.core.abilities import Abilities
from optim.core.evaluator import Evaluator
from optim.solvers import Population, Rate


@Abilities(fronts=False)
def run(
    search: Evaluator, *, population: Population = 50, crossover_rate: Rate = 0.7, mutation_rate: Rate = 0.7
) -> None:
    """Tournament selection; the best of parents and children survive."""
    evolve(search, GA(**genetic_keywords(search, population, crossover_rate, mutation_rate)))
