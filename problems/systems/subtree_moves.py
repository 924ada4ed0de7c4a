"""The solver `subtree-moves`: descents from several starts, on a problem that chooses units of a tree."""

from contextlib import suppress

from optim import Abilities, Evaluator, Outcome, SearchOver, Unsuitable
from problems.systems.descent import descend_from_starts
from problems.systems.steering import steer
from problems.systems.tree_model import TreeModel

NAME = "subtree-moves"
EVALUATIONS_PER_UNIT, MIN_BUDGET = 60, 40_000
"""The default budget. A survey takes two or three evaluations for each unit, and a descent five to ten surveys."""


@Abilities(fronts=False, uses_first_designs=True)
def run(search: Evaluator) -> Outcome:
    """Measure every single move from a design, take the best compatible set of them, and repeat."""
    problem = search.problem
    if not isinstance(problem, TreeModel):
        raise Unsuitable("it needs a tree of units, as in redundancy and multilevel; use auto or memetic")
    if not search.budget_given:
        search.budget = search.evaluations + max(EVALUATIONS_PER_UNIT * problem.n_var, MIN_BUDGET)
    with suppress(SearchOver):
        if search.sampler:
            steer(search, search.sampler, problem)
        else:
            descend_from_starts(search, problem)
    reason = "formulas steered the search, and its best designs were simulated" if search.sampler else ""
    return Outcome(solver=NAME, reason=reason)
