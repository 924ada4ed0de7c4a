"""Seeding the global random generators for a library that draws from them, and putting them back."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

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
