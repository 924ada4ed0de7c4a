"""The baseline that any solver should beat."""

from optim.core.abilities import Abilities
from optim.core.evaluator import Evaluator


@Abilities()
def run(search: Evaluator) -> None:
    """Evaluate random valid designs."""
    operators = search.problem.operators()
    while True:
        search(operators.sample(100, search.rng))
