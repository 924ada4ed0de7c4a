"""The problem's own exact method."""

from optim.core.abilities import Abilities
from optim.core.bounds import tightest
from optim.core.clock import is_limited
from optim.core.errors import Unsuitable
from optim.core.evaluator import Evaluator, SearchOver
from optim.core.outcome import Outcome
from optim.core.variables import Designs
from optim.solvers.default_search import OUT_OF_MEMORY, hand_over

MAX_DESIGNS = 10**8
"""The most to enumerate without being given a budget or a time limit: minutes of work."""
MAX_SIMULATED_BUDGETS = 50
"""The same under simulation, in default budgets of about a second each."""


@Abilities(needs_exact_values=True)
def run(search: Evaluator) -> Outcome:
    """Evaluate the designs among which the problem has shown the best to be; search, if memory runs out."""
    designs = None
    try:
        designs = search.problem.shortlist()
        if designs is None:
            raise Unsuitable("no exact method covers a continuous variable here; use auto or a search")
        return look_through(search, designs)
    except MemoryError:
        pass  # leaving the handler frees what the exact method held
    return hand_over(search, OUT_OF_MEMORY, designs.bound if designs else None)


def look_through(search: Evaluator, designs: Designs) -> Outcome:
    """Evaluate all the designs, unless a budget or a time limit that the user gave runs out first."""
    if not search.budget_given:
        most = MAX_SIMULATED_BUDGETS * search.budget if search.sampler else MAX_DESIGNS
        if designs.count > most and not is_limited():
            raise Unsuitable(f"it would take more than {most:,} evaluations; use auto, or give a budget")
        search.budget = designs.count
    bound = tightest(search.problem, designs.bound)
    try:
        for X in designs.chunks:
            search.scan(X)
    except SearchOver:
        spent = "time" if search.remaining else "budget"
        return Outcome(doubts=(f"The {spent} ran out before the enumeration did, so nothing is proved.",), bound=bound)
    if not designs.conclusive:
        return Outcome(doubts=(f"Nothing is proved: {designs.method}.",), bound=bound)
    return Outcome(proved=True, reason=designs.method, bound=bound)
