"""How a check reports a broken promise, and the comparisons that checks share."""

import pickle
import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from optim.core.noise import OTHER_BATCH
from optim.core.variables import Array

NEAR_ZERO = 1e-12
"""Rounding error in a value that should be zero, as a share of the largest beside it."""


def require(kept: object, broken: str, remedy: str) -> None:
    """Fail unless the promise is kept. It is no `assert`, so it works under `python -O` too."""
    if not kept:
        raise AssertionError(f"{broken}; {remedy}")


@contextmanager
def calling(name: str, remedy: str = "it must work on every valid design") -> Iterator[None]:
    """Report an error in the code under test as a broken promise, with the error as its cause."""
    try:
        yield
    except AssertionError:
        raise
    except Exception as error:
        raise AssertionError(f"{name} raised {type(error).__name__}: {error}; {remedy}") from error


@contextmanager
def own_randomness(name: str, source: str, global_seed: int) -> Iterator[None]:
    """Run code under a global seed, fail if it disturbs the global random state, and then put back the caller's."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    random.seed(global_seed)
    np.random.seed(global_seed)
    before = _global_state()
    try:
        yield
        require(_global_state() == before, f"{name} uses the global random state", f"draw only from {source}")
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)


def _global_state() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))


def agree(first: Array, second: Array, share: float = OTHER_BATCH) -> bool:
    """Whether two arrays have one shape, and differ by no more than this share of their values."""
    first, second = np.asarray(first, float), np.asarray(second, float)
    largest = np.max(np.abs(first), where=np.isfinite(first), initial=0)
    return first.shape == second.shape and np.allclose(first, second, share, NEAR_ZERO * largest, equal_nan=True)
