"""Calling a problem's `replicate` many times, on one core or in processes, with the same results either way."""

import copy
import math
import numbers
import random
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence

from optim.core.errors import InputError, nearest, raised_at
from optim.core.variables import Array, Decision
from optim.simulation.global_random import seeded_globals
from optim.simulation.processes import Pool, in_a_worker

Replicate = Callable[[Decision, Generator], Mapping[str, float]]
WORTH_PROCESSES = 0.5
"""Seconds of runs, done and in sight, after which workers are started: about what starting them costs."""
MIN_TASK_SECONDS, MAX_TASK_SECONDS = 0.005, 0.25
"""A task is long enough to be worth sending, and short enough for progress to show and Ctrl-C to be heard."""
SERIAL_SECONDS = 0.03
"""Between looks at whether the workers are ready."""
TASKS_PER_WORKER = 2
"""In hand at a time, so that a worker never waits for its next."""


class Run(NamedTuple):
    """One call of `replicate`. Runs with the same `seed` meet the same random numbers."""

    decision: Decision
    seed: int


@dataclass(frozen=True)
class Model:
    """A `replicate`, and the metrics that it must return. This is what a worker is sent."""

    replicate: Replicate
    names: tuple[str, ...]

    def __call__(self, runs: Sequence[Run]) -> Array:
        """The metrics of each run, shape (runs, metrics)."""
        with seeded_globals(0):
            return np.array([self._one(run) for run in runs], float)

    def _one(self, run: Run) -> list[float]:
        # Many models draw from the global generators. Seeded by the run, those too repeat and are common.
        stream = SeedSequence(run.seed)
        random.seed(run.seed)
        np.random.seed(int(stream.generate_state(1)[0]))
        try:
            returned = self.replicate(copy.deepcopy(run.decision), np.random.default_rng(stream))
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"replicate raised {type(error).__name__} ({error}) for {run.decision}{raised_at(error)}; "
                "it must work for every decision within the variables' bounds"
            ) from error
        if not isinstance(returned, Mapping):
            example = ", ".join(f'"{name}": ...' for name in self.names)
            raise InputError(f"replicate returned {returned!r:.60}; return a number for each metric, as {{{example}}}")
        return [_number(returned, name, run.decision) for name in self.names]


def _number(returned: Mapping[str, float], name: str, decision: Decision) -> float:
    if name not in returned:
        close = nearest(name, map(str, returned))
        remedy = f"it has {close!r}, so rename one of them" if close else "return it, or do not declare it"
        raise InputError(f"replicate left out the metric {name!r} for {decision}; {remedy}")
    value = returned[name]
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim):
        value = value.item()
    if not isinstance(value, numbers.Real):
        raise InputError(f"replicate returned {name} = {value!r:.60} for {decision}; give one number for the whole run")
    if not math.isfinite(value):
        raise InputError(
            f"replicate returned {name} = {value} for {decision}, which has no mean; give a finite number for every "
            "run, such as 0 for an average over nothing, or a large cost for a design that fails"
        )
    return float(value)


class Runner:
    """Does runs here until they prove long, and then in workers, once one has matched a run that was done here.

    Attributes:
        jobs: the most processes to use.
        on_runs: told how many more runs are done.
        seconds_each: how long a run has taken on one core, on average.
        warnings: why the runs are not to be trusted, or were kept to one core.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.jobs = 1
        self.on_runs: Callable[[int], None] = lambda count: None
        self.warnings: list[str] = []
        self.seconds_each = 0.0
        self._first: tuple[Run, Array] | None = None
        self._seconds, self._runs_timed = 0.0, 0
        self._pool: Pool | None = None
        self._trial: Future[Array] | None = None

    def values(self, runs: Sequence[Run]) -> Array:
        """The metrics of each run, shape (runs, metrics)."""
        values, done = np.empty((len(runs), len(self.model.names))), 0
        self.on_runs(0)
        if self._first is None and runs:
            self._check_repeats(runs[0])
        while done < len(runs):
            if pool := self._ready_pool(len(runs) - done):
                self._in_workers(pool, runs[done:], values[done:])
                break
            some = runs[done : done + self._count_for(SERIAL_SECONDS)]
            values[done : done + len(some)] = self._here(some)
            done += len(some)
            self.on_runs(len(some))
        return values

    def close(self) -> None:
        """End the workers, if there are any."""
        if self._pool:
            self._pool.close()
        self._pool = self._trial = None

    def _count_for(self, seconds: float) -> int:
        return max(int(seconds / self.seconds_each), 1) if self.seconds_each else 1

    def _here(self, runs: Sequence[Run]) -> Array:
        started = time.perf_counter()
        values = self.model(runs)
        self._seconds += time.perf_counter() - started
        self._runs_timed += len(runs)
        self.seconds_each = self._seconds / self._runs_timed
        return values

    def _check_repeats(self, run: Run) -> None:
        """A generator kept on the problem would be copied to each worker, and its draws counted twice."""
        self._first = run, self.model([run])  # not timed, since it may load the model's libraries
        if not np.array_equal(self._here([run]), self._first[1]):
            self.jobs = 1
            self.warnings.append(
                "replicate gave two results for the same decision and rng. So designs do not meet the same random "
                "numbers, the answer will not repeat, and one core was used. Draw only from rng, and keep nothing "
                "between runs."
            )

    def _ready_pool(self, runs_left: int) -> Pool | None:
        """The workers, if they can be used yet. Start them if the work has grown enough."""
        if self.jobs == 1 or self._first is None or in_a_worker():
            return None
        run, expected = self._first
        try:
            if not self._pool and self._seconds + runs_left * self.seconds_each > WORTH_PROCESSES:
                self._pool = Pool(self.model, self.jobs)
                self._trial = self._pool.submit([run])
            if not (self._trial and self._trial.done()):
                return None
            if np.array_equal(self._trial.result(), expected):
                return self._pool
            self._keep_to_one_core("replicate gave another result there; keep its settings on the problem")
        except Exception as error:  # whatever a user's problem may raise on being pickled or imported
            self._keep_to_one_core(f"{type(error).__name__}: {error}")
        return None

    def _keep_to_one_core(self, cause: str) -> None:
        self.close()
        self.jobs = 1
        self.warnings.append(f"One core was used, because the problem does not work in another process ({cause}).")

    def _in_workers(self, pool: Pool, runs: Sequence[Run], values: Array) -> None:
        """Fill in `values`. Tasks shorten towards the end, so that the workers finish together."""
        pending: dict[Future[Array], slice] = {}
        shortest, longest = self._count_for(MIN_TASK_SECONDS), self._count_for(MAX_TASK_SECONDS)
        sent, in_hand = 0, TASKS_PER_WORKER * self.jobs
        try:
            while pending or sent < len(runs):
                while sent < len(runs) and len(pending) < in_hand:
                    rows = slice(sent, sent + min(max((len(runs) - sent) // in_hand, shortest), longest))
                    pending[pool.submit(runs[rows])] = rows
                    sent = rows.stop
                for task in wait(pending, return_when=FIRST_COMPLETED).done:
                    rows = pending.pop(task)
                    values[rows] = task.result()
                    self.on_runs(len(values[rows]))
        except BrokenExecutor:
            raise InputError(
                "a process that ran replicate died (a crash, or out of memory); use one job to see why"
            ) from None
        finally:
            if pending:  # an error or Ctrl-C
                self.close()
