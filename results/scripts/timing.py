"""Timing some works against each other, on a machine whose speed wanders."""

import os
import time
from functools import partial

import numpy as np

MIN_TURNS, MIN_SECONDS = 5, 15


def in_turns(*measures):
    """The median of what each measure returns. They take turns, so that a change in speed falls on all of them."""
    turns, started = [], time.perf_counter()
    while len(turns) < MIN_TURNS or time.perf_counter() - started < MIN_SECONDS:
        turns.append([measure() for measure in measures])
    return np.median(turns, axis=0)


def seconds(work, clock=time.perf_counter):
    started = clock()
    work()
    return clock() - started


def median_seconds(*works, clock=time.perf_counter):
    return in_turns(*(partial(seconds, work, clock) for work in works))


def seconds_and_cores(work):
    """The elapsed seconds, and the cores that were busy on average."""
    before = os.times()
    elapsed = seconds(work)
    return elapsed, (sum(os.times()[:4]) - sum(before[:4])) / elapsed
