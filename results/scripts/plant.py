"""How far the plant's simulator and its search can be trusted."""

import time

import numpy as np
from joblib import Parallel, delayed

from optim import evaluate, solve
from optim.core.wording import number
from optim.simulation.sampler import Sampler
from optim.simulation.streams import Stream
from problems import Plant
from results.scripts.page import FOLDER, met, table, write
from runners import figures, load_study
from runners.studies import examples
from tests.oracles import plant as cases
from tests.oracles import plant_simpy
from tests.oracles.plant_simpy import BUSY_DESIGN, BUSY_PLANT

METRICS = ("life_cycle_cost", "availability", "stop_rate")
SEEDS, CYCLES = 200, 64
SOLVES, TRUE_CYCLES = 20, 20_000
APART = 10_000
"""A seed that no solve uses."""


def coverage_cases():
    """Each case's name, problem, decision and true metrics."""
    rows = [{k: v for k, v in row.items() if k != "lead_time"} for row in cases.COOLING_WATER["blocks"]]
    rows[-1] |= {"standby": "active"}
    exact = Plant(**cases.COOLING_WATER | {"blocks": rows, "max_crews": None})
    design = {key: cases.COOLING_WATER_BEST_KNOWN[key] for key in ("copies", "pm_age")}
    yield "Formulas: Weibull lives and PM", exact, design, evaluate(exact, design).metrics
    few, more = {"pumps": 3, "compressor": 2, "exchanger": 1}, {"pumps": 3, "compressor": 2, "exchanger": 2}
    reliable = Plant(**cases.FIVE_NINES)
    yield "Formulas: five nines", reliable, {"copies": more}, evaluate(reliable, {"copies": more}).metrics
    for name, keys, copies, crews in (
        ("one crew", cases.THREE_BLOCKS, few, 1),
        ("two crews", cases.THREE_BLOCKS, few, 2),
        ("five nines, two crews", cases.FIVE_NINES, more, 2),
    ):
        decision = {"copies": copies, "crews": crews}
        yield f"Markov chain: {name}", Plant(**keys, max_crews=2), decision, cases.markov(keys, copies, crews)


def coverage_row(name, problem, decision, truth):
    simulator, X = problem.simulator(), problem.encode(decision)[None]
    found = [Sampler(simulator, seed=seed).estimate(X, CYCLES, Stream.FRESH, 0) for seed in range(1, SEEDS + 1)]
    shares = [np.mean([low <= truth[m] <= high for low, high in (one.interval(m) for one in found)]) for m in METRICS]
    stops = round(np.mean([one.failures for one in found]))
    is_met = all(0.92 <= share <= 0.98 for share in shares)
    return [name, number(truth["availability"], 4), f"{stops:,}", *(f"{share:.1%}" for share in shares), met(is_met)]


def with_error(value, error):
    return f"{value:.5g} ± {float(f'{error:.1g}'):g}"


def simpy_rows():
    ours = Sampler((problem := Plant(**BUSY_PLANT)).simulator(), seed=1).estimate(
        problem.encode(BUSY_DESIGN)[None], 2000, Stream.FRESH
    )
    rows = []
    for name, (mean, error) in plant_simpy.simulate(BUSY_PLANT, BUSY_DESIGN, 1e7, seed=1).items():
        value, own_error = ours.values[name][0], ours.errors[name][0]
        apart = abs(value - mean) / np.hypot(error, own_error)
        rows.append([f"`{name}`", with_error(value, own_error), with_error(mean, error), f"{apart:.1f}"])
    return rows


def one_solve(seed):
    started = time.process_time()
    result = solve(Plant(**cases.COOLING_WATER), seed=seed, jobs=1)
    return result.x, result.metrics["life_cycle_cost"], time.process_time() - started


def true_cost(x):
    found = Sampler(Plant(**cases.COOLING_WATER).simulator(), seed=APART).estimate(x[None], TRUE_CYCLES, Stream.FRESH)
    return found.values["life_cycle_cost"][0], found.errors["life_cycle_cost"][0]


def search(parallel):
    X, reported, seconds = map(np.array, zip(*parallel(map(delayed(one_solve), range(1, SOLVES + 1))), strict=True))
    designs, which, counts = np.unique(X, axis=0, return_inverse=True, return_counts=True)
    true, errors = np.array(parallel(map(delayed(true_cost), designs))).T
    best, best_error = cases.COOLING_WATER_BEST_COST
    within, bias = int((true[which] <= 1.01 * best).sum()), reported - true[which]
    bias_error = np.hypot(bias.std(ddof=1) / np.sqrt(SOLVES), errors @ counts / SOLVES)
    problem, rows = Plant(**cases.COOLING_WATER), []
    for row in np.argsort(true):
        decision = problem.decision(designs[row])
        levers = [", ".join(map(str, decision[key].values())) for key in ("copies", "pm_age", "spares")]
        cost = [f"{true[row]:,.0f} ± {errors[row]:,.0f}", f"{true[row] / best - 1:+z.2%}"]
        rows.append([*levers, decision["crews"], int(counts[row]), *cost])
    return [
        "## The search",
        f"`solve` with its defaults on a cooling-water plant with crews, spares, PM and a cold Weibull block "
        f"(`COOLING_WATER` in `tests/oracles/plant.py`), for {SOLVES} seeds. A design's true cost is from "
        f"{TRUE_CYCLES:,} further cycles. The best known costs {best:,} ± {best_error}, by a separate simulator.",
        table(["Copies", "PM ages", "Spares", "Crews", "Seeds", "True cost", "Against the best known"], rows),
        f"{within} of {SOLVES} are within 1% (target 19: {met(within >= 19)}). The reported cost less the true cost "
        f"averages {bias.mean():z,.0f} ± {bias_error:,.0f}, or {bias.mean() / best:+z.3%}. A solve takes a median of "
        f"{np.median(seconds):.0f} s of processor time, and {seconds.max():.0f} s at most.",
    ]


if __name__ == "__main__":
    with Parallel(2, batch_size=1) as parallel:
        *covered, agreement = parallel([*(delayed(coverage_row)(*c) for c in coverage_cases()), delayed(simpy_rows)()])
        print(*covered, *agreement, sep="\n", flush=True)
        searched = search(parallel)
    parts = [
        "## Coverage",
        f"The share of {SEEDS} seeds whose 95% interval holds the true value, with {CYCLES} cycles each: a hundredth "
        "of the default, so that stops are few. The target is 92% to 98%. Stops are the plant's where crews are "
        "shared, and the blocks' otherwise.",
        table(["Truth", "Availability", "Stops", "Cost", "Availability", "Stop rate", "Result"], covered),
        "## Beside SimPy",
        "A model written apart (`tests/oracles/plant_simpy.py`), of a busy plant with one crew, spares, timed and "
        "instant PM and a cold Weibull block. Each ± is a standard error.",
        table(["Metric", "Ours", "SimPy", "Standard errors apart"], agreement),
        *searched,
    ]
    write("plant", "Plants", parts)
    diagram, *_ = figures(load_study(examples.FOLDER / "plant.toml").solve()).values()
    diagram.savefig(FOLDER / "plant.png", dpi=110, metadata={"Software": None})
