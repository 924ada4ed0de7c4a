"""Independent random streams from one seed, and the cores that may run them."""

from __future__ import annotations

import os
from enum import IntEnum

import numpy as np
from numpy.random import Generator, SeedSequence


class Stream(IntEnum):
    """The independent sources of randomness within one seed."""

    SOLVER = 0
    SEARCH = 1
    CONTENDERS = 2
    FRESH = 3
    SCORING = 4
    STARTS = 5
    PILOT = 6
    RESERVES = 7


def generator(seed: int, *key: int) -> Generator:
    """The random stream for a seed and a key, independent of that of any other key."""
    return np.random.default_rng(SeedSequence(seed, spawn_key=key))


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
