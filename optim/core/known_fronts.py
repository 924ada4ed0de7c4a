"""The optimum or front that a pymoo problem knows for itself, without going to the network for it."""

import threading
from typing import Any, NoReturn

import numpy as np
from pymoo.core.problem import Problem

from optim.core.variables import Array

FOUND_BY_SEARCH = ("WFG._calc_pareto_front",)
"""These fronts are not known, but approximated by a slow random search."""

_LOCK = threading.Lock()  # pymoo has one downloader for the whole process


def pareto_front_of(problem: Problem) -> Array | None:
    """pymoo's `pareto_front()`, a row for each design; None if it is unknown, remote or slow."""
    from unittest.mock import patch

    from pymoo.util.remote import Remote

    if getattr(problem._calc_pareto_front, "__qualname__", "") in FOUND_BY_SEARCH:
        return None
    try:
        with _LOCK, patch.object(Remote, "load", _refuse), np.errstate(all="ignore"):
            front = np.array(problem.pareto_front(), float, ndmin=2)
    except Exception:  # pymoo says "not implemented" by a bare Exception
        return None
    if front.ndim != 2 or front.shape[1] != problem.n_obj:
        return None
    front = front[np.isfinite(front).all(axis=1)]
    return front if len(front) else None


def _refuse(*args: Any, **kwargs: Any) -> NoReturn:
    raise LookupError("this front would have to be downloaded")
