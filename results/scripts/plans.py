"""How long a plan for a large fleet takes, and how near its forecast is to a simulation."""

import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import stats

import runners
from problems.age.planning.fleet import Asset
from problems.age.planning.forecast import forecast
from problems.lifetimes.distributions import Weibull
from results.scripts.page import table, write
from runners.io.tables import to_csv
from runners.studies.study import read_study
from tests.oracles.plan import simulate

ASSETS, TYPES, LIVES_OF_A_TYPE, RUNS = 10_000, 20, 60, 1_000_000
STUDY = """
problem = "age"
lifetime = { distribution = "weibull", data = "lives.csv", by = "type" }
preventive_cost = 900
failure_cost = 6000
about = { time_unit = "day", currency = "EUR" }
plan = { assets = "assets.csv", start = 2027-01-01, periods = 4 }
"""
POLICIES = {  # a Weibull's shape and scale, then the age, the next job and the replacement age
    "Wearing out": (2.5, 700, 100, 199.4, 299.4),
    "Overdue and deferred": (2.5, 700, 690, 365, 168.8),
    "Shape 0.4, run to failure": (0.4, 200, 0, np.inf, np.inf),
    "Eight lives old": (3, 300, 2400, np.inf, np.inf),
    "Sharply timed, shape 200": (200, 100, 20, np.inf, np.inf),
}


def write_fleet(folder):
    """A study, the records of its types, and tables of assets without and with their own costs."""
    rng = np.random.default_rng(1)
    shapes, scales = rng.uniform(0.8, 4, TYPES), rng.uniform(200, 3000, TYPES)
    lives = [
        {"type": f"T{kind}", "time": scales[kind] * rng.weibull(shapes[kind]), "event": 1}
        for kind in np.arange(TYPES * LIVES_OF_A_TYPE) % TYPES
    ]
    assets = [
        {"asset": f"A-{row}", "type": f"T{row % TYPES}", "current_age": round(rng.uniform(0, scales[row % TYPES]))}
        for row in range(ASSETS)
    ]
    costs = rng.integers([300, 3000], [2000, 20_000], (ASSETS, 2)).tolist()
    own = [asset | {"preventive_cost": cp, "failure_cost": cf} for asset, (cp, cf) in zip(assets, costs, strict=True)]
    for name, rows in (("lives", lives), ("assets", assets), ("own", own)):
        (folder / f"{name}.csv").write_text(to_csv(rows))
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


def timings(study):
    own = {"plan.assets": "own.csv"}
    cases = {
        "One pair of costs": ({}, False),
        "Each asset with its own costs": (own, False),
        "The same, under a spend limit": (own | {"plan.spend_limit": 2_000_000}, False),
        "The same, for 36 months": (own | {"plan.period": 365 / 12, "plan.periods": 36}, False),
        "Its own costs, with `--uncertainty`": (own, True),
    }
    for name, (changes, uncertainty) in cases.items():
        started = time.process_time()
        runners.plan(read_study(study, changes), uncertainty=uncertainty)
        yield name, round(time.process_time() - started, 1)


def differences():
    for name, (shape, scale, age, next_job, replacement_age) in POLICIES.items():
        asset = Asset(Weibull(shape, scale), 900, 6000, age, replacement_age=replacement_age, next_job=next_job)
        failures, planned = simulate(
            stats.weibull_min(shape, scale=scale), age, next_job, replacement_age, 365, 4, RUNS
        )
        cost = 6000 * failures + 900 * planned
        difference = np.abs(forecast([asset], 365, 4).cost[0] / cost.mean(axis=0) - 1)
        noise = cost.std(axis=0) / cost.mean(axis=0) / np.sqrt(RUNS)
        yield name, f"{difference.max():.2%}", f"{noise.max():.2%}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        seconds = list(timings(write_fleet(Path(scratch))))
    parts = [
        "## A large fleet",
        f"{ASSETS:,} generated assets of {TYPES} types, each type fitted to {LIVES_OF_A_TYPE} lives, planned for four "
        "years. The time is the processor's, for `runners.plan`: reading, fitting, the work list, the forecast and its "
        "ranges. The first row includes loading SciPy's modules.",
        table(["Case", "Seconds"], seconds),
        "## The forecast against a simulation",
        f"One asset's cost in each of four years, against {RUNS:,} runs of `tests/oracles/plan.py`.",
        table(["Case", "Largest difference", "Largest standard error of the simulation"], differences()),
    ]
    write("plans", "Plans", parts)
