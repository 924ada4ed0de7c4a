"""The baseline that any solver should beat."""

from optim.core.evaluator import Evaluator


def run(search: Evaluator) -> None:
    """Evaluate random valid designs."""
    operators = search.problem.operators()
    while True:
        search(operators.sample(100, search.rng))
