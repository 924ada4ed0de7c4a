"""The exact method where it is affordable, else the search that suits the problem."""

import math
from contextlib import suppress
from dataclasses import replace

from optim.adapters.equalities import equalities_of, follow
from optim.core.abilities import Abilities
from optim.core.evaluator import DEFAULT_BUDGET, Evaluator, SearchOver
from optim.core.outcome import Outcome
from optim.core.problem import DecisionProblem
from optim.core.registry import SOLVERS
from optim.core.variables import Designs
from optim.solvers.exact import look_through

AFFORDABLE = 5e7
"""Designs times variables that `auto` will enumerate: some seconds' work."""
SCOUTING = 0.25
"""With equalities, the share of the budget in which a search looks for a start; following them takes the rest."""


def affordable(problem: DecisionProblem, designs: Designs | None) -> bool:
    """Whether the designs are few enough to evaluate when no budget is given."""
    return designs is not None and designs.count <= max(AFFORDABLE / problem.n_var, DEFAULT_BUDGET)


@Abilities(uses_first_designs=True)
def run(search: Evaluator) -> Outcome:
    """Pick a solver, run it, and say which and why."""
    problem = search.problem
    designs = problem.all_designs() if search.sampler else problem.shortlist()
    budget_is_fixed = search.budget_given or search.sampler
    if designs and (designs.count <= search.budget if budget_is_fixed else affordable(problem, designs)):
        return replace(look_through(search, designs), solver="exhaustive" if search.sampler else "exact")
    if designs:
        why = "there are too many designs to enumerate" + (" within the budget" if budget_is_fixed else "")
    else:
        why = "a variable is continuous" + ("" if search.sampler else " and no exact method applies")
    if problem.n_obj > 1:
        name = "nsga2"
    elif problem.n_var == 1 and not designs:
        name = "exhaustive"
    else:
        name = "memetic"
    reason = f"{name} was chosen because {why}"
    equalities = [] if search.sampler or problem.n_obj > 1 else equalities_of(problem)
    if not equalities:
        with suppress(SearchOver):
            SOLVERS.get(name)(search)
        return Outcome(reason=reason, solver=name)
    budget, search.budget = search.budget, math.ceil(SCOUTING * search.budget)
    with suppress(SearchOver):
        SOLVERS.get(name)(search)
    search.budget = budget
    with suppress(SearchOver):
        follow(search, equalities)
    return Outcome(reason=f"{reason}; SLSQP then followed the equalities", solver=name, followed_equalities=True)
