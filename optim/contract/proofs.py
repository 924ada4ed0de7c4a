"""Looking for a design that beats what was claimed to be the best."""

from functools import partial

import numpy as np

from optim.contract.designs import check_valid
from optim.contract.promises import calling, require
from optim.core.bounds import standing, tightest
from optim.core.evaluator import Evaluator
from optim.core.noise import OTHER_BATCH
from optim.core.problem import DecisionProblem
from optim.core.ranking import Scores, score
from optim.core.registry import SOLVERS
from optim.core.variables import Designs

MAX_ENUMERATED = 200_000
"""Designs times variables that a check will look through."""
SEARCH_BUDGET = 500
"""Evaluations for the search that challenges a claim where there are more."""


def is_small(problem: DecisionProblem, designs: Designs) -> bool:
    """Whether a check can afford to evaluate all these designs."""
    return bool(designs.count * problem.n_var <= MAX_ENUMERATED)


def challengers(problem: DecisionProblem, seed: int) -> Scores:
    """The best designs that can be found without the problem's exact method: by enumeration, or else a search."""
    designs = DecisionProblem.all_designs(problem)  # not an override, which may be at fault
    if designs and is_small(problem, designs):
        X = np.concatenate(list(designs.chunks))
        return score(problem, X, problem.measure(X)).front()
    search = Evaluator(problem, seed=seed, budget=SEARCH_BUDGET)
    search.stopper.run(partial(SOLVERS.get("memetic" if problem.n_obj == 1 else "random"), search))
    return search.incumbents


def counterexample(problem: DecisionProblem, claimed: Scores, rivals: Scores) -> str | None:
    """The decision of a feasible rival that no claimed design equals or beats, if there is one."""
    feasible = claimed.F[claimed.violation == 0]
    rivals = rivals[rivals.violation == 0]
    for x, F in zip(rivals.X, rivals.F, strict=True):
        as_good = feasible <= F + OTHER_BATCH * np.abs(F)
        if not as_good.all(axis=1).any():
            return str(problem.decision(x))
    return None


def check_bound(problem: DecisionProblem, bound: float | None, name: str, seed: int) -> None:
    """No feasible design may do better than a bound."""
    if (bound := tightest(problem, bound)) is None:
        return
    best = challengers(problem, seed)
    require(
        standing(problem, best, bound) != "refuted",
        f"{name}, {bound:.10g}, is wrong: {problem.decision(best.X[0])} does better",
        "give a limit that no feasible design passes, in the objective's own sense, or None",
    )


def check_shortlist(problem: DecisionProblem, seed: int) -> None:
    """A conclusive shortlist must hold valid designs, among them the best. A long one is checked only in part."""
    name = "shortlist" if problem.n_obj == 1 else f"the shortlist for the front of {', '.join(problem.objectives)}"
    with calling(name, "return Designs, or None if there is no exact method"):
        designs = problem.shortlist()
        if designs is None:
            return
        check_bound(problem, designs.bound, "the shortlist's bound", seed)
        if not is_small(problem, designs):
            check_valid(problem, next(iter(designs.chunks)), name)
            return
        chunks = list(designs.chunks)
    for chunk in chunks:
        check_valid(problem, chunk, name)
    count = sum(len(chunk) for chunk in chunks)
    require(count, f"{name} is empty", "give at least the design that is nearest to feasible")
    require(count <= designs.count, f"{name} has {count} designs but a count of {designs.count}", "count them all")
    if designs.conclusive:
        with calling("measure, or an operator,"):
            listed = Scores.joined([score(problem, X, problem.measure(X)) for X in chunks if len(X)])
            better = counterexample(problem, listed.front(), challengers(problem, seed))
        remedy = "include such designs, or mark it conclusive=False so that nothing is claimed to be proved"
        require(better is None, f"{name} misses a better design, {better}", remedy)
