"""Opening a store to write, which one process may do at a time."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from optim import InputError
from runners.execution.store import database
from runners.execution.store.identity import Entry
from runners.execution.store.queries import Store, opened

LOCK_NAME = "coordinator.lock"


@contextmanager
def planned(folder: Path, entries: Iterable[Entry], inputs: Iterable[Path]) -> Iterator[Store]:
    """The folder's store, made if need be, with these runs as its plan. `inputs` are the files that they rest on."""
    with _sole_writer(folder), opened(folder, to_write=True) as store:
        store.set_plan(entries, (_relative(path.resolve(), folder) for path in inputs))
        yield store


def _relative(path: Path, folder: Path) -> Path:
    try:
        return Path(os.path.relpath(path, folder.resolve()))
    except ValueError:  # on another drive
        return path


@contextmanager
def _sole_writer(folder: Path) -> Iterator[None]:
    """The lock is the operating system's, so it ends with the process however that ends."""
    for path in (folder / name for name in (LOCK_NAME, *database.file_names())):
        if os.path.islink(path):  # noqa: PTH114 (the Path method raises in a folder that cannot be read)
            raise InputError(f"{path}: it is a link, and a campaign writes only within its folder; remove the link")
    if (folder / database.FILE_NAME).exists():
        with opened(folder):  # a store that will be refused is refused before anything is put beside it
            pass
    lock = FileLock(folder / LOCK_NAME, blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: another coordinator is running a campaign here; wait for it, or use another folder"
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}); choose a folder that can") from None
    try:
        if not (folder / database.FILE_NAME).exists():
            database.create(folder)
        yield
    finally:
        lock.release()
