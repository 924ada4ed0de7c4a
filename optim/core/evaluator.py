"""The one object through which a solver sees its problem, and which charges the budget."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optim.core.errors import Unsuitable
from optim.core.problem import WORST, DecisionProblem
from optim.core.variables import Array, Metrics, Progress
from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream, generator

DEFAULT_BUDGET = 5000
PATIENCE = 500
PROPOSALS_PER_EVALUATION = 10
"""Known designs cost no budget, so something else must end a search that has run out of new ones: it may
propose `PATIENCE` designs, and this many more for each one that was new."""
TIE = 1e-12
MAX_STEPS_PER_BATCH = 20
WITNESSES = 4
"""How many of the first designs, and of the leaders, are measured again to look for noise."""


def nondominated(values: Array) -> Array:
    """The rows that no other equals or beats in every column. Values apart by rounding error alone are equal."""
    import moocore

    rows = np.flatnonzero(moocore.is_nondominated(values))  # first, so that few are left to rank
    kept: Array = rows[moocore.is_nondominated(_tied_ranks(values[rows]))]
    return kept


def _tied_ranks(values: Array) -> Array:
    """Each value's rank in its column; 1.1 + 0.3 and 1.4 share one."""
    ranks = np.zeros(values.shape)
    for column, own in enumerate(values.T):
        order = np.argsort(own)
        lower, higher = own[order[:-1]], own[order[1:]]
        ranks[order[1:], column] = np.cumsum(higher > lower + TIE * np.abs(lower))
    return ranks


class SearchOver(Exception):
    """Raised into a solver when its budget is spent or it finds no new designs. Solvers need not catch it."""


@dataclass(frozen=True)
class Scores:
    """Valid designs `X` with their minimised objectives `F` and their `violation` (0 when feasible)."""

    X: Array
    F: Array
    violation: Array

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Array | slice) -> "Scores":
        return Scores(self.X[rows], self.F[rows], self.violation[rows])

    def __add__(self, other: "Scores") -> "Scores":
        return Scores.joined([self, other])

    @staticmethod
    def joined(parts: Sequence["Scores"]) -> "Scores":
        """Several scores as one."""
        columns = zip(*((part.X, part.F, part.violation) for part in parts), strict=True)
        return Scores(*(np.concatenate(column) for column in columns))

    @property
    def value(self) -> Array:
        """The single objective, as a quantity to minimise."""
        if self.F.shape[1] > 1:
            raise Unsuitable("it handles one objective; for a front use auto, nsga2 or sms-emoa")
        return self.F[:, 0]

    def best(self, count: int = 1) -> "Scores":
        """The best designs, best first: least violation, then least objective."""
        return self[np.lexsort((self.value, self.violation))[:count]]

    def beats(self, other: "Scores") -> Array:
        """Whether each design is better than its counterpart, by more than rounding error."""
        cheaper = self.value < other.value - TIE * np.abs(other.value)
        return np.where(self.violation == other.violation, cheaper, self.violation < other.violation)

    def front(self) -> "Scores":
        """The feasible designs that no other dominates; failing any, the one nearest to feasible."""
        feasible = self[self.violation == 0]
        if not len(feasible):
            return self[np.lexsort((self.F[:, 0], self.violation))[:1]]
        return feasible[nondominated(feasible.F)]


@dataclass(frozen=True)
class Step:
    """The design that a search would have recommended after so many evaluations and seconds."""

    evaluations: int
    seconds: float
    x: Array


class Evaluator:
    """Call it with designs to get their `Scores`. It repairs, caches, counts and remembers the best.

    A solver uses `problem`, `rng`, `budget` and `remaining`. Under simulation every design meets
    the same random numbers, so that differences between designs are not luck of the draw.
    """

    def __init__(
        self,
        problem: DecisionProblem,
        *,
        seed: int = 1,
        budget: int | None = None,
        sampler: Sampler | None = None,
        replications: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.problem = problem
        self.rng = generator(seed, Stream.SOLVER)
        self.sampler = sampler
        self.replications = replications or (sampler.sample_sizes.search if sampler else 0)
        self.budget_given = budget is not None
        self.budget = budget or (sampler.sample_sizes.budget if sampler else DEFAULT_BUDGET)
        self.evaluations = 0
        self.leaders = Scores(np.empty((0, problem.n_var)), np.empty((0, problem.n_obj)), np.empty(0))
        self.witnesses = self.leaders
        self.steps: list[Step] = []
        self.simulated: list[Scores] = []
        self.started = time.perf_counter()
        self._progress = progress
        self._cache: dict[bytes, list[float]] = {}
        self._proposals = 0

    @property
    def remaining(self) -> int:
        """Evaluations left."""
        return self.budget - self.evaluations

    def __call__(self, X: Array) -> Scores:
        """Score designs, after repairing them. A design seen before costs nothing."""
        X = self.problem.repair(np.nan_to_num(np.asarray(X, float).reshape(-1, self.problem.n_var)))
        if not self._proposals:
            self._proposals = 1
            self(self.problem.defaults())
        keys = [hashlib.blake2b(row.tobytes(), digest_size=16).digest() for row in X]
        new = {key: row for row, key in enumerate(keys) if key not in self._cache}
        self._proposals += max(len(X), 1)
        if new:
            scores = self.scan(X[list(new.values())])
            self._cache.update(zip(new, np.column_stack([scores.F, scores.violation]).tolist(), strict=True))
        if self._proposals > PATIENCE + PROPOSALS_PER_EVALUATION * self.evaluations:
            raise SearchOver
        known = np.array([self._cache[key] for key in keys]).reshape(len(X), self.problem.n_obj + 1)
        return Scores(X, known[:, :-1], known[:, -1])

    def scan(self, X: Array) -> Scores:
        """Score valid designs without caching them: for enumerations, which never repeat one."""
        return self._charge(X)[0]

    def metrics(self, X: Array) -> Metrics:
        """As `scan`, but giving the metrics themselves: for a solver that models each requirement."""
        return self._charge(X)[1]

    def _charge(self, X: Array) -> tuple[Scores, Metrics]:
        paid = X[: self.remaining]
        scores, metrics = self.leaders[:0], {}
        if len(paid):
            if self._progress:
                self._progress("Searching", self.evaluations, self.budget)
            metrics = self._measure(paid)
            scores = score(self.problem, paid, metrics)
            self._remember(scores)
            self.evaluations += len(paid)
        if len(paid) < len(X):
            raise SearchOver
        return scores, metrics

    def _measure(self, X: Array) -> Metrics:
        if self.sampler:
            return self.sampler.estimate(X.copy(), self.replications, Stream.SEARCH).values
        return self.problem.measure(X)

    def _remember(self, scores: Scores) -> None:
        if len(self.witnesses) < WITNESSES:
            self.witnesses += scores[: WITNESSES - len(self.witnesses)]
        if self.sampler:
            self.simulated.append(scores)
        if self.problem.n_obj > 1:
            self.leaders = (self.leaders + scores).front()
            return
        seconds = time.perf_counter() - self.started
        rows = np.flatnonzero(scores.beats(self.leaders)) if len(self.leaders) else np.arange(len(scores))
        if not len(rows):
            return
        rank = np.argsort(np.lexsort((scores.value[rows], scores.violation[rows])))
        records = rows[rank == np.minimum.accumulate(rank)][-MAX_STEPS_PER_BATCH:]
        self.leaders = scores[records[-1:]]
        self.steps += [Step(self.evaluations + int(row) + 1, seconds, scores.X[row].copy()) for row in records]


def score(problem: DecisionProblem, X: Array, metrics: Metrics) -> Scores:
    """Scores from metrics. A design whose objective is not finite is the least feasible of all."""
    F, G = problem.score(metrics)
    return Scores(X, F, np.where(F[:, 0] == WORST, WORST, np.maximum(G, 0).sum(axis=1)))
