"""Doing runs on an existing Dask cluster. Everything a run needs travels with it."""

import importlib.metadata
import logging
import multiprocessing
import pickle
import platform
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from optim import InputError
from runners.execution.outcomes import Outcome, failure
from runners.execution.runs import Run
from runners.execution.versions import versions
from runners.execution.workers import Key, Worker, pack

CONNECT_SECONDS = 15
WATCH_SECONDS = 0.2
"""How often a worker looks whether its run is still wanted."""
_local = threading.local()


@dataclass(frozen=True)
class _Task:
    """A run that is done by unpickling it.

    Dask is thus sent only bytes and `pickle.loads`, which any Python can take, with maintopt or without.
    """

    run: bytes
    timeout: float | None
    retries: int

    def __reduce__(self) -> tuple[Any, ...]:
        return _attempt, (self.run, self.timeout, self.retries, versions())


def _attempt(run: bytes, timeout: float | None, retries: int, wanted: dict[str, str]) -> Outcome:
    """On a Dask worker. The run gets a child process, as it does locally: a thread could not be timed out,
    and a crash would take the worker's other runs with it."""
    from distributed import get_worker

    host = get_worker()
    _check_versions(host.address, versions()["python"], versions()["maintopt"], wanted)  # it may have joined late
    if not hasattr(_local, "worker") or _local.worker.closed:
        multiprocessing.current_process().daemon = False  # Dask starts workers as daemons, which may have no children
        _local.worker = Worker()
    worker: Worker = _local.worker
    task, ended = host.state.tasks[host.get_current_task()], threading.Event()

    def stop_if_cancelled() -> None:
        """When the coordinator goes, Dask marks its tasks as cancelled but lets those under way run on."""
        while not ended.wait(WATCH_SECONDS):
            if task.state == "cancelled":
                worker.close()

    watcher = threading.Thread(target=stop_if_cancelled, daemon=True)
    watcher.start()
    try:
        outcome = worker.attempt(run, timeout, retries)
        outcome["versions"] = versions()
        return outcome
    finally:
        ended.set()
        watcher.join()


def on_cluster(
    runs: Iterable[tuple[Key, Run]], address: str, timeout: float | None, retries: int
) -> Generator[tuple[Key, Outcome], None, None]:
    """Outcomes as they end. Dask itself moves the runs of a worker that dies to another."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask; install the cluster extra: pip install ".[cluster]"') from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its failures are reported below
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one, or correct the address"
        ) from None
    queue = iter(runs)
    ended: SimpleQueue[Any] = SimpleQueue()
    pending: dict[Any, Key] = {}
    with client:
        try:
            _check_workers(client)
            while True:
                room = 2 * max(sum(client.nthreads().values()), 1) - len(pending)
                for key, run in islice(queue, max(room, 0)):
                    future = client.submit(pickle.loads, pickle.dumps(_Task(pack(run), timeout, retries)), pure=False)
                    pending[future] = key
                    future.add_done_callback(ended.put)
                if not pending:
                    return
                for future in _next_ended(client, ended):
                    try:
                        outcome = future.result()
                    except KilledWorker:
                        outcome = failure("each Dask worker that took it died")
                    except (ImportError, AttributeError, TypeError) as error:
                        _check_workers(client)
                        raise InputError(
                            f"a Dask worker cannot start a run ({error}); install this maintopt on every worker"
                        ) from None
                    yield pending.pop(future), outcome
        except (OSError, CancelledError, RuntimeError) as error:
            raise InputError(
                f"the Dask scheduler at {address} was lost ({type(error).__name__}); finished runs are stored, "
                "so run the campaign again when it is back"
            ) from None


def _next_ended(client: Any, ended: "SimpleQueue[Any]") -> list[Any]:
    """Wait for a run to end. Workers may yet join an empty cluster, so that is said and not refused."""
    warned = False
    while True:
        try:
            return [ended.get(timeout=5), *(ended.get() for _ in range(ended.qsize()))]
        except Empty:
            if client.status != "running":
                raise ConnectionError from None
            if not warned and (warned := not client.nthreads()):
                logging.getLogger(__name__).warning("The cluster has no workers; waiting for one to join.")


def _check_workers(client: Any) -> None:
    """Ask with the standard library's functions, which travel by name: bytecode would crash another Python."""
    pythons = client.run(platform.python_version)
    installed = client.run(importlib.metadata.version, "maintopt", on_error="return")
    for address in sorted(pythons.keys() & installed.keys()):
        found = installed[address]
        if not isinstance(found, OSError):  # else it has just left
            _check_versions(address, pythons[address], found if isinstance(found, str) else None, versions())


def _check_versions(address: str, python: str, maintopt: str | None, wanted: dict[str, str]) -> None:
    if maintopt != wanted["maintopt"]:
        has = f"has maintopt {maintopt}" if maintopt else "does not have maintopt"
        raise InputError(f"the Dask worker at {address} {has}; install {wanted['maintopt']} on every worker")
    series = wanted["python"].split(".")[:2]
    if python.split(".")[:2] != series:  # a plug-in travels as bytecode, which changes with each series
        raise InputError(f"the Dask worker at {address} has Python {python}; use {'.'.join(series)} on every worker")
