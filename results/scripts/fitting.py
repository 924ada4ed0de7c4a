"""From records to a decision: how often its interval holds the truth, and the ages of a large fleet."""

import tempfile
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from results.scripts.cases import bracketed_age, random_assets
from results.scripts.page import met, table, write
from runners import load_study, solve_each, solve_with_uncertainty
from runners.examples import FOLDER
from runners.tables import to_csv

LOGS = 150
KINDS = {"Shape 2.5, no censoring": (2.5, False), "Shape 1.8, about half censored": (1.8, True)}


def _covers(shape, censored, seed):
    rng = np.random.default_rng(seed)
    lives, watched = 1000 * rng.weibull(shape, 500), rng.uniform(0, 1700, 500) if censored else np.full(500, np.inf)
    count = np.argmax(np.cumsum(lives < watched) == 50) + 1
    rows = [
        {"time": min(a, b), "event": int(a < b)}
        for a, b in zip(lives[:count].tolist(), watched[:count].tolist(), strict=True)
    ]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "log.csv")).write_text(to_csv(rows))
        result = solve_with_uncertainty(
            load_study(FOLDER / "age.toml", {"lifetime.data": str(path)}), seed=seed, jobs=1
        )
    low, high = result.intervals["replacement_age"]
    return low <= bracketed_age(shape, 1000, 1, 5) <= high


def intervals():
    rows = []
    for label, kind in KINDS.items():
        share = np.mean(Parallel(-1)(delayed(_covers)(*kind, seed) for seed in range(1, LOGS + 1)))
        rows.append([label, f"{share:.1%}", met(0.9 <= share <= 0.98)])
    return [
        "## The interval on the replacement age",
        f"{LOGS} generated Weibull logs of 50 failures each, with a failure "
        "costing 5 planned replacements, solved with "
        "`--uncertainty`. The target is that the 95% interval holds the true best age 90% to 98% of the time.",
        table(["Logs", "Coverage", "Target"], rows),
    ]


def fleet_rows(count):
    """A table of random Weibull assets."""
    keys = ("lifetime.shape", "lifetime.scale", "preventive_cost", "failure_cost")
    return [dict(zip(keys, asset, strict=True)) for asset in np.column_stack(random_assets(count)).tolist()]


def fleet():
    rows = fleet_rows(10_000)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "assets.csv")).write_text(to_csv(rows))
        ours = np.array(
            [r["decision"]["replacement_age"] or np.inf for r in solve_each(FOLDER / "age.toml", path).results]
        )
    truth = np.array([bracketed_age(*row.values()) for row in rows])
    finite = np.isfinite(truth) & np.isfinite(ours)
    return [
        "## 10,000 assets",
        "Shapes from 0.7 to 8, scales from 0.01 to 1,000,000 and random costs, through `solve --each`, beside Brent's "
        'method on the first-order condition. It says "never" for '
        f"{np.isinf(truth).sum():,} assets, and the two differ "
        f"on that for {np.sum(np.isinf(truth) != np.isinf(ours))}. The largest relative difference in age is "
        f"{np.abs(ours[finite] / truth[finite] - 1).max():.0e}.",
    ]


if __name__ == "__main__":
    write("fitting", "From records to decisions", [*intervals(), *fleet()])
