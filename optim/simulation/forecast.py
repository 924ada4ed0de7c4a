"""Telling the user how far a slow simulation has got, and early on, how long it will take."""

import logging
import math
import time
from collections.abc import Callable

from optim.core.clock import is_limited
from optim.core.variables import Progress
from optim.core.wording import number
from optim.simulation.processes import in_a_worker
from optim.simulation.runs import Runner

SECONDS_TO_TIME = 0.25
"""Before the forecast: a few quick runs say little about the speed."""
LONG_SECONDS = 30
"""A forecast above this is logged as a warning, which Python shows unless told not to."""

logger = logging.getLogger("maintopt")


class Forecast:
    """Counts a call's runs, over all its stages, against the number `planned`. A solver may yet change that."""

    def __init__(self, runner: Runner, planned: Callable[[], int], progress: Progress | None) -> None:
        self.runner, self.planned, self.progress = runner, planned, progress
        self.done = 0
        self._forecast_at = math.inf

    def __call__(self, runs: int) -> None:
        """Take note of so many more runs."""
        if not self.done and not in_a_worker():
            self._forecast_at = time.perf_counter() + SECONDS_TO_TIME
        self.done += runs
        if runs and time.perf_counter() >= self._forecast_at and not is_limited():
            self._forecast_at = math.inf
            self._log()
        if self.progress:
            self.progress("Simulating", self.done, None if is_limited() else max(self.planned(), self.done))

    def _log(self) -> None:
        each, runs = self.runner.seconds_each, self.planned()
        seconds = runs * each / self.runner.jobs
        logger.log(
            logging.WARNING if seconds > LONG_SECONDS else logging.INFO,
            f"Expect about {_duration(seconds)}: {runs:,} runs of {number(each, 2)} s, {self.runner.jobs} at a time. "
            "A time limit, or a smaller budget, shortens it.",
        )


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
