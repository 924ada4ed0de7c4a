"""Simulated annealing in the problem's neighbourhood."""

import numpy as np

from optim.core.abilities import Abilities
from optim.core.evaluator import Evaluator, Scores
from optim.solvers import Count

COOLING = 1e-3
"""The last temperature as a share of the first."""


@Abilities(fronts=False, uses_first_designs=True)
def run(search: Evaluator, *, chains: Count = 4) -> None:
    """Walk a few chains side by side, cooling as the budget is spent.

    A step to a worse design is taken with chance exp(−loss / temperature), where the loss is in violation
    if that grows and in the objective if not. Each is measured against its own typical step, so the units
    of the problem do not matter.
    """
    operators, rng = search.problem.operators(), search.rng
    current = search(search.problem.first_designs(10 * chains, rng)).best(chains)
    losses: tuple[list[float], list[float]] = ([], [])
    typical, steps = [1.0, 1.0], 0
    while True:
        proposed = search(operators.neighbours(current.X, rng))
        steps += chains
        # Known designs cost no budget, so a chain that keeps meeting them cools by its steps instead.
        spent = max(search.evaluations / search.budget, min(steps / (4 * search.budget), 1))
        changes = (proposed.value - current.value, proposed.violation - current.violation)
        for kind, change in enumerate(changes):
            if len(losses[kind]) < 200 and (change > 0).any():
                losses[kind].extend(change[change > 0].tolist())
                typical[kind] = float(np.median(losses[kind]))
        loss = np.where(changes[1] != 0, changes[1] / typical[1], changes[0] / typical[0])
        taken = loss <= 0.3 * COOLING**spent * rng.exponential(size=chains)
        current = Scores.joined([current[~taken], proposed[taken]])
