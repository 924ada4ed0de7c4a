"""Runs a pymoo algorithm through the evaluator, with the problem's own operators."""

from typing import Any, TypedDict

import numpy as np
from numpy.random import Generator
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import NoTermination

from optim.core.evaluator import Evaluator
from optim.core.operators import Operators
from optim.core.variables import Array

PENALTY = 1e30
"""Times 1 + log(1 + violation), an infeasible design's objectives: worse than any feasible one's, yet ranked."""


class Budgeted(Problem):  # type: ignore[misc]
    """What pymoo sees: the evaluator's objectives, and the total violation as one constraint or as a penalty."""

    def __init__(self, search: Evaluator, *, penalise: bool = False) -> None:
        problem = search.problem
        constraints = 0 if penalise else min(len(problem.requirements), 1)  # pymoo is quicker with none
        super().__init__(
            n_var=problem.n_var, n_obj=problem.n_obj, n_ieq_constr=constraints, xl=problem.xl, xu=problem.xu
        )
        self.search = search
        self.penalise = penalise
        self.proposals = 0

    def _evaluate(self, x: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
        scores = self.search(x)
        self.proposals += len(scores)
        out["F"] = scores.F
        if self.penalise:
            violation = scores.violation[:, None]
            out["F"] = np.where(violation > 0, PENALTY * (1 + np.log1p(violation)), scores.F)
        if self.n_ieq_constr:
            out["G"] = scores.violation

    def place_starts(self, population: Population) -> None:
        """Put the problem's designs into a first population, if every solver is to start from them."""
        if self.search.starts == "problem":
            X = population.get("X")
            kind = bool if X.dtype == bool else float  # pymoo's bit flips need booleans
            population.set("X", self.search.with_starts(X).astype(kind))


class _Sampling(Sampling):  # type: ignore[misc]
    def __init__(self, operators: Operators) -> None:
        super().__init__()
        self.operators = operators

    def _do(self, problem: Problem, n_samples: int, *args: Any, random_state: Generator, **kwargs: Any) -> Array:
        return self.operators.sample(n_samples, random_state)


class _Crossover(Crossover):  # type: ignore[misc]
    def __init__(self, operators: Operators, rate: float) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=rate)
        self.operators = operators

    def _do(self, problem: Problem, X: Array, *args: Any, random_state: Generator, **kwargs: Any) -> Array:
        return np.stack(self.operators.crossover(X[0], X[1], random_state))


class _Mutation(Mutation):  # type: ignore[misc]
    def __init__(self, operators: Operators, rate: float) -> None:
        super().__init__(prob=rate)
        self.operators = operators

    def _do(self, problem: Problem, X: Array, *args: Any, random_state: Generator, **kwargs: Any) -> Array:
        return self.operators.mutate(X, random_state)


class GeneticKeywords(TypedDict):
    """What pymoo's genetic algorithms all take."""

    pop_size: int
    sampling: Sampling
    crossover: Crossover
    mutation: Mutation


def genetic_keywords(search: Evaluator, population: int, crossover: float, mutation: float) -> GeneticKeywords:
    """The keywords that give a pymoo genetic algorithm the problem's operators."""
    operators = search.problem.operators()
    return {
        "pop_size": population,
        "sampling": _Sampling(operators),
        "crossover": _Crossover(operators, crossover),
        "mutation": _Mutation(operators, mutation),
    }


def evolve(search: Evaluator, algorithm: Algorithm) -> None:
    """Step an algorithm until the evaluator ends the search, which may be in mid-generation."""
    algorithm.mating.n_max_iterations = 2  # pymoo's 100 tries at distinct children stall on small spaces
    algorithm.setup(Budgeted(search), termination=NoTermination(), seed=int(search.rng.integers(2**63)))
    while True:
        children = algorithm.ask()
        if children is None or not len(children):  # every child was a copy of a member; the evaluator counts that
            search(np.resize(algorithm.pop.get("X"), (algorithm.pop_size, search.problem.n_var)))
            continue
        if not algorithm.is_initialized:
            algorithm.problem.place_starts(children)
        algorithm.evaluator.eval(algorithm.problem, children)
        algorithm.tell(children)
