"""From records to a decision: how often its intervals hold the truth, and the ages of a large fleet."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from scipy import integrate, optimize, stats

from results.scripts.page import met, table, write
from runners import load_study, solve_each, solve_with_uncertainty
from runners.io.tables import to_csv
from runners.studies.examples import FOLDER
from tests.oracles.age import bracketed_age, random_assets

LOGS = 200
RESAMPLES = 240
TARGET = 0.92
LIVES = {
    "Weibull": stats.weibull_min(2.5, scale=1000),
    "Lognormal": stats.lognorm(0.4, scale=1000),
    "Exponential": stats.expon(scale=1000),
}


@dataclass(frozen=True)
class Logs:
    """Generated logs of one kind, and the model that is fitted to them."""

    life: str
    model: str
    failures: int
    watched_to: float | None = None
    """Each unit is watched to a random age below this quantile of the life."""

    def rows(self, rng):
        """Units are added until enough have failed."""
        life, size = LIVES[self.life], 100 * self.failures
        lives = life.rvs(size, random_state=rng)
        watched = rng.uniform(0, life.ppf(self.watched_to), size) if self.watched_to else np.full(size, np.inf)
        units = np.argmax(np.cumsum(lives < watched) == self.failures) + 1
        pairs = zip(lives[:units].tolist(), watched[:units].tolist(), strict=True)
        return [{"time": min(age, end), "event": int(age < end)} for age, end in pairs]


KINDS = [
    Logs("Weibull", "weibull", 5),
    Logs("Weibull", "weibull", 5, watched_to=0.85),
    Logs("Weibull", "weibull", 5, watched_to=0.3),
    Logs("Weibull", "weibull", 10),
    Logs("Weibull", "weibull", 50),
    Logs("Lognormal", "lognormal", 5),
    Logs("Exponential", "exponential", 5),
    Logs("Weibull", "best", 5),
]


def true_cost(life, age):
    """The cost rate of replacing at an age, with costs 1 and 5."""
    if np.isinf(age):
        return 5 / life.mean()
    uptime, _ = integrate.fixed_quad(life.sf, 0, min(age, life.isf(1e-12)), n=200)
    return (1 + 4 * life.cdf(age)) / uptime


def true_age(life):
    found = optimize.minimize_scalar(lambda age: true_cost(life, age), bounds=(1, life.ppf(0.9)))
    return found.x if found.fun < true_cost(life, np.inf) else np.inf


def _trial(kind, seed):
    """The units, the cost interval, the true cost of the recommendation, and the age interval."""
    rows = kind.rows(np.random.default_rng(seed))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "log.csv")).write_text(to_csv(rows))
        lifetime = {"lifetime.data": str(path), "lifetime.distribution": kind.model}
        study = load_study(FOLDER / "fleet.toml", lifetime | {"preventive_cost": 1, "failure_cost": 5})
        result = solve_with_uncertainty(study, resamples=RESAMPLES, seed=seed, jobs=1)
    cost = true_cost(LIVES[kind.life], result.decision["replacement_age"] or np.inf)
    return len(rows), *result.intervals["cost_rate"], cost, *result.intervals["replacement_age"]


def _age(age):
    return f"{age:,.0f}" if np.isfinite(age) else "never"


def coverage(kind, first_seed):
    """A row of the table."""
    trials = Parallel(-1)(delayed(_trial)(kind, first_seed + index) for index in range(LOGS))
    units, cost_low, cost_high, cost, age_low, age_high = np.array(trials).T
    age = true_age(LIVES[kind.life])
    holds_cost = np.mean((cost_low <= cost) & (cost <= cost_high))
    holds_age = np.mean((age_low <= age) & (age <= age_high))
    return {
        "True life": kind.life,
        "Fitted": f"`{kind.model}`",
        "Failures": f"{kind.failures} of {np.median(units):.0f}",
        "Cost held": f"{holds_cost:.1%}",
        "Cost above": f"{np.mean(cost > cost_high):.1%}",
        "Cost interval": f"{np.median(cost_low / cost):.2f} to {np.median(cost_high / cost):.2f}",
        "Age held": f"{holds_age:.1%}",
        "Age interval": f"{_age(np.median(age_low))} to {_age(np.median(age_high))}",
        "True age": _age(age),
        "Target": met(min(holds_cost, holds_age) >= TARGET),
    }


def intervals():
    rows = [coverage(kind, 1 + 1000 * row) for row, kind in enumerate(KINDS)]
    return [
        "## The intervals of `--uncertainty`",
        f"{LOGS} generated logs for each row, solved by `solve_with_uncertainty` with {RESAMPLES} resamples, with a "
        "failure costing 5 planned replacements. The lives are Weibull with shape 2.5, lognormal with sigma 0.4, and "
        "exponential, each of scale 1,000. Units that did not fail were suspended at random ages.",
        "The cost interval should hold what following the recommendation truly costs, and the age interval the true "
        f"best age. The target is that each 95% interval holds at least {TARGET:.0%} of the time. Chance alone moves "
        f"such a share by {100 * np.sqrt(0.95 * 0.05 / LOGS):.1f} points (one standard error). "
        '"Cost above" counts the misses that flatter. The number of units and the ends of the intervals are medians, '
        "with costs as multiples of the true cost.",
        table(list(rows[0]), [row.values() for row in rows]),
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
