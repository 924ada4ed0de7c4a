"""The one process that hands out a campaign's runs and stores what comes back."""

import os
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from optim import InputError
from optim.core.settings import check_settings
from optim.core.variables import Progress
from runners.campaign import database, store
from runners.campaign.grid import RunGrid
from runners.campaign.stored import Campaign
from runners.execution.cluster import on_cluster
from runners.execution.workers import in_workers

LOCK_NAME = "coordinator.lock"


def run_campaign(
    campaign: str | Path | Mapping[str, Any],
    out: str | Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Progress | None = None,
) -> Campaign:
    """Do those runs of a campaign that the folder `out` does not hold yet.

    Args:
        campaign: a campaign file, or its keys.
        jobs: local worker processes; one a core by default.
        scheduler: the address of a Dask scheduler, to run there instead.
        retry_failed: also try again the runs recorded as failed.
    """
    check_settings(jobs=jobs)
    grid, folder = RunGrid(campaign), Path(out)
    with _sole_coordinator(folder), store.opened(folder, to_write=True) as stored:
        stored.set_plan(grid.entries(), (_relative(path, folder) for path in grid.inputs))
        counts = stored.counts()
        left = counts["pending"]
        if retry_failed:
            left += counts["failed"]
        runs = ((entry, entry.run) for entry in stored.missing(grid.entries(), retry_failed=retry_failed))
        limits = (grid.file.timeout, grid.file.retries)
        outcomes = on_cluster(runs, scheduler, *limits) if scheduler else in_workers(runs, jobs, *limits)
        with closing(outcomes):
            for done, (entry, outcome) in enumerate(outcomes if left else (), start=1):
                stored.add(entry, outcome)
                if progress:
                    progress("Running", done, left)
    return Campaign(folder, new_runs=left)


def _relative(path: Path, folder: Path) -> Path:
    try:
        return Path(os.path.relpath(path, folder.resolve()))
    except ValueError:  # on another drive
        return path


@contextmanager
def _sole_coordinator(folder: Path) -> Iterator[None]:
    """The lock is the operating system's, so it ends with the process however that ends."""
    for path in (folder / name for name in (LOCK_NAME, *database.file_names())):
        if os.path.islink(path):  # noqa: PTH114 (the Path method raises in a folder that cannot be read)
            raise InputError(f"{path}: it is a link, and a campaign writes only within its folder; remove the link")
    if (folder / database.FILE_NAME).exists():
        with store.opened(folder):  # a store that will be refused is refused before anything is put beside it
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
