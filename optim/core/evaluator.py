"""The one object through which a solver sees its problem, and which charges the budget."""

import hashlib
import time
from dataclasses import dataclass

import numpy as np

from optim.core.clock import Pacer, is_limited, seconds_left, unlimited
from optim.core.problem import DecisionProblem
from optim.core.ranking import Scores, best_first
from optim.core.ranking import nondominated as nondominated
from optim.core.ranking import score as score
from optim.core.starts import EqualStarts, Starts
from optim.core.stopping import SearchOver as SearchOver
from optim.core.stopping import Stopper
from optim.core.variables import Array, Metrics, Progress
from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream, generator

DEFAULT_BUDGET = 5000
MAX_TIMED_BUDGET = 2_000_000
"""With a time limit and no budget, the default budget grows up to this, at which the cache is some 400 MB."""
PATIENCE = 500
PROPOSALS_PER_EVALUATION = 10
"""Known designs cost no budget, so something else must end a search that has run out of new ones: it may
propose `PATIENCE` designs, and this many more for each one that was new."""
MAX_FAILURES = 1000
"""Measurements that may fail in a row. They cost no budget either, and a solver may be catching their errors."""
MAX_STEPS_PER_BATCH = 20
"""An enumeration may improve at every design; only a batch's last improvements are worth keeping."""
MAX_REPLICATED_BATCH = 16
"""Designs given to a slow simulator at a time, so that Ctrl-C soon has a best design to show."""
REMEASURED = 4
"""How many of the first designs, and of the best, are measured again to look for noise."""


@dataclass(frozen=True)
class Step:
    """The design that a search would have recommended after so many evaluations and seconds."""

    evaluations: int
    seconds: float
    x: Array


class Evaluator:
    """Call it with designs to get their `Scores`. It repairs, caches, counts and remembers the best.

    Under simulation every design meets the same random numbers, so that differences between designs are
    not luck of the draw.

    Attributes:
        problem: what is being solved.
        rng: the solver's only source of randomness.
        budget: the most evaluations; `evaluations` counts those made and `remaining` those left.
        budget_given: whether the user set the budget. If not, an enumeration or a problem's own search may raise
            it, and under a time limit it doubles whenever it is spent.
        starts: "random" or "problem" if every solver is to start alike; else None.
        incumbents: the best design so far, or the front so far.
        steps: each improvement of a single objective.
        first_scores: the first few designs, kept for the check on noise.
        simulated: every simulated score, kept for the selection that follows the search.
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
        starts: Starts | None = None,
    ) -> None:
        self.rng = generator(seed, Stream.SOLVER)
        self.sampler = sampler
        self.replications = replications or (sampler.sample_sizes.search if sampler else 0)
        self.budget_given = budget is not None
        self._default_budget = sampler.sample_sizes.budget if sampler else DEFAULT_BUDGET
        self.budget = self._granted_budget = budget or self._default_budget
        self.starts = starts
        self._equal_starts = EqualStarts(problem, starts, seed, self.budget) if starts else None
        self.problem = self._equal_starts.problem if self._equal_starts else problem
        self.evaluations = 0
        self.incumbents = Scores(np.empty((0, problem.n_var)), np.empty((0, problem.n_obj)), np.empty(0))
        self.first_scores = self.incumbents
        self.steps: list[Step] = []
        self.simulated: list[Scores] = []
        self.started = time.perf_counter()
        self.stopper = Stopper()
        self._progress = progress
        self._cache: dict[bytes, list[float]] = {}  # a design's objectives, then its violation
        self._proposals = 0
        self._failures = 0
        self._pacer = Pacer(
            divisible=not (sampler and sampler.simulator.shared),  # else each batch would cost as much as all
            max_batch=MAX_REPLICATED_BATCH if sampler and sampler.runner else None,
        )

    @property
    def remaining(self) -> int:
        """Evaluations left."""
        return self.budget - self.evaluations

    @property
    def out_of_time(self) -> bool:
        """Whether the time limit has passed. One more call is then served, for a solver to hand in its best."""
        return seconds_left() <= 0

    @property
    def leaders(self) -> Scores:
        """Another name for `incumbents`."""
        return self.incumbents

    def first_designs(self, count: int) -> Array:
        """Designs to start from: the problem's own, or random ones, as `starts` says."""
        if self.starts == "problem":
            self._open()
        return self.problem.first_designs(count, self.rng)

    def with_starts(self, X: Array) -> Array:
        """A solver's own first population; but if `starts` is "problem", led by the problem's designs."""
        if not self._equal_starts or self.starts != "problem":
            return X
        self._open()
        return self._equal_starts.placed_in(X)

    def renew_budget(self) -> None:
        """Allow a default budget from here on, unless the user set one: for a search that follows an enumeration."""
        if not self.budget_given:
            self.budget = self._granted_budget = self.evaluations + self._default_budget

    def __call__(self, X: Array) -> Scores:
        """Score designs, after repairing them. A design seen before costs nothing.

        Args:
            X: one design, or a row for each.

        Returns:
            The repaired designs and their scores, in the same order.

        Raises:
            SearchOver: the budget or the time is spent, or hardly any designs are new.
        """
        rows = np.asarray(X, float).reshape(-1, self.problem.n_var)
        X = self.problem.repair(np.nan_to_num(rows))
        self._open()
        self._proposals += max(len(X), 1)
        keys = [hashlib.blake2b(row.tobytes(), digest_size=16).digest() for row in X]
        if len(X) and self.out_of_time and all(key in self._cache for key in keys):
            self.stopper.stop()
        self._cache_new_designs(X, keys)
        if self._proposals > PATIENCE + PROPOSALS_PER_EVALUATION * self.evaluations:
            self.stopper.stop()
        cached = np.array([self._cache[key] for key in keys]).reshape(len(X), self.problem.n_obj + 1)
        return Scores(X, F=cached[:, :-1], violation=cached[:, -1])

    def scan(self, X: Array) -> Scores:
        """Score valid designs without caching them: for enumerations, which never repeat one."""
        return self._charge(X)[0]

    def metrics(self, X: Array) -> Metrics:
        """As `scan`, but giving the metrics themselves: for a solver that models each requirement."""
        return self._charge(X)[1]

    def _open(self) -> None:
        """Before a search's own designs come the defaults, so that they win ties, and then any equal starts."""
        if self._proposals:
            return
        self._proposals = 1
        with unlimited():  # they must not use up the one call that is served after the limit
            self(self.problem.defaults())
        if self._equal_starts and len(designs := self._equal_starts.designs):
            scores = self(designs)  # a population too small for all of them gets the best
            self._equal_starts.designs = scores.X[best_first(scores.F[:, 0], scores.violation)]

    def _cache_new_designs(self, X: Array, keys: list[bytes]) -> None:
        new_rows = {key: row for row, key in enumerate(keys) if key not in self._cache}
        if new_rows:
            scores = self.scan(X[list(new_rows.values())])
            entries = np.column_stack([scores.F, scores.violation]).tolist()
            self._cache.update(zip(new_rows, entries, strict=True))

    def _charge(self, X: Array) -> tuple[Scores, Metrics]:
        """Evaluate as many of the designs as the budget and the time allow, and end the search if that is not all."""
        if self._failures >= MAX_FAILURES:
            self.stopper.stop()
        if not len(X):
            if self.evaluations and self.out_of_time:
                self.stopper.stop()
            return self.incumbents[:0], {}
        self._extend_budget(len(X))
        affordable = X[: self.remaining]
        if not len(affordable):
            self.stopper.stop()
        parts = [self._evaluate(affordable[rows]) for rows in self._pacer.batches(len(affordable))]
        if sum(len(scores) for scores, _ in parts) < len(X):
            self.stopper.stop()
        if len(parts) == 1:
            return parts[0]
        scores, metrics = zip(*parts, strict=True)
        return Scores.joined(scores), {name: np.concatenate([part[name] for part in metrics]) for name in metrics[0]}

    def _extend_budget(self, wanted: int) -> None:
        """Let a search use its time limit, unless the user or the solver has set the budget."""
        if is_limited() and not self.budget_given and self.budget == self._granted_budget:
            while self.remaining <= wanted and self.budget < MAX_TIMED_BUDGET:
                self.budget = self._granted_budget = min(2 * self.budget, MAX_TIMED_BUDGET)

    def _evaluate(self, X: Array) -> tuple[Scores, Metrics]:
        if self._progress:
            self._progress("Searching", self.evaluations, self.budget)
        self._failures += 1  # until it is seen to succeed
        metrics = self._measure(X)
        scores = score(self.problem, X, metrics)
        self._failures = 0
        self._remember(scores)
        self.evaluations += len(X)
        return scores, metrics

    def _measure(self, X: Array) -> Metrics:
        if self.sampler:
            return self.sampler.estimate(X.copy(), self.replications, Stream.SEARCH).values
        return self.problem.measure(X)

    def _remember(self, scores: Scores) -> None:
        if len(self.first_scores) < REMEASURED:
            self.first_scores += scores[: REMEASURED - len(self.first_scores)]
        if self.sampler:
            self.simulated.append(scores)
        if self.problem.n_obj > 1:
            self.incumbents = (self.incumbents + scores).front()
        elif len(rows := self._improving_rows(scores)):
            seconds = time.perf_counter() - self.started
            self.incumbents = scores[rows[-1:]]
            self.steps += [Step(self.evaluations + int(row) + 1, seconds, scores.X[row].copy()) for row in rows]

    def _improving_rows(self, scores: Scores) -> Array:
        """The rows that would each have become the incumbent, had they been evaluated one at a time."""
        rows = np.flatnonzero(scores.beats(self.incumbents)) if len(self.incumbents) else np.arange(len(scores))
        if not len(rows):
            return rows
        rank = np.argsort(scores[rows].order())
        is_best_so_far = rank == np.minimum.accumulate(rank)
        improving: Array = rows[is_best_so_far][-MAX_STEPS_PER_BATCH:]
        return improving
