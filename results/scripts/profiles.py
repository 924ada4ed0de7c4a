"""Why a benchmark misses its target: where its time goes, and what keeps a second core from helping."""

import cProfile
import multiprocessing
import os
import pstats
import re
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple

from results.scripts.page import table
from results.scripts.timing import in_turns, seconds_and_cores

PACKAGES = ("optim", "problems", "runners")
_FORK = multiprocessing.get_context("fork")


class Profile(NamedTuple):
    """A row that misses. `two_cores` has the figures of `of_two_cores`, if that is its target."""

    work: str
    shares: str
    two_cores: tuple = ()


def of_work(label, work):
    (profiler := cProfile.Profile()).runcall(work)
    stats = pstats.Stats(profiler)
    top = sorted(stats.stats.items(), key=lambda item: -item[1][2])[:4]
    return Profile(label, ", ".join(f"`{_short_name(*key)}` {times[2] / stats.total_tt:.0%}" for key, times in top))


def _short_name(file, _, function):
    if file == "~":
        return re.sub(r"<(built-in )?method '?|'? of .*|>", "", function)
    return f"{Path(file).stem}.{function}"


def of_command(label, run):
    """The share of a command's time that goes to importing each package, by Python's own record."""
    started = time.perf_counter()
    record = run(PYTHONPROFILEIMPORTTIME="1").stderr
    elapsed, shares = time.perf_counter() - started, Counter()
    for microseconds, package in re.findall(r"import time: +(\d+) \| +\d+ \| +(\w+)", record):
        shares["maintopt" if package in PACKAGES else package] += int(microseconds) / 1e6 / elapsed
    most = ", ".join(f"{package} {share:.0%}" for package, share in shares.most_common(4))
    return Profile(label, f"imports {shares.total():.0%} ({most}); the rest is the work, with any compiling")


def of_two_cores(label, on_one, on_two, to_profile=None):
    """cProfile sees one thread, so it gets the one-core run."""
    (one, _), (two, busy), (awake, _), (apart, _) = in_turns(
        partial(seconds_and_cores, on_one),
        partial(seconds_and_cores, on_two),
        partial(_with_cores_awake, on_two),
        partial(seconds_and_cores, partial(_twice_at_once, on_one)),
    )
    figures = one / two, busy, one / awake, 2 * one / apart
    return of_work(label, to_profile or on_one)._replace(two_cores=tuple(f"{figure:.2f}" for figure in figures))


def _twice_at_once(work):
    """In two processes that share no lock and no data, which shows the most that two cores give for this work."""
    (other := _FORK.Process(target=work)).start()
    work()
    other.join()


def _with_cores_awake(work):
    """Time the work while each core has a loop to run whenever it would otherwise sleep."""
    cores = os.sched_getaffinity(0)
    ready = _FORK.Barrier(len(cores) + 1)
    loops = [_FORK.Process(target=_loop_when_idle, args=(core, ready), daemon=True) for core in cores]
    for loop in loops:
        loop.start()
    try:
        ready.wait(timeout=60)
        return seconds_and_cores(work)
    finally:
        for loop in loops:
            loop.kill()
            loop.join()


def _loop_when_idle(core, ready):
    parent = os.getppid()
    os.sched_setaffinity(0, [core])
    os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    ready.wait()
    while os.getppid() == parent:
        pass


def section(profiles):
    """The part of the page that explains the misses."""
    if not profiles:
        return []
    parts = ["## What limits each miss"]
    if others := [[row.work, row.shares] for row in profiles if not row.two_cores]:
        parts.append(table(["Work", "Shares of the time"], others))
    if any(row.work.startswith("`solve_each` on 100,000") for row in profiles):
        parts.append(
            "The work of `solve_each` is done once for each row: reading its numbers (`dialect._parsed`, "
            "`numpy.array`) and making its answer (`each.rows`). So the ratio for ten times the rows lies close to "
            "10, on either side."
        )
    if two_cores := [[row.work, *row.two_cores, row.shares] for row in profiles if row.two_cores]:
        header = ["Work", "Timed again", "Cores busy", "Cores kept awake", "Two processes", "Shares of one core's time"]
        parts += [
            table(header, two_cores),
            "A thread that waits for Python's lock, which is held between array operations, lets its core sleep, and "
            "a virtual machine can be slow to wake it. *Cores kept awake* is the same two-core run beside loops of the "
            "lowest priority, so what it gains on *Timed again* is the cost of waking. *Two processes* each do the "
            "one-core run and share no lock; where they fall short of 2, the cores slow each other. All three are "
            "times as fast as one core. "
            "They move by a tenth or more from run to run. *Cores busy* falls short of 2 by those waits, and by what "
            "one core does alone: the first block, and the tables of the answer.",
        ]
    return parts
