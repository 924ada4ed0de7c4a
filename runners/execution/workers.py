"""Doing runs in processes of their own, so that one that hangs or crashes costs only itself."""

import os
import pickle
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import chain, islice
from queue import SimpleQueue
from typing import Any, TypeVar

from optim import InputError
from optim.simulation.processes import ONE_THREAD, current_folder_off_the_path, kill_pool, serve
from optim.simulation.streams import cores
from runners.execution.outcomes import Outcome, failed, failure
from runners.execution.runs import Run, execute
from runners.studies import neighbours

Key = TypeVar("Key")
WORTH_WORKERS = 4.0
"""Seconds of work ahead, below which starting workers would take longer than it saves."""


def pack(run: Run) -> bytes:
    """A run as bytes that only the process which does it unpacks, so that no other can fail on its account."""
    import cloudpickle

    try:
        return pickle.dumps((neighbours.known(), cloudpickle.dumps(run)))
    except Exception as error:
        raise InputError(f"the problem or solver cannot be sent to a worker ({error}); make it picklable") from None


def _execute_packed(packed: bytes) -> Outcome:
    try:
        modules, run = pickle.loads(packed)
        neighbours.make_importable(modules)
        unpacked = pickle.loads(run)
    except Exception as error:
        return failure(f"the worker could not load it ({error}); install there what the problem or solver imports")
    return execute(unpacked)


class Worker:
    """One joblib (loky) process. It has a pool to itself, so a death is known to be its own run's doing."""

    def __init__(self) -> None:
        self._pool: Any = None
        self._tasks: list[Future[Any]] = []
        self._lock = threading.Lock()
        self.closed = False

    def attempt(self, run: bytes, timeout: float | None, retries: int) -> Outcome:
        """The outcome of the first attempt that gives an answer, or of the last."""
        for attempt in range(1, retries + 2):
            outcome = self._once(run, timeout)
            outcome["attempts"] = attempt
            if not failed(outcome):
                break
        return outcome

    def close(self) -> None:
        """End the process for good, whatever it is doing."""
        self.closed = True
        self._discard()

    def _once(self, run: bytes, timeout: float | None) -> Outcome:
        from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

        if timeout is not None and timeout >= threading.TIMEOUT_MAX:  # longer than the system can wait for
            timeout = None
        started = time.perf_counter()
        try:
            with self._lock:
                if self.closed:
                    return failure("it was cancelled")
                ready = None
                if self._pool is None:
                    with current_folder_off_the_path():
                        self._pool = ProcessPoolExecutor(1, initializer=serve, initargs=(os.getpid(),), env=ONE_THREAD)
                        ready = self._submit(int)
            if ready:
                ready.result()  # starting up does not count against the time limit
                started = time.perf_counter()
            with self._lock:
                if self._pool is None:
                    return failure("it was cancelled")
                task = self._submit(_execute_packed, run)
            outcome: Outcome = task.result(timeout)
            return outcome
        except TimeoutError:
            reason = f"it timed out after {timeout:g} s"
        except (BrokenProcessPool, RuntimeError):  # the second is a pool that was closed meanwhile
            reason = "its worker process died (killed, or out of memory)"
        self._discard()
        return failure(reason, time.perf_counter() - started)

    def _submit(self, *call: Any) -> Future[Any]:
        self._tasks = [self._pool.submit(*call)]
        return self._tasks[0]

    def _discard(self) -> None:
        with self._lock:
            pool, self._pool = self._pool, None
        if pool:
            kill_pool(pool, self._tasks)


def in_workers(
    runs: Iterable[tuple[Key, Run]], jobs: int | None, timeout: float | None = None, retries: int = 0
) -> Generator[tuple[Key, Outcome], None, None]:
    """Outcomes as they end. Runs are taken only as workers come free, so memory does not grow with their number."""
    workers, queue = [Worker() for _ in range(jobs or cores())], iter(runs)
    idle: SimpleQueue[Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def attempt(run: Run) -> Outcome:
        worker = idle.get()
        try:
            return worker.attempt(pack(run), timeout, retries)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    pending: dict[Future[Outcome], Key] = {}
    try:
        while True:
            for key, run in islice(queue, 2 * len(workers) - len(pending)):
                pending[threads.submit(attempt, run)] = key
            if not pending:
                return
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        for worker in workers:
            worker.close()
        threads.shutdown(cancel_futures=True)


def where_quickest(runs: Iterable[tuple[Key, Run]], count: int, jobs: int | None) -> Iterator[tuple[Key, Outcome]]:
    """Outcomes from this process, until the runs left are seen to be worth starting workers for."""
    queue, started = iter(runs), time.perf_counter()
    for done, (key, run) in enumerate(queue):
        elapsed = time.perf_counter() - started
        can_estimate = done > 1 and elapsed > WORTH_WORKERS / 4  # the first run also pays for imports and compiling
        if can_estimate and elapsed / done * (count - done) > WORTH_WORKERS and (jobs or cores()) > 1:
            yield from in_workers(chain([(key, run)], queue), jobs, retries=1)
            return
        yield key, execute(run)
