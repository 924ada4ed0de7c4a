"""Time and memory of one job, in a process of its own: `python -m results.scripts.growth NAME SIZE`."""

import json
import re
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from optim import solve
from problems import Allocation, Redundancy, random_allocation, random_tree
from runners import run_campaign, solve_each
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
    """Writes the file, and gives the job."""
    folder = tempfile.TemporaryDirectory()
    table = np.random.default_rng(1).uniform([1.5, 10, 2], [5, 1000, 50], (size, 3))
    header = "lifetime.shape,lifetime.scale,failure_cost"
    np.savetxt(Path(folder.name, "assets.csv"), table, "%.17g", ",", header=header, comments="")
    return lambda: solve_each(FOLDER / "age.toml", Path(folder.name, "assets.csv")).rows()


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
    "redundancy, units (`auto`)": (100, lambda n: solve(Redundancy(**random_tree(n)))),
    "lattice, cells of an exact 3-row strip": (
        600,
        lambda n: solve(example("lattice", {"rows": 3, "columns": n // 3})),
    ),
    "lattice, cells simulated": (
        10_000,
        lambda n: solve(example("lattice", {"rows": 100, "columns": n // 100}), evaluator="simulation"),
    ),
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


def prepared(name, size):
    return _assets(size) if name == "assets" else partial(_OTHERS.get(name) or JOBS[name][1], size)


if __name__ == "__main__":
    name, size = sys.argv[1], int(sys.argv[2])
    smaller = JOBS[name][0] // 2 if name in JOBS else 100 if name == "assets" else 8
    prepared(name, smaller)()  # imports and compiled code are loaded before the clock starts
    job, started = prepared(name, size), time.perf_counter()
    job()
    print(json.dumps([time.perf_counter() - started, _peak_megabytes()]))
