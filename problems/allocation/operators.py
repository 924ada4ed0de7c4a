"""Operators that keep every subsystem validly filled, and stay near the limits."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from optim import Operators
from optim.core.variables import Array

if TYPE_CHECKING:
    from problems.allocation.problem import Allocation

TRIES = 8


class SubsystemOperators(Operators):
    """Crossover deals whole subsystems; a step adds, removes or exchanges one component."""

    problem: Allocation

    def sample(self, count: int, rng: Generator) -> Array:
        """One kind of component in each subsystem, in numbers up to a ceiling drawn for each design."""
        problem = self.problem
        keys = rng.random((count, problem.n_var))
        picked = keys == np.maximum.reduceat(keys, problem.starts, axis=1)[:, problem.subsystem]
        ceiling = rng.integers(1, problem.parameters.max_copies + 1, (count, 1))
        return problem.repair(picked * (1 + np.floor(rng.random(keys.shape) * ceiling)))

    def crossover(self, A: Array, B: Array, rng: Generator) -> tuple[Array, Array]:
        kept = (rng.random((len(A), len(self.problem.starts))) < 0.5)[:, self.problem.subsystem]
        return np.where(kept, A, B), np.where(kept, B, A)

    def mutate(self, X: Array, rng: Generator) -> Array:
        X = self._step(X, rng)
        again = rng.random(len(X)) < 0.5
        X[again] = self._step(X[again], rng)
        return X

    def neighbours(self, X: Array, rng: Generator) -> Array:
        """Of a few random moves, the one that comes closest to using the limits up: slack is reliability forgone."""
        trials = self.mutate(np.repeat(X, TRIES, axis=0), rng)
        again = rng.random(len(trials)) < 0.3
        trials[again] = self._step(trials[again], rng)
        usage, limits = self.problem.limits()
        slack = 1 - (trials[..., None] * usage).sum(axis=1) / np.where(limits > 0, limits, 1)
        tightest = slack.min(axis=1, initial=1.0).reshape(len(X), TRIES)
        unchanged = (trials.reshape(len(X), TRIES, X.shape[1]) == X[:, None]).all(axis=2)
        misfit = np.where(tightest < 0, 1 - tightest, tightest) + 1e9 * unchanged
        chosen: Array = trials[np.arange(len(X)) * TRIES + misfit.argmin(axis=1)]
        return chosen

    def _step(self, X: Array, rng: Generator) -> Array:
        problem, rows, X = self.problem, np.arange(len(X)), X.copy()
        target = rng.integers(problem.n_var, size=len(X))
        members = problem.subsystem == problem.subsystem[target][:, None]
        source = (rng.random(X.shape) * (members & (X > 0))).argmax(axis=1)
        size, move, mixing = (X * members).sum(axis=1), rng.random(len(X)), problem.parameters.mixing
        adds, removes = (move < 0.25) & (size < problem.parameters.max_copies), (move > 0.75) & (size > 1)
        # What is exchanged is one copy, or every copy of the source; unmixed, it has to be all of them.
        moved = np.where((rng.random(len(X)) < 0.3) | (not mixing), X[rows, source], 1) * ~(adds | removes)
        X[rows, source] -= moved + removes
        X[rows, np.where(adds & (not mixing), source, target)] += moved + adds
        return X
