"""Compiling kernels with numba, and the random numbers that they draw.

Importing this imports numba, so a module of kernels is imported where it is first used.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.random import Generator

from optim.core.variables import Array

F = TypeVar("F", bound=Callable[..., Any])
MAX_ARRIVALS = 200.0


@cache
def _say_compiling() -> None:
    logging.getLogger(__name__).info("Compiling for this machine, which may take ten seconds, once after installing.")


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so one that is damaged or cannot be written costs a compilation and no more."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        kernel = self._stored(signature, context)
        if kernel is None:
            _say_compiling()
        return kernel

    def _stored(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()  # a fresh index, so that the next save mends it
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


def compiled(function: F) -> F:
    """Compile on first call, release the GIL, and keep the result on disk if there is anywhere to write it."""
    kernel = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    with suppress(RuntimeError, OSError):  # a read-only install
        kernel._cache = _OptionalCache(function)  # what cache=True does, which has no way to name the class
    return cast(F, kernel)


def step(function: F) -> F:
    """A step of a kernel, which only compiled code can call and which makes no array.

    It is inlined and counts no references, since either would cost more than the step.
    """
    options = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(function, error_model="numpy", **options))


def stream_key(rng: Generator) -> Any:
    """A key from which a kernel makes its streams."""
    return rng.integers(2**64, dtype=np.uint64)


@step
def random_bits(key: Any, index: Any) -> Any:
    """Draw number `index` of stream `key` (SplitMix64), which is also fit to be a key.

    A draw can be had without those before it. So each part can have a stream of its own, which keeps
    random numbers common across designs, and a loop of draws can be vectorised.
    """
    z = np.uint64(key) + (np.uint64(index) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@step
def random_share(key: Any, index: Any) -> float:
    """Draw number `index` of stream `key`, uniform between 0 and 1, ends excluded."""
    return float(np.int64(random_bits(key, index) >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def count_arrivals(exposure: Array, key: Any) -> Array:
    """Failures under minimal repair, for each design (row) and cycle (column).

    On the scale of cumulative hazard, failures arrive one by one at unit rate. Past `MAX_ARRIVALS` of
    exposure the rest are counted at once, by a normal draw with their mean and variance.
    """
    counts = np.zeros(exposure.shape)
    for design in range(exposure.shape[0]):
        for cycle in range(exposure.shape[1]):
            own, reach = random_bits(key, cycle), exposure[design, cycle]
            floor, chance, count = np.exp(-min(reach, MAX_ARRIVALS)), random_share(own, 2), 0
            while chance > floor:
                count += 1
                chance *= random_share(own, count + 2)
            counts[design, cycle] = count
            if reach > MAX_ARRIVALS:
                normal = np.sqrt(-2 * np.log(random_share(own, 0))) * np.cos(2 * np.pi * random_share(own, 1))
                counts[design, cycle] += reach - MAX_ARRIVALS + np.sqrt(reach - MAX_ARRIVALS) * normal
    return counts
