"""The search that suits a problem, for when no exact method can finish."""

import math
from contextlib import suppress
from dataclasses import replace

from optim.adapters.equalities import equalities_of, follow
from optim.core.abilities import Solver
from optim.core.bounds import tightest
from optim.core.clock import limited_to, seconds_left
from optim.core.evaluator import Evaluator, SearchOver
from optim.core.outcome import Outcome
from optim.core.registry import SOLVERS, abilities_of

OWN_SEARCH = "own-search"
"""The name reported for a problem's own search, unless its `Outcome` gives another."""
OUT_OF_MEMORY = "the exact method ran out of memory"
SCOUTING = 0.25
"""With equalities, the share of the budget in which a search looks for a start; following them takes the rest."""


def own_search_of(search: Evaluator) -> Solver | None:
    """The problem's own search, if it has one that can do this work."""
    own = search.problem.own_search()
    if own and abilities_of(own).one_objective != (search.problem.n_obj == 1):
        return None
    if own and search.sampler and abilities_of(own).needs_exact_values:
        return None
    return own


def hand_over(search: Evaluator, why: str, bound: float | None) -> Outcome:
    """Search on after an exact method has stopped short, keeping its designs and its bound."""
    search.renew_budget()
    outcome = default_search(search, why, bound)
    return replace(outcome, doubts=(*outcome.doubts, f"A search took over, and nothing is proved: {why}."))


def default_search(search: Evaluator, why: str, bound: float | None) -> Outcome:
    """Run the problem's own search, or else a general one. `why` says why no exact method is used."""
    problem = search.problem
    if own := own_search_of(search):
        outcome = _run_own(search, own)
    elif problem.n_obj > 1:
        outcome = _run_general(search, "nsga2")
    elif problem.n_var == 1 and not problem.whole.all():
        outcome = _run_general(search, "exhaustive")
    else:
        outcome = _run_general(search, "memetic")
    reason = "; ".join(filter(None, [f"{outcome.solver} was chosen because {why}", outcome.reason]))
    return replace(outcome, reason=reason, bound=tightest(problem, bound, outcome.bound))


def _run_own(search: Evaluator, own: Solver) -> Outcome:
    with suppress(SearchOver):
        if isinstance(outcome := own(search), Outcome):
            return replace(outcome, solver=outcome.solver or OWN_SEARCH)
    return Outcome(solver=OWN_SEARCH)


def _run_general(search: Evaluator, name: str) -> Outcome:
    problem = search.problem
    equalities = [] if search.sampler or problem.n_obj > 1 else equalities_of(problem)
    if not equalities:
        with suppress(SearchOver):
            SOLVERS.get(name)(search)
        return Outcome(solver=name)
    budget, search.budget = search.budget, search.evaluations + math.ceil(SCOUTING * search.remaining)
    with suppress(SearchOver), limited_to(SCOUTING * seconds_left()):
        SOLVERS.get(name)(search)
    search.budget = budget
    with suppress(SearchOver):
        follow(search, equalities)
    return Outcome(reason="SLSQP then followed the equalities", solver=name, followed_equalities=True)
