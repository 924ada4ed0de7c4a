"""The benchmark pairs for long tables: assets beside relife, and components and strategies beside release 0b6bd12."""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from results.scripts.peers import Pair
from runners import solve_each
from runners.studies import examples
from tests.oracles.age import bracketed_age, weibull_cost

ROOT, RELEASE = Path(__file__).parents[2], "0b6bd12"


def optimal_ages():
    """Two pairs: from a file to rows, and from arrays to arrays."""
    from relife.lifetime_models import Weibull as TheirWeibull
    from relife.policies import AgeReplacementPolicy

    # A mild fleet: on the wider one of results/fitting.md, relife raises an error and answers for no asset.
    shape, size, failure = np.random.default_rng(1).uniform([1.5, 1, 2], [5, 3, 50], (10_000, 3)).T.copy()
    assets = shape, (scale := 10**size), (preventive := np.ones(10_000)), failure
    truth = np.array([bracketed_age(*asset) for asset in zip(*assets, strict=True)])

    class Fleet(TheirWeibull):
        """Its constructor takes one shape, but its formulas broadcast."""

        def get_params(self):
            return shape[:, None], 1 / scale[:, None]

    def theirs():
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            return AgeReplacementPolicy(Fleet(2, 1)).compute_optimal_ar(cf=failure[:, None], cp=preventive[:, None])

    def wrong(ages):
        with np.errstate(all="ignore"):
            return int(np.sum(~(weibull_cost(np.ravel(ages), *assets) <= weibull_cost(truth, *assets) * (1 + 1e-6))))

    def agree(a, b):
        assert wrong(a) == 0
        return f"wrong answers: ours {wrong(a)}, theirs {wrong(b):,}"

    study, keys = examples.FOLDER / "age.toml", ["lifetime.shape", "lifetime.scale", "preventive_cost", "failure_cost"]

    def from_file():
        return np.array([float(row["replacement_age"]) for row in solve_each(study, path, jobs=1).rows()])

    def from_arrays():
        return solve_each(study, dict(zip(keys, assets, strict=True)), jobs=1).arrays()["replacement_age"]

    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(
            path := Path(folder, "assets.csv"),
            np.column_stack(assets),
            "%.17g",
            ",",
            header=",".join(keys),
            comments="",
        )
        for how, ours, target in (("CSV in and rows out", from_file, 1), ("arrays in and out", from_arrays, 10)):
            work = f"`solve_each` on 10,000 Weibull assets, {how} (processor time)"
            yield Pair(work, "relife, arrays in and out", target, ours, theirs, agree, clock=time.process_time)


_SOLVE = """
import json, sys, time
from runners import load_study
study, keys, key, rows = json.load(sys.stdin)
load_study(study, keys | {key: rows[:2]}).solve()
started = time.process_time()
answer = load_study(study, keys | {key: rows}).solve().to_dict()
print(json.dumps([time.process_time() - started, answer["metrics"]]))
"""


def _beside_release(release, name, key, rows, share, work, keys=None):
    """Each side runs in a process of its own, which times its `solve`. The release gets the first `share` rows."""
    spent = []

    def solved(code, count):
        request = json.dumps([str(examples.FOLDER / f"{name}.toml"), keys or {}, key, rows[:count]])
        done = subprocess.run(
            [sys.executable, "-c", _SOLVE],
            input=request.encode(),
            cwd=code,
            env=os.environ | {"PYTHONPATH": str(code)},
            check=True,
            stdout=subprocess.PIPE,
        )
        seconds, metrics = json.loads(done.stdout)
        spent.append(seconds)
        return next(iter(metrics.values()))

    def agree(_, theirs):
        error = abs(solved(ROOT, share) / theirs - 1)
        assert error < 1e-8
        return f"objective within {error:.0e} on those"

    beside = f"release {RELEASE}, scaled from {share:,}"
    ours, theirs = (lambda: solved(ROOT, len(rows))), (lambda: solved(release, share))
    return Pair(f"{work} (processor time)", beside, 10, ours, theirs, agree, len(rows) / share, lambda: sum(spent))


def beside_the_release():
    shared = {"operating_rate": 50, "repair_min": 80, "repair_max": 120, "growth": 1.5}
    components = [{"name": f"c{i}", "replacement_cost": 5000 + i} | shared for i in range(20_000)]
    strategies = [
        {"name": f"s{i}", "delay": i / 100, "fixed_cost": 1 / (1 + i), "cost_rate": 0.1} for i in range(10_000)
    ]
    times = {
        "lifetime": {"distribution": "weibull", "shape": 2, "scale": 9},
        "repair_time": {"distribution": "gamma", "shape": 2, "scale": 1},
    }
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        yield _beside_release(release, "repair-limit", "components", components, 500, "20,000 repair limits")
        work = "10,000 standby strategies, with a Weibull life and a gamma repair time"
        yield _beside_release(release, "standby", "strategies", strategies, 100, work, times)


def pairs():
    """Each pair, made when its turn comes."""
    yield from optimal_ages()
    yield from beside_the_release()
