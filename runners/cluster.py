"""Doing runs on an existing Dask cluster. Everything a run needs travels with it."""

import logging
import multiprocessing
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from optim import InputError
from runners.runs import Outcome, Run, failure
from runners.versions import versions
from runners.workers import Key, Worker, pack

CONNECT_SECONDS = 15
_local = threading.local()


def _attempt(run: bytes, timeout: float | None, retries: int) -> Outcome:
    """On a Dask worker. The run gets a child process, as it does locally: a thread could not be timed out,
    and a crash would take the worker's other runs with it."""
    if not hasattr(_local, "worker"):
        multiprocessing.current_process().daemon = False  # Dask starts workers as daemons, which may have no children
        _local.worker = Worker()
    worker: Worker = _local.worker
    return worker.attempt(run, timeout, retries) | {"versions": versions()}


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
                    future = client.submit(_attempt, pack(run), timeout, retries, pure=False)
                    pending[future] = key
                    future.add_done_callback(ended.put)
                if not pending:
                    return
                for future in _next_ended(client, ended):
                    try:
                        outcome = future.result()
                    except KilledWorker:
                        outcome = failure("each Dask worker that took it died")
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
    def installed() -> str | None:
        from importlib.metadata import PackageNotFoundError, version

        try:
            return version("maintopt")
        except PackageNotFoundError:
            return None

    for address, found in client.run(installed).items():
        if found != (wanted := versions()["maintopt"]):
            has = f"has maintopt {found}" if found else "does not have maintopt"
            raise InputError(f"the Dask worker at {address} {has}; install {wanted} on every worker")
