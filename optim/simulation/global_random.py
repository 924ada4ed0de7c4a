"""Seeding the global random generators for a library that draws from them, and putting them back."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_LOCK = threading.RLock()  # threads share the generators


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Within the block, `random` and `numpy.random` follow the seed. Afterwards they are as they were."""
    with _LOCK:
        python_state, numpy_state = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed % 2**32)
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)


@contextmanager
def seeded_new_generators(seed: int) -> Iterator[None]:
    """Within the block, `numpy.random.default_rng()` gives the next of a series of streams from the seed.

    pymoo calls it wherever it has not passed on its own generator, as when NSGA-III breaks a tie in violation.
    """
    with _LOCK:
        original, series = np.random.default_rng, np.random.SeedSequence(seed)

        def default_rng(seed: Any = None) -> np.random.Generator:
            return original(series.spawn(1)[0] if seed is None else seed)

        np.random.default_rng = default_rng
        try:
            yield
        finally:
            np.random.default_rng = original
