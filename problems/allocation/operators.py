"""Operators that keep every subsystem validly filled, and stay near the limits."""

import numpy as np
from numpy.random import Generator

from optim import DecisionProblem, Operators
from optim.core.variables import Array
from problems.allocation.subsystems import Subsystems

TRIES = 8
"""Random moves from which one neighbour is picked. They cost no evaluation."""
SECOND_STEP_CHANCE, THIRD_STEP_CHANCE = 0.5, 0.3
"""At the limits, a gain in one subsystem needs a saving in another. Only neighbours take a third step."""
ADD_CHANCE = REMOVE_CHANCE = 0.25
"""They are equal, so that designs drift neither up nor down in size. Other steps are exchanges."""
EXCHANGE_ALL_CHANCE = 0.3
"""Of exchanging every copy of a choice and not just one: good subsystems are often of one kind."""
_LAST_RESORT = 1e9
"""Added to the misfit of a move that changes nothing."""


class SubsystemOperators(Operators):
    """Crossover deals whole subsystems; a step adds, removes or exchanges one component.

    Args:
        problem: one whose variables are the copies of each choice.
        subsystems: how the choices are grouped.
        usage: by choice and limited resource.
        limits: by resource.
    """

    def __init__(self, problem: DecisionProblem, subsystems: Subsystems, usage: Array, limits: Array) -> None:
        super().__init__(problem)
        self.subsystems, self.usage, self.limits = subsystems, usage, limits

    def sample(self, count: int, rng: Generator) -> Array:
        """One kind of component in each subsystem, in numbers up to a ceiling drawn for each design."""
        picked = self.subsystems.largest(rng.random((count, self.problem.n_var)))
        ceiling = rng.integers(1, self.subsystems.max_copies + 1, (count, 1))
        copies = 1 + np.floor(rng.random(picked.shape) * ceiling)
        return self.problem.repair(np.where(picked, copies, 0.0))

    def crossover(self, A: Array, B: Array, rng: Generator) -> tuple[Array, Array]:
        subsystem_kept = rng.random((len(A), len(self.subsystems.starts))) < 0.5
        kept = subsystem_kept[:, self.subsystems.of_choice]
        return np.where(kept, A, B), np.where(kept, B, A)

    def mutate(self, X: Array, rng: Generator) -> Array:
        return self._step_some(self._step(X, rng), SECOND_STEP_CHANCE, rng)

    def neighbours(self, X: Array, rng: Generator) -> Array:
        """Of a few random moves, the one that comes closest to using the limits up: slack is reliability forgone."""
        origins = np.repeat(X, TRIES, axis=0)
        trials = self._step_some(self.mutate(origins, rng), THIRD_STEP_CHANCE, rng)
        misfit = self._misfit(trials)
        misfit[(trials == origins).all(axis=1)] += _LAST_RESORT
        best_try = misfit.reshape(len(X), TRIES).argmin(axis=1)
        chosen: Array = trials[np.arange(len(X)) * TRIES + best_try]
        return chosen

    def _misfit(self, X: Array) -> Array:
        """The share left of the tightest limit. Over a limit it is 1 plus the excess, and so worse than any slack."""
        used = (X[..., None] * self.usage).sum(axis=1)
        slack = 1 - used / np.where(self.limits > 0, self.limits, 1)
        tightest = slack.min(axis=1, initial=1.0)
        misfit: Array = np.where(tightest < 0, 1 - tightest, tightest)
        return misfit

    def _step_some(self, X: Array, chance: float, rng: Generator) -> Array:
        """Each design takes one more step with this chance, in place."""
        again = rng.random(len(X)) < chance
        X[again] = self._step(X[again], rng)
        return X

    def _step(self, X: Array, rng: Generator) -> Array:
        """In one subsystem, add a `target`, remove a `source`, or exchange the source for the target."""
        subsystems, rows = self.subsystems, np.arange(len(X))
        target = rng.integers(X.shape[1], size=len(X))
        in_subsystem = subsystems.of_choice == subsystems.of_choice[target][:, None]
        source = np.where(in_subsystem & (X > 0), rng.random(X.shape), 0.0).argmax(axis=1)  # any one installed
        size = X.sum(axis=1, where=in_subsystem)

        move = rng.random(len(X))
        adds = (move < ADD_CHANCE) & (size < subsystems.max_copies)
        removes = (move > 1 - REMOVE_CHANCE) & (size > subsystems.needed[subsystems.of_choice[target]])
        exchanges = ~(adds | removes)
        exchanges_all = rng.random(len(X)) < EXCHANGE_ALL_CHANCE
        if not subsystems.mixing:  # the subsystem must stay of one kind
            exchanges_all[:] = True
            target = np.where(adds, source, target)
        exchanged = np.where(exchanges_all, X[rows, source], 1)[exchanges]

        X = X.copy()
        X[adds, target[adds]] += 1
        X[removes, source[removes]] -= 1
        X[exchanges, source[exchanges]] -= exchanged
        X[exchanges, target[exchanges]] += exchanged
        return X
