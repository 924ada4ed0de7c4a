"""Speed and memory, as ratios measured in one run."""

import compileall
import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from optim.core.wording import number
from results.scripts import fitting_bench, growth, long_tables, peers, plant_bench, profiles, simpy_bench
from results.scripts.page import met, table, write
from results.scripts.timing import MIN_SECONDS, MIN_TURNS, in_turns, median_seconds, seconds_and_cores
from runners import load_study
from runners.studies import examples
from tests.oracles.cases import EXAMPLES

PAIRS = (long_tables, fitting_bench, plant_bench, peers, simpy_bench)
MAINTOPT = Path(sys.executable).with_name("maintopt")


def profile(pair):
    if pair.beside == "one core":
        return profiles.of_two_cores(pair.work, pair.theirs, pair.ours, pair.to_profile)
    return profiles.of_work(pair.work, pair.to_profile or pair.ours)


def timed(pair):
    """The pair's row, and whether it meets its target."""
    agreement = pair.agree(pair.ours(), pair.theirs())
    ours, theirs = median_seconds(pair.ours, pair.theirs, clock=pair.clock) * [1, pair.scale]
    speed = theirs / ours
    fast_enough = speed >= pair.target
    figures = [number(value, 3) for value in (ours, theirs, speed, pair.target)]
    return [pair.work, pair.beside, *figures, met(fast_enough), agreement], fast_enough


def side_by_side():
    """The table, and a profile of each row that misses."""
    rows, missed = [], []
    for pair in chain.from_iterable(module.pairs() for module in PAIRS):
        row, fast_enough = timed(pair)
        rows.append(row)
        if not fast_enough:
            missed.append(profile(pair))
        print(*row, sep=" | ", flush=True)
    header = ["Work", "Beside", "Ours (s)", "Theirs (s)", "Times as fast", "At least", "Result", "Answers"]
    return ["## Side by side", table(header, rows)], missed


def whole_commands(folder):
    """The table, and a profile of each row that misses."""

    def run(*arguments, **variables):
        environment = os.environ | variables
        return subprocess.run(arguments, cwd=folder, env=environment, check=True, capture_output=True, text=True)

    def first_run(*arguments, **variables):
        with tempfile.TemporaryDirectory() as cache:
            return run(*arguments, NUMBA_CACHE_DIR=cache, **variables)

    for package in profiles.PACKAGES:  # as installing does, and as has been done for SciPy
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    commands = [("--help", run, 0.6)]
    for name in (*EXAMPLES, "fleet"):
        examples.write(name, folder)
        commands.append((f"solve {name}.toml", run, 2))
    commands.append(("solve redundancy.toml --evaluator simulation", first_run, 6))
    rows, missed = [], []
    for command, how, target in commands:
        label = f"`{command}`" + (", the first time, which compiles" if how is first_run else "")
        work = partial(how, MAINTOPT, *command.split())
        ours, theirs = median_seconds(work, partial(run, sys.executable, "-c", "import scipy.optimize"))
        is_met = ours <= target * theirs
        rows.append([label, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}", target, met(is_met)])
        if not is_met:
            missed.append(profiles.of_command(label, work))
    header = ["`maintopt`", "Seconds", "`import scipy.optimize`", "Ratio", "At most", "Result"]
    return ["## Whole commands", table(header, rows)], missed


def _alone(name, size):
    done = subprocess.run(
        [sys.executable, "-m", "results.scripts.growth", name, str(size)], check=True, stdout=subprocess.PIPE
    )
    return np.array(json.loads(done.stdout))


def _at_most(label, values, figure, limit):
    return [label, values, number(figure, 3), f"at most {limit:,}", met(figure <= limit)]


def at_scale():
    """The rows with a target for ten times the size or for two workers, and profiles of those that miss."""
    few, many = in_turns(*(partial(_alone, "assets", size) for size in (10_000, 100_000)))
    short, long = _alone("campaign", 1000), _alone("campaign", 10_000)
    lattice = _alone("square", 16)
    slow = {"studies": [examples.FOLDER / "repair-limit.toml"], "solvers": ["ga"], "budget": 8000}
    on_one, on_two = (partial(growth.campaign, 24, jobs, **slow) for jobs in (1, 2))
    (one, one_busy), (two, two_busy) = in_turns(*(partial(seconds_and_cores, on) for on in (on_one, on_two)))
    work = two * two_busy / (one * one_busy)
    rows = [
        _at_most(
            "`solve_each`: time, 100,000 assets over 10,000", f"{many[0]:.2f} s, {few[0]:.2f} s", many[0] / few[0], 10
        ),
        _at_most("`solve_each`: peak MB for 100,000 assets", "", many[1], 300),
        _at_most("Exact 16×16 lattice: peak MB", f"in {lattice[0]:.1f} s", lattice[1], 2000),
        _at_most(
            "Campaign: time, 10,000 cheap runs over 1,000", f"{long[0]:.1f} s, {short[0]:.1f} s", long[0] / short[0], 12
        ),
        _at_most("Campaign: peak memory in those", f"{long[1]:.0f} MB, {short[1]:.0f} MB", long[1] / short[1], 2),
        [
            "Campaign: one worker over two, 24 runs, their start included",
            f"{one:.1f} s, {two:.1f} s; {two_busy:.2f} cores busy, doing {work:.2f} times the work of one",
            number(one / two, 3),
            "at least 1.7",
            met(one / two >= 1.7),
        ],
    ]
    missed = [
        profiles.of_work(f"`solve_each` on {size:,} assets", growth.prepared("assets", size))
        for size in (10_000, 100_000)
        if many[0] > 10 * few[0]
    ]
    if one / two < 1.7:
        one_run = partial(load_study(slow["studies"][0]).solve, "ga", budget=slow["budget"])
        missed.append(profiles.of_two_cores("Campaign on two workers", on_one, on_two, one_run))
    return ["## At scale", table(["Measure", "Values", "Figure", "Target", "Result"], rows)], missed


def ten_times_the_size():
    rows = []
    for name, (size, _) in growth.JOBS.items():
        (quick, small), (slow, large) = _alone(name, size), _alone(name, 10 * size)
        rows.append([name, size, number(quick, 2), number(slow, 2), f"{slow / quick:.1f}", round(small), round(large)])
    header = ["Problem, by", "Usual size", "Seconds", "At ten times", "Ratio", "Peak MB", "At ten times"]
    return ["## Ten times the size", table(header, rows)]


METHOD = [
    "## Method",
    "Each pair gets the same input, and their answers are checked first, which also warms both up. Then they take "
    f"turns at least {MIN_TURNS} times and for at least {MIN_SECONDS} seconds, and the times are medians. "
    "Times are elapsed, unless marked as processor time. "
    "The lattice's signature is computed anew each time. relife takes one Weibull shape, so a subclass hands it the "
    "fleet's columns. Rows that say *scaled* ran a share of the work, and multiplied.",
    "Commands run from compiled bytecode, as after installing.",
    "Each job at scale runs in a fresh process, after a smaller one has loaded its code. Memory is the process's peak, "
    "libraries included. Two methods need more than linear time: the exact lattice holds a term for every count of "
    "failed cells at every cell, and the allocation programme keeps more partial designs at each of more stages.",
]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        commands, slow_commands = whole_commands(Path(scratch))
    scaled, slow_scaled = at_scale()
    in_processes = [*commands, *scaled, *ten_times_the_size()]
    print(*in_processes, sep="\n", flush=True)
    pairs, slow_pairs = side_by_side()
    explained = profiles.section(slow_pairs + slow_commands + slow_scaled)
    write("bench", "Speed and memory", [*pairs, *in_processes, *explained, *METHOD], "bench")
