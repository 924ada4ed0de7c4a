"""Worker processes that each hold one function, for work in plain Python, which threads cannot share."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
TAKE_UP_SECONDS = 1.0

_environment_lock = threading.Lock()
_packed = b""  # in a worker, the function that it was started with


class Pool:
    """joblib's (loky) processes. The function is sent once, as they start, and they end with this object."""

    def __init__(self, function: Callable[..., Any], jobs: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        arguments = os.getpid(), _pack(function)
        with current_folder_off_the_path():
            self._executor = ProcessPoolExecutor(jobs, initializer=_start, initargs=arguments, env=ONE_THREAD)
            self._tasks = [self._executor.submit(int)]  # the processes start with the first task
        self.close = weakref.finalize(self, kill_pool, self._executor, self._tasks)

    def submit(self, *arguments: Any) -> Future[Any]:
        """Call the function in whichever process is free."""
        future: Future[Any] = self._executor.submit(_call, *arguments)
        self._tasks[:] = [task for task in self._tasks if not task.done()] + [future]
        return future


def kill_pool(executor: Any, tasks: Sequence[Future[Any]]) -> None:
    """End a pool's processes at once. loky prints a traceback if it has yet to take up a task, so that is awaited."""
    deadline = time.monotonic() + TAKE_UP_SECONDS
    while not all(task.running() or task.done() for task in tasks) and time.monotonic() < deadline:
        time.sleep(0.001)
    executor.shutdown(wait=True, kill_workers=True)


def in_a_worker() -> bool:
    """Whether this process is itself one of a pool, whose cores are taken."""
    return multiprocessing.current_process().name != "MainProcess"


@contextmanager
def current_folder_off_the_path() -> Iterator[None]:
    """Keep a Python that starts meanwhile from importing from the current folder, where any file may lie.

    The pool's own `env` would not reach the resource trackers that start with it.
    """
    with _environment_lock:
        before = os.environ.get("PYTHONSAFEPATH")
        os.environ["PYTHONSAFEPATH"] = "1"
        try:
            yield
        finally:
            if before is None:
                del os.environ["PYTHONSAFEPATH"]
            else:
                os.environ["PYTHONSAFEPATH"] = before


def serve(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        _wait_for_end(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # what a user's code prints must not get into the JSON on standard output
    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end(pid: int) -> None:
    """Return once a process has ended. `os.getppid` cannot tell: on Windows it goes on naming a dead parent."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)


def _pack(function: Callable[..., Any]) -> bytes:
    """A module that an import hook made, such as a plug-in's neighbour, goes by value: workers lack the hook."""
    import cloudpickle

    hooks = {id(finder) for finder in sys.meta_path if not isinstance(finder, type)}
    by_value = cloudpickle.list_registry_pickle_by_value()
    hooked = [
        module
        for name, module in list(sys.modules.items())
        if id(getattr(getattr(module, "__spec__", None), "loader", None)) in hooks
        and name == module.__name__
        and name not in by_value
    ]
    for module in hooked:
        cloudpickle.register_pickle_by_value(module)
    try:
        packed: bytes = cloudpickle.dumps(function)
        return packed
    finally:
        for module in hooked:
            cloudpickle.unregister_pickle_by_value(module)


def _start(parent: int, packed: bytes) -> None:
    global _packed
    _packed = packed
    serve(parent)


@cache
def _function() -> Any:
    """Unpacked by the first task, so that a failure reaches the parent as that task's error."""
    return pickle.loads(_packed)


def _call(*arguments: Any) -> Any:
    return _function()(*arguments)
