"""The search that takes over from an exact method that was stopped."""

import numpy as np

from optim import Evaluator, Outcome

BATCH = 25
"""Neighbours that are tried together."""
MAX_GENES = 2e6
"""Evaluations times variables, unless the user gave a budget: on thousands of choices, single moves gain little."""


def climb_from_best(search: Evaluator) -> Outcome:
    """Move to better neighbours of the best design so far, which a general search would take long to equal."""
    problem = search.problem
    operators, last = problem.operators(), np.inf
    if not search.budget_given:
        last = search.evaluations + min(search.remaining, MAX_GENES / problem.n_var)
    if not len(search.incumbents):
        search(search.first_designs(BATCH))
    while search.evaluations < last:
        search(operators.neighbours(np.repeat(search.incumbents.X, BATCH, axis=0), search.rng))
    return Outcome()
