"""The exact method where it is affordable, else the search that suits the problem."""

from dataclasses import replace

from optim.core.abilities import Abilities
from optim.core.bounds import standing
from optim.core.clock import limited_to, seconds_left
from optim.core.evaluator import DEFAULT_BUDGET, Evaluator
from optim.core.outcome import Outcome
from optim.core.problem import DecisionProblem
from optim.core.variables import Designs
from optim.solvers.default_search import OUT_OF_MEMORY, default_search, hand_over, own_search_of
from optim.solvers.exact import look_through

AFFORDABLE = 5e7
"""Designs times variables that `auto` will enumerate: some seconds' work."""
EXACT_SHARE = 0.75
"""Of a time limit. The rest is kept for a search, since half an enumeration may hold no good design."""


def affordable(problem: DecisionProblem, designs: Designs | None) -> bool:
    """Whether the designs are few enough to evaluate when no budget is given."""
    return designs is not None and designs.count <= max(AFFORDABLE / problem.n_var, DEFAULT_BUDGET)


@Abilities(uses_first_designs=True)
def run(search: Evaluator) -> Outcome:
    """Pick a solver, run it, and say which and why."""
    problem, designs, outcome = search.problem, None, None
    out_of_memory = out_of_time = False
    with limited_to(EXACT_SHARE * seconds_left()):
        try:
            designs = problem.all_designs() if search.sampler else problem.shortlist()
            if designs and _fits(search, designs):
                outcome = replace(look_through(search, designs), solver="exhaustive" if search.sampler else "exact")
            out_of_time = search.out_of_time
        except MemoryError:
            out_of_memory = True  # leaving the handler frees what the exact method held
    bound = designs.bound if designs else None
    if out_of_memory:
        return hand_over(search, OUT_OF_MEMORY, bound)
    if designs is None or outcome is None:
        return default_search(search, _why_not_enumerated(search, designs), bound)
    if outcome.proved or standing(problem, search.incumbents, outcome.bound) == "met":
        return outcome
    if out_of_time:
        return hand_over(search, "the exact method ran out of time", bound)
    if own_search_of(search):
        return hand_over(search, designs.method, bound)
    return outcome


def _budget_is_fixed(search: Evaluator) -> bool:
    return search.budget_given or search.sampler is not None


def _fits(search: Evaluator, designs: Designs) -> bool:
    return designs.count <= search.budget if _budget_is_fixed(search) else affordable(search.problem, designs)


def _why_not_enumerated(search: Evaluator, designs: Designs | None) -> str:
    if designs:
        return "there are too many designs to enumerate" + (" within the budget" if _budget_is_fixed(search) else "")
    if search.problem.whole.all():
        return "no exact method applies"
    return "a variable is continuous" + ("" if search.sampler else " and no exact method applies")
