"""Running tasks on several cores, in threads: NumPy and the compiled kernels release the GIL, and nothing is copied.

A thread that waits for the GIL lets its core sleep, and waking it can take longer than a task. So the threads take
their own tasks from one queue, and no other thread has to take the GIL to hand them out.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeVar

Task = TypeVar("Task")
Output = TypeVar("Output")

WAVE_SECONDS = 1.0
"""The threads hand in their outputs this often, so that progress can be shown."""
MAX_WAVE = 512
"""The most tasks for each thread in a wave, which bounds the outputs that are held."""


def map_in_threads(work: Callable[[Task], Output], tasks: Iterator[Task], threads: int) -> Iterator[Output]:
    """The output of each task, in the order of the tasks. An error or Ctrl-C drops the tasks not yet begun."""
    from joblib import Parallel, delayed

    numbered = enumerate(tasks)
    waiting: deque[tuple[int, Task]] = deque()
    finished: dict[int, Output] = {}
    errors: dict[int, Exception] = {}

    def work_until(deadline: float) -> None:
        while True:
            try:
                number, task = waiting.popleft()
            except IndexError:
                return
            try:
                finished[number] = work(task)
            except Exception as error:  # joblib would drop its traceback, which names the user's line
                errors[number] = error
                waiting.clear()
            if time.perf_counter() > deadline:
                return

    with Parallel(threads, require="sharedmem", batch_size=1) as parallel:
        try:
            while True:
                waiting.extend(islice(numbered, threads * MAX_WAVE - len(waiting)))
                if not waiting:
                    return
                deadline = time.perf_counter() + WAVE_SECONDS
                parallel(delayed(work_until)(deadline) for _ in range(threads))
                if errors:
                    raise errors[min(errors)]
                for number in sorted(finished):
                    yield finished.pop(number)
        finally:
            waiting.clear()
