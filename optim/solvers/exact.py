"""The problem's own exact method."""

from optim.core.abilities import Abilities
from optim.core.errors import Unsuitable
from optim.core.evaluator import Evaluator, SearchOver
from optim.core.outcome import Outcome
from optim.core.variables import Designs

MAX_DESIGNS = 10**8
"""The most to enumerate without being given a budget: minutes of work."""
MAX_SIMULATED_BUDGETS = 50
"""The same under simulation, in default budgets of about a second each."""


@Abilities(needs_exact_values=True)
def run(search: Evaluator) -> Outcome:
    """Evaluate the designs among which the problem has shown the best to be."""
    designs = search.problem.shortlist()
    if designs is None:
        raise Unsuitable("no exact method covers a continuous variable here; use auto or a search")
    return look_through(search, designs)


def look_through(search: Evaluator, designs: Designs) -> Outcome:
    """Evaluate all the designs, unless a budget that the user gave runs out first."""
    if not search.budget_given:
        most = MAX_SIMULATED_BUDGETS * search.budget if search.sampler else MAX_DESIGNS
        if designs.count > most:
            raise Unsuitable(f"it would take more than {most:,} evaluations; use auto, or give a budget")
        search.budget = designs.count
    try:
        for X in designs.chunks:
            search.scan(X)
    except SearchOver:
        return Outcome(warnings=("The budget ran out before the enumeration did, so nothing is proved.",))
    if not designs.conclusive:
        return Outcome(warnings=(f"Nothing is proved: {designs.method}.",))
    return Outcome(proved=True, reason=designs.method)
