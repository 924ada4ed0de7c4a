"""Time and memory of one job, in a process of its own: `python -m results.scripts.growth NAME SIZE`."""

import json
import re
import sys
import tempfile
import time
from pathlib import Path

from optim import solve
from problems import Allocation, Redundancy, random_allocation, random_tree
from results.scripts.fitting import fleet_rows
from runners import run_campaign, solve_each
from runners.io.tables import to_csv
from runners.studies.examples import FOLDER
from tests.oracles.cases import example


def _strategies(size):
    rows = [{"name": i, "delay": i, "fixed_cost": 1 / (1 + i), "cost_rate": 0.1} for i in range(size)]
    return solve(example("standby", {"strategies": rows}))


def _components(size):
    rows = [
        {"name": i, "replacement_cost": 5000 + i, "operating_rate": 50, "repair_min": 80, "repair_max": 120}
        for i in range(size)
    ]
    return solve(example("repair-limit", {"components": rows}))


def _assets(size):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "assets.csv")).write_text(to_csv(fleet_rows(size)))
        return solve_each(FOLDER / "age.toml", path)


def campaign(size, jobs=2, **keys):
    """So many cheap runs, unless `keys` make them otherwise."""
    with tempfile.TemporaryDirectory() as folder:
        done = run_campaign({"studies": [FOLDER / "age.toml"], "seeds": size} | keys, folder, jobs=jobs).status()[
            "done"
        ]
    assert done == size


JOBS = {
    "standby, strategies": (100, _strategies),
    "lease, PMs in the answer": (
        1000,
        lambda n: solve(example("lease", {"pm_cost": 200 * 1.7 * 1.8 * (5 / n) ** 2.7, "age_factor": 0})),
    ),
    "repair-limit, components": (1000, _components),
    "redundancy, units (`auto`, 5,000 evaluations)": (100, lambda n: solve(Redundancy(**random_tree(n)))),
    "lattice, cells of an exact 3-row strip": (
        600,
        lambda n: solve(example("lattice", {"rows": 3, "columns": n // 3})),
    ),
    "lattice, cells simulated": (
        10_000,
        lambda n: solve(example("lattice", {"rows": 100, "columns": n // 100}), evaluator="simulation"),
    ),
    "age, table rows": (10_000, _assets),
    "allocation, subsystems": (14, lambda n: solve(Allocation(**random_allocation(n)))),
}
"""A name -> the usual size, and the job."""
_OTHERS = {
    "campaign": campaign,
    "square": lambda n: solve(example("lattice", {"rows": n, "columns": n}), evaluator="exact"),
}


def _peak_megabytes():
    """From Linux's own record: `getrusage` would give the parent's peak, where that is higher."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


if __name__ == "__main__":
    name, size = sys.argv[1], int(sys.argv[2])
    job = _OTHERS.get(name) or JOBS[name][1]
    job(JOBS[name][0] // 2 if name in JOBS else 8)  # imports and compiled code are loaded before the clock starts
    started = time.perf_counter()
    job(size)
    print(json.dumps([time.perf_counter() - started, _peak_megabytes()]))
