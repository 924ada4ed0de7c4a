"""pymoo's differential evolution. Its vectors stay real; each is repaired before it is evaluated."""

from pymoo.algorithms.soo.nonconvex.de import DE

from optim.adapters.pymoo_algorithms import evolve
from optim.core.abilities import Abilities
from optim.core.evaluator import Evaluator
from optim.solvers import Population, Rate


@Abilities(fronts=False)
def run(search: Evaluator, *, population: Population = 40, crossover_rate: Rate = 0.7, weight: Rate = 0.5) -> None:
    """DE/rand/1/bin from the problem's own sample; `weight` scales the difference of two members."""
    start = search.problem.operators().sample(population, search.rng)
    algorithm = DE(pop_size=population, sampling=start, variant="DE/rand/1/bin", CR=crossover_rate, F=weight)
    evolve(search, algorithm)
