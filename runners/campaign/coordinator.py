"""The one process that hands out a campaign's runs and stores what comes back."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from optim.core.settings import check_settings
from optim.core.variables import Progress
from runners.campaign.grid import RunGrid
from runners.campaign.stored import Campaign
from runners.execution.cluster import on_cluster
from runners.execution.store.lock import planned
from runners.execution.workers import in_workers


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
        campaign: a campaign file, or its keys. As keys, `studies` and `solvers` may be all that `compare` takes.
        jobs: local worker processes; one a core by default.
        scheduler: the address of a Dask scheduler, to run there instead.
        retry_failed: also try again the runs recorded as failed.
    """
    check_settings(jobs=jobs)
    grid, folder = RunGrid(campaign), Path(out)
    with planned(folder, grid.entries(), grid.inputs) as stored:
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
