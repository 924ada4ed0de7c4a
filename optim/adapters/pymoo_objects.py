"""Any pymoo algorithm object as a solver, with its own operators and our budget and seed."""

import copy
from collections.abc import Collection
from typing import Any

import numpy as np
from pymoo.core import variable
from pymoo.core.algorithm import Algorithm
from pymoo.core.mixed import MixedVariableSampling
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from optim.adapters.pymoo_algorithms import Budgeted
from optim.adapters.pymoo_problems import MixedProblem
from optim.core.abilities import Abilities
from optim.core.errors import Unsuitable
from optim.core.evaluator import Evaluator
from optim.core.variables import Array
from optim.simulation.global_random import seeded_globals, seeded_new_generators

BLIND_TO_VIOLATION = ("CMAES", "SimpleCMAES")
"""They accept constraints, but cannot tell a near miss from a far one, so they too are given a penalty."""
PACED_BY_TERMINATION = ("RVEA",)
"""They must be told how long the run will be."""
MAX_KNOWN_IN_A_ROW = 200
"""A run that proposes so many known designs, or three generations of them, has converged."""
STALLED_GENERATIONS = 3


class _BudgetedByName(Budgeted):
    """The same for an algorithm with mixed-variable operators, whose designs are dicts."""

    def __init__(self, search: Evaluator, *, penalise: bool = False) -> None:
        super().__init__(search, penalise=penalise)
        problem = search.problem
        self.vars = {}
        for column, own in enumerate(problem.variables):
            if isinstance(problem, MixedProblem) and problem.is_choice[column]:
                self.vars[own.name] = variable.Choice(options=list(range(int(own.high) + 1)))
            else:
                kind = variable.Integer if problem.whole[column] else variable.Real
                self.vars[own.name] = kind(bounds=(own.low, own.high))

    def _rows(self, designs: Array) -> Array:
        return np.array([[design[name] for name in self.vars] for design in designs], float)

    def _evaluate(self, x: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
        super()._evaluate(self._rows(x), out)

    def place_starts(self, population: Population) -> None:
        if self.search.starts == "problem":
            X = self.search.with_starts(self._rows(population.get("X")))
            population.set("X", [dict(zip(self.vars, row, strict=True)) for row in X.tolist()])


class PymooSolver:
    """Runs copies of an algorithm, each with a new seed, until the budget is spent. The original is not touched."""

    def __init__(self, algorithm: Algorithm) -> None:
        if algorithm.is_initialized:
            raise Unsuitable(f"this {type(algorithm).__name__} has already been run; give a new one")
        self.algorithm = copy.deepcopy(algorithm)
        self.__name__ = type(algorithm).__name__
        _abilities(algorithm)(self)

    def __call__(self, search: Evaluator) -> None:
        is_first_run = True
        while True:
            seed = int(search.rng.integers(1, 2**31))  # the cma package takes 0 to mean the clock
            with seeded_globals(seed), seeded_new_generators(seed):
                algorithm = self._set_up(search, seed)
                _run(search, algorithm, is_first_run=is_first_run)
            if not algorithm.problem.proposals:
                return
            is_first_run = False

    def _set_up(self, search: Evaluator, seed: int) -> Algorithm:
        """A copy that is ready to run. If it refuses constraints, it is given a penalty in their place."""
        directions, objectives = getattr(self.algorithm, "ref_dirs", None), search.problem.n_obj
        if directions is not None and np.shape(directions)[1] != objectives:
            raise Unsuitable(
                f"its ref_dirs are for {np.shape(directions)[1]} objectives, and there are {objectives}; "
                f'give it get_reference_directions("energy", {objectives}, 100)'
            )
        sampling = getattr(getattr(self.algorithm, "initialization", None), "sampling", None)
        view = _BudgetedByName if isinstance(sampling, MixedVariableSampling) else Budgeted
        refusal = None
        for penalise in (_is_one_of(self.algorithm, BLIND_TO_VIOLATION), True):
            algorithm = copy.deepcopy(self.algorithm)
            algorithm.save_history = False  # each entry would copy the evaluator
            if algorithm.termination is None:
                is_paced = _is_one_of(algorithm, PACED_BY_TERMINATION)
                algorithm.termination = (
                    MaximumFunctionCallTermination(search.remaining) if is_paced else NoTermination()
                )
            try:
                return algorithm.setup(_with_room(view(search, penalise=penalise)), seed=seed)
            except Exception as error:  # pymoo refuses a problem by an assertion or a bare Exception
                refusal = refusal or error
        raise Unsuitable(f"pymoo says {str(refusal)!r}; use another algorithm") from refusal


def _with_room(problem: Budgeted) -> Budgeted:
    """Widen the range of a fixed variable, since algorithms divide by it. Repair puts the value back."""
    problem.xu = np.where(problem.xu > problem.xl, problem.xu, problem.xl + np.maximum(np.abs(problem.xl), 1))
    return problem


def _run(search: Evaluator, algorithm: Algorithm, *, is_first_run: bool) -> None:
    """Step an algorithm until it ends or converges, or the evaluator ends the search."""
    problem, known_in_a_row, generation = algorithm.problem, 0, 0
    while algorithm.has_next() and known_in_a_row < max(MAX_KNOWN_IN_A_ROW, STALLED_GENERATIONS * generation):
        evaluations, proposals = search.evaluations, problem.proposals
        children = algorithm.ask()
        if children is None:
            algorithm.tell()
        else:
            if is_first_run and not algorithm.is_initialized and hasattr(algorithm, "initialization"):
                problem.place_starts(children)
            algorithm.evaluator.eval(problem, children, algorithm=algorithm)
            algorithm.tell(infills=children)
        generation = max(problem.proposals - proposals, 1)
        known_in_a_row = known_in_a_row + generation if search.evaluations == evaluations else 0


def _is_one_of(algorithm: Algorithm, names: Collection[str]) -> bool:
    return any(parent.__name__ in names for parent in type(algorithm).__mro__)


def _abilities(algorithm: Algorithm) -> Abilities:
    """pymoo declares what an algorithm is for only by the package that it is kept in."""
    for parent in type(algorithm).__mro__:
        if parent.__module__.startswith("pymoo.algorithms.soo."):
            return Abilities(fronts=False)
        if parent.__module__.startswith("pymoo.algorithms.moo."):
            return Abilities(one_objective=False)
    return Abilities()
