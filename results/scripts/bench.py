"""Speed and memory, as ratios measured in one run."""

import cProfile
import json
import os
import pstats
import subprocess
import sys
import tempfile
import time
from itertools import chain
from pathlib import Path

import numpy as np

from optim.core.wording import number
from results.scripts import growth, plant_bench
from results.scripts.page import met, table, write
from results.scripts.peers import pairs
from runners.studies import examples
from tests.oracles.cases import EXAMPLES

REPEATS = 3
MAINTOPT = Path(sys.executable).with_name("maintopt")


def seconds(work, clock=time.perf_counter):
    started = clock()
    work()
    return clock() - started


def medians(*works, repeats=REPEATS, clock=time.perf_counter):
    """The works take turns, so that a change in the machine's speed falls on all of them."""
    return np.median([[seconds(work, clock) for work in works] for _ in range(repeats)], axis=0)


def profile(pair):
    """Where the time goes, for a row that misses its target. cProfile sees one thread, so it gets the one-core run."""

    def spent(work):
        before, after = os.times(), (work(), os.times())[1]
        wall, user, system = (after[index] - before[index] for index in (4, 0, 1))
        return f"{wall:.2f} s, with {user:.2f} s of processor time in the program and {system:.2f} s in the kernel"

    threaded = pair.beside == "one core"
    (profiler := cProfile.Profile()).runcall(pair.theirs if threaded else pair.ours)
    stats = pstats.Stats(profiler)
    top = sorted(stats.stats.items(), key=lambda item: -item[1][2])[:6]
    rows = [[f"`{Path(key[0]).name}: {key[2]}`", f"{times[2] / stats.total_tt:.0%}"] for key, times in top]
    text = f"In one more run ours took {spent(pair.ours)}; {pair.beside} took {spent(pair.theirs)}."
    if threaded:
        text += (
            " Processor time short of twice the elapsed time is spent waiting for Python's lock, which is held between"
            " array operations; processor time beyond that of one core is the threads slowing each other in memory"
            " and in the kernel."
        )
    return [f"### Profile: {pair.work}", text, table(["Function", "Own time"], rows)]


def timed(pair):
    """The pair's row, our time, and whether it meets its target."""
    agreement = pair.agree(pair.ours(), pair.theirs())
    ours, theirs = medians(pair.ours, pair.theirs, clock=pair.clock) * [1, pair.scale]
    speed = theirs / ours

    def worded(speed):
        if pair.target < 1:
            return f"{number(1 / speed, 3)} of its time"
        return f"{number(speed, 3)} times as fast" if speed >= 1 else f"{number(1 / speed, 3)} times as long"

    fast_enough = speed >= pair.target
    times = [number(ours, 3), number(theirs, 3), worded(speed), worded(pair.target)]
    return [pair.work, pair.beside, *times, met(fast_enough), agreement], ours, fast_enough


def side_by_side():
    rows, profiles, lives = [], [], []
    for pair in chain(pairs(), plant_bench.pairs()):
        row, ours, fast_enough = timed(pair)
        rows.append(row)
        if not fast_enough:
            profiles += profile(pair)
        if pair.work.startswith("Simulated lattice lives"):
            lives.append(ours)
        print(*rows[-1], sep=" | ", flush=True)
    return [
        "## Beside the peers",
        f"Each pair runs in one process on the same input. Their answers are checked first, which also warms both up; "
        f"then they take turns {REPEATS} times, and the times are medians. The lattice's signature is computed anew "
        "each time. Times are elapsed, except in the rows marked as processor time, which was chosen so that other "
        "work on the machine counts for little.",
        table(["Work", "Beside", "Ours (s)", "Theirs (s)", "Ratio", "Target", "Result", "Answers"], rows),
        f"A simulated cell costs {lives[0] * 10:.1f} ns at 10×10 and {lives[1] * 10:.1f} ns at 100×100.",
        *profiles,
    ]


def start_up(folder):
    def process(*arguments, **options):
        return lambda: subprocess.run(arguments, cwd=folder, check=True, capture_output=True, **options)

    baseline, rows, first = process(sys.executable, "-c", "import scipy.optimize"), [], []
    for name in (*EXAMPLES, "fleet"):
        examples.write(name, folder)
    for arguments, target in ((["--help"], 0.6), *((["solve", f"{name}.toml"], 2) for name in (*EXAMPLES, "fleet"))):
        ours, theirs = medians(process(MAINTOPT, *arguments), baseline)
        rows.append(
            [
                f"`maintopt {' '.join(arguments)}`",
                number(ours, 2),
                number(theirs, 2),
                f"{ours / theirs:.2f}",
                target,
                met(ours <= target * theirs),
            ]
        )
    for text in (
        "redundancy.toml",
        "lattice.toml",
        "lattice.toml --set rows=10 --set columns=10",
        "redundancy.toml --evaluator simulation",
        "lattice.toml --evaluator simulation",
    ):
        with tempfile.TemporaryDirectory() as cache:
            run = process(MAINTOPT, "solve", *text.split(), env=os.environ | {"NUMBA_CACHE_DIR": cache})
            first.append([f"`maintopt solve {text}`", number(seconds(run), 2), number(seconds(run), 2)])
    return [
        "## Whole commands",
        table(["Command", "Seconds", "`import scipy.optimize`", "Ratio", "At most", "Result"], rows),
        "The first run after installing compiles the kernels that it needs, here into an empty cache:",
        table(["Command", "First run (s)", "Second run (s)"], first),
    ]


def _alone(name, size):
    done = subprocess.run(
        [sys.executable, "-m", "results.scripts.growth", name, str(size)], check=True, stdout=subprocess.PIPE
    )
    return np.array(json.loads(done.stdout))


def sizes():
    rows = []
    for name, (size, _) in growth.JOBS.items():
        small, large = _alone(name, size), _alone(name, 10 * size)
        rows.append(
            [
                name,
                f"{size:,}",
                number(small[0], 2),
                number(large[0], 2),
                f"{large[0] / small[0]:.1f}",
                round(small[1]),
                round(large[1]),
            ]
        )
    taken, memory = _alone("square", 16)
    return [
        "## Ten times the size",
        "Each job runs once in a fresh process, after a smaller one has loaded its code. Memory is the process's peak, "
        "libraries included. Two methods need more than linear time: the exact lattice holds a term for every count "
        "of failed cells at every cell, and the allocation programme keeps more "
        "partial designs at each of more stages.",
        table(["Problem, by", "Usual size", "Seconds", "At ten times", "Ratio", "Peak MB", "At ten times"], rows),
        f"The exact 16×16 lattice with 3×3 blocks takes {taken:.1f} s and peaks at "
        f"{memory:,.0f} MB (target 2 GB: {met(memory <= 2000)}).",
    ]


def campaigns():
    time_ratio, memory_ratio = (large := _alone("campaign", 10_000)) / (small := _alone("campaign", 1000))
    slow = {"studies": [examples.FOLDER / "repair-limit.toml"], "solvers": ["ga"], "budget": 8000}
    one, two = medians(lambda: growth.campaign(12, 1, **slow), lambda: growth.campaign(12, 2, **slow), repeats=2)
    rows = [
        [
            "Time, 1,000 then 10,000 cheap runs",
            f"{small[0]:.1f} s, {large[0]:.1f} s",
            f"{time_ratio:.1f}",
            "at most 12",
            met(time_ratio <= 12),
        ],
        [
            "The coordinator's peak memory in those",
            f"{small[1]:.0f} MB, {large[1]:.0f} MB",
            f"{memory_ratio:.2f}",
            "at most 2",
            met(memory_ratio <= 2),
        ],
        [
            f"One worker then two, 12 runs of {one / 12:.1f} s",
            f"{one:.1f} s, {two:.1f} s",
            f"{one / two:.2f}",
            "at least 1.7",
            met(one / two >= 1.7),
        ],
    ]
    return [
        "## Campaigns",
        "Starting the workers is included.",
        table(["Measure", "Values", "Ratio", "Target", "Result"], rows),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write("bench", "Speed and memory", [*side_by_side(), *start_up(Path(scratch)), *sizes(), *campaigns()], "bench")
