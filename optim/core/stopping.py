"""Ending a search, even when its solver catches exceptions."""

import inspect
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, NoReturn

MAX_IGNORED = 1000
"""Times that a solver may catch `SearchOver` and ask again, as one with phases or restarts will."""


class SearchOver(BaseException):
    """Raised into a solver when its budget is spent or it finds no new designs. Solvers need not catch it.

    Like `KeyboardInterrupt` it is no `Exception`, so that `except Exception` lets it through.
    """


class Stopper:
    """Runs a solver, and raises `SearchOver` into it until it stops.

    A bare `except:` in a loop swallows whatever the evaluator raises. Only an exception from a line outside
    the `try` can end that loop, and Python's tracing hook is the one way to raise it there.
    """

    def __init__(self) -> None:
        self.forced = False
        self._stops = 0
        self._attempts = 0
        self._lines_to_wait = 0
        self._caller: FrameType | None = None

    def run(self, solver: Callable[[], object]) -> object:
        """What the solver returns, or None if it was stopped."""
        self._caller, tracer = inspect.currentframe(), sys.gettrace()
        try:
            return solver()
        except SearchOver:
            return None
        finally:
            self._caller = None
            if self.forced:
                sys.settrace(tracer)  # a debugger's, say

    def stop(self) -> NoReturn:
        """End the search."""
        self._stops += 1
        if self._stops > MAX_IGNORED and sys.gettrace() is not _trace_no_calls:
            self._trace_solver()
        raise SearchOver

    def _trace_solver(self) -> None:
        frames, frame = [], inspect.currentframe()
        while frame is not None and frame is not self._caller:
            if frame.f_globals is not globals():
                frames.append(frame)
            frame = frame.f_back
        if frame is None:  # not called from within `run`, so these frames are not a solver's
            return
        # Python stops tracing once the hook raises. Each attempt waits a line longer, until one is outside every try.
        self.forced, self._lines_to_wait = True, self._attempts
        self._attempts += 1
        for frame in frames:
            frame.f_trace = self._raise_at_a_line
        sys.settrace(_trace_no_calls)

    def _raise_at_a_line(self, frame: FrameType, event: str, argument: object) -> Any:
        if event == "line":
            self._lines_to_wait -= 1
            if self._lines_to_wait < 0:
                raise SearchOver
        return self._raise_at_a_line


def _trace_no_calls(frame: FrameType, event: str, argument: object) -> None:
    """Turns tracing on, but only for the frames that were given a hook of their own."""
