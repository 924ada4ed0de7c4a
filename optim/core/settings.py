"""The settings that every call shares, and their ranges."""

from numbers import Integral, Real
from typing import Any

from optim.core.errors import InputError, suggest

EVALUATORS = ("auto", "exact", "simulation")
STARTS = ("random", "problem")
RANGES = {"seed": (0, 2**63 - 1), "budget": (1, 10**9), "replications": (2, 10**11), "jobs": (1, 1024)}


def check_settings(**settings: Any) -> None:
    """Refuse a seed, budget, replications, jobs, tolerance, evaluator, time_limit or starts that makes no sense."""
    for key, value in settings.items():
        if value is None and key != "seed":
            continue
        if key == "evaluator":
            if value not in EVALUATORS:
                raise InputError(f"unknown evaluator {value!r}; {suggest(value, EVALUATORS)}")
        elif key == "starts":
            if not isinstance(value, str) or value not in STARTS:
                raise InputError(f"got {value!r}; {suggest(value, STARTS)}", (key,))
        elif key == "time_limit":
            if isinstance(value, bool) or not (isinstance(value, Real) and float(value) > 0):
                raise InputError(f"got {value!r}; give a number of seconds above 0, such as 60", (key,))
        elif key == "tolerance":
            if not (isinstance(value, Real) and 1e-6 <= float(value) < 1):
                raise InputError(f"got {value!r}; give a share from 1e-06 to below 1, such as 0.01", (key,))
        else:
            low, high = RANGES[key]
            if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
                raise InputError(f"got {value!r}; give a whole number from {low} to {high:,}", (key,))
