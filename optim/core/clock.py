"""The time limit of the call in progress, which any code that it runs can ask about."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

GRACE_SECONDS = 0.25
"""For the first designs offered after the limit: a method that worked to the last moment hands in its best."""
MAX_BATCH_GROWTH = 8
"""A batch is at most this many times the largest timed so far, since small ones say little about the speed."""

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


def seconds_left() -> float:
    """Seconds until the time limit: 0 once it has passed, and infinite if there is none.

    A thread does not inherit the limit, so ask before starting one.
    """
    return max(_DEADLINE.get() - time.perf_counter(), 0.0)


def is_limited() -> bool:
    """Whether there is a time limit."""
    return math.isfinite(_DEADLINE.get())


def limited_to(seconds: float | None) -> AbstractContextManager[None]:
    """Within the block, the limit is so many seconds from now, unless an earlier one already holds."""
    deadline = math.inf if seconds is None else time.perf_counter() + seconds
    return _until(min(deadline, _DEADLINE.get()))


def unlimited() -> AbstractContextManager[None]:
    """Within the block there is no limit: for the little work that an answer cannot do without."""
    return _until(math.inf)


@contextmanager
def _until(deadline: float) -> Iterator[None]:
    token = _DEADLINE.set(deadline)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


class Pacer:
    """Cuts a request for many designs into batches that end near the time limit, however slow a design is.

    Attributes:
        is_overtime: a request has reached past the limit, so later ones are refused.
    """

    def __init__(self, *, divisible: bool = True, max_batch: int | None = None) -> None:
        self._divisible, self._max_batch = divisible, max_batch
        self.is_overtime = False
        self._largest = 0
        self._seconds_each = 0.0

    def batches(self, count: int) -> Iterator[slice]:
        """The rows to evaluate next. Each batch is timed until the next is asked for."""
        most = self._max_batch or count
        if not is_limited():
            yield from (slice(first, first + most) for first in range(0, count, most))
            return
        seconds = seconds_left()
        if not seconds and self.is_overtime:
            return
        done, end = 0, time.perf_counter() + (seconds or GRACE_SECONDS)
        while done < count:
            started = time.perf_counter()
            if done and started >= end:
                break
            size = min(self._size_for(end - started), count - done, most) if self._divisible else count
            yield slice(done, done + size)
            done += size
            self._largest = max(self._largest, size)
            self._seconds_each = (time.perf_counter() - started) / size
        self.is_overtime = not seconds or done < count

    def _size_for(self, seconds: float) -> int:
        fitting = seconds / self._seconds_each if self._seconds_each else 1
        return max(int(min(fitting, MAX_BATCH_GROWTH * self._largest)), 1)
