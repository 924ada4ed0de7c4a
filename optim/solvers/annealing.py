"""Simulated annealing in the problem's neighbourhood.

The method is that of Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing".
"""

import numpy as np

from optim.core.abilities import Abilities
from optim.core.evaluator import Evaluator
from optim.core.ranking import Scores
from optim.core.variables import Array
from optim.solvers import Count

FIRST_TEMPERATURE = 0.3
"""In typical losses. At first such a loss is accepted one time in 28, so a good start is not thrown away."""
COOLING = 1e-3
"""The last temperature as a share of the first."""
STARTS_PER_CHAIN = 10
"""The chains start from the best of this many designs each."""
PROPOSALS_PER_EVALUATION = 4
"""Known designs cost no budget, so chains that keep meeting them cool by their proposals: this many count as one."""
LOSSES_TO_LEARN = 200
"""The typical loss is fixed after this many, lest it shrink with the steps and undo the cooling."""


class _LossScale:
    """The median of the first losses seen: a unit that does not depend on those of the problem."""

    def __init__(self) -> None:
        self.losses: list[float] = []
        self.typical = 1.0

    def relative(self, change: Array) -> Array:
        """Learn from these changes, and give them in typical losses."""
        losses = change[change > 0]
        if len(losses) and len(self.losses) < LOSSES_TO_LEARN:
            self.losses.extend(losses.tolist())
            self.typical = float(np.median(self.losses))
        return change / self.typical


@Abilities(fronts=False, uses_first_designs=True)
def run(search: Evaluator, *, chains: Count = 4) -> None:
    """Walk a few chains side by side, cooling as the budget is spent.

    A step to a worse design is taken with chance exp(−loss / temperature), where the loss is in violation
    if that changes and in the objective if not.
    """
    operators, rng = search.problem.operators(), search.rng
    current = search(search.first_designs(STARTS_PER_CHAIN * chains)).best(chains)
    objective_scale, violation_scale = _LossScale(), _LossScale()
    proposals = 0
    while True:
        proposed = search(operators.neighbours(current.X, rng))
        proposals += chains
        objective_loss = objective_scale.relative(proposed.value - current.value)
        violation_loss = violation_scale.relative(proposed.violation - current.violation)
        loss = np.where(proposed.violation != current.violation, violation_loss, objective_loss)
        accepted = loss <= _temperature(search, proposals) * rng.exponential(size=chains)
        current = Scores.joined([current[~accepted], proposed[accepted]])


def _temperature(search: Evaluator, proposals: int) -> float:
    """Geometric cooling, by the share of the search that is over."""
    by_evaluations = search.evaluations / search.budget
    by_proposals = min(proposals / (PROPOSALS_PER_EVALUATION * search.budget), 1)
    return float(FIRST_TEMPERATURE * COOLING ** max(by_evaluations, by_proposals))
