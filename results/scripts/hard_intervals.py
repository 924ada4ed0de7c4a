"""Whether intervals hold, or say that they may not, when lives are long or uneven."""

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

from results.scripts.page import met, table, write
from tests.oracles import hard_cases as hard
from tests.oracles.cases import weibull

SEEDS, SEEDS_PER_TASK = 200, 25


def long_runs():
    lognormal = stats.lognorm(2, scale=np.exp(5))
    return {
        "30×30 lattice, 3×3 blocks, lognormal(5, 2), age 10": hard.serviced_lattice(30, lognormal, 10),
        "30×30 lattice, 1×1 blocks, Weibull(0.5, 100), never": hard.series_lattice(30, weibull(0.5, 100), 200),
        "5×5 lattice, 1×1 blocks, Weibull(50, 100), never": hard.series_lattice(
            5, weibull(50, 100), stats.weibull_min(50, scale=100).mean()
        ),
        "redundancy, shapes 0.4 and 0.5": hard.single_copies([(0.4, 100)], [(0.5, 137)], [(0.4, 2910)]),
        "redundancy, shapes 60 and 100": hard.single_copies([(100, 100)], [(100, 137)], [(60, 291)]),
        "redundancy, a long-lived module of three parts": hard.single_copies(
            [(2, 10)], [(3, 1e5), (6, 1.2e5), (0.7, 3e5)]
        ),
    }


def heavy_tails():
    return {
        "age, lognormal(5, 4), never": hard.run_to_failure(hard.lognormal(5, 4), np.exp(13)),
        "age, lognormal(5, 2), never": hard.run_to_failure(hard.lognormal(5, 2), np.exp(7)),
        "repair-limit, P = 0, V Weibull(1.2, 100)": hard.free_running(1.2),
        "repair-limit, P = 0, V Weibull(2.5, 100)": hard.free_running(2.5),
        "2×2 lattice, renew all, Weibull(0.1, 100), never": hard.renewed_lattice(0.1),
        "2×2 lattice, 1×1 blocks, lognormal(5, 4), never": hard.series_lattice(2, hard.lognormal(5, 4), np.exp(13)),
        "redundancy, shape 0.15": hard.single_copies([(0.15, 100)], [(0.15, 300)]),
    }


def _table(cases):
    rows = []
    for label, case in cases.items():
        shares = (range(first, first + SEEDS_PER_TASK) for first in range(1, SEEDS + 1, SEEDS_PER_TASK))
        held, warned, error = np.mean(Parallel(-1)(delayed(hard.tally)(case, seeds) for seeds in shares), axis=0)
        target = met(0.92 <= round(held, 6) <= 0.98 or warned == 1)
        rows.append([label, f"{case.truth:.5g}", f"{error:+.3%}", f"{held:.1%}", f"{warned:.1%}", target])
    return table(["Case", "Right value", "Mean error", "Interval holds", "Warns of a heavy tail", "Target"], rows)


if __name__ == "__main__":
    method = (
        f"Each decision is simulated by `evaluate` with the default sample size, under {SEEDS} seeds, and its 95% "
        "interval is checked against a closed form. The metric is the cost rate, or availability for redundancy, "
        "where every unit has one copy. The target is 92% to 98%, or a warning in every run. A perfect interval "
        "falls outside that range about one time in 25."
    )
    parts = [method, "## Survivors that keep their age", _table(long_runs()), "## Heavy tails", _table(heavy_tails())]
    write("hard_intervals", "Intervals for long and uneven lives", parts)
