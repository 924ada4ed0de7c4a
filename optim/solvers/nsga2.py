"""pymoo's NSGA-II, with the problem's operators."""

from pymoo.algorithms.moo.nsga2 import NSGA2

from optim.adapters.pymoo_algorithms import evolve, genetic_keywords
from optim.core.abilities import Abilities
from optim.core.evaluator import Evaluator
from optim.solvers import Population, Rate


@Abilities(one_objective=False)
def run(
    search: Evaluator, *, population: Population = 100, crossover_rate: Rate = 0.7, mutation_rate: Rate = 0.7
) -> None:
    """Survival by non-dominated rank, then by crowding distance."""
    evolve(search, NSGA2(**genetic_keywords(search, population, crossover_rate, mutation_rate)))
