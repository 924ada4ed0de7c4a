"""The chances that each subsystem works and fails."""

from typing import NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.allocation.subsystems import Subsystems


class Chances(NamedTuple):
    """By design and subsystem."""

    works: Array
    fails: Array


def subsystem_chances(X: Array, reliability: Array, subsystems: Subsystems) -> Chances:
    """A subsystem works while `needed` of its components do. `reliability` is by choice."""
    if subsystems.needed.max() == 1:
        fails = np.multiply.reduceat((1 - reliability) ** X, subsystems.starts, axis=1)
        return Chances(1 - fails, fails)
    counts = np.arange(subsystems.needed.max() + 1)
    working = np.zeros((len(X), len(subsystems.starts), len(counts)))  # the chance of each count, or more for the last
    working[..., 0] = 1
    before = np.cumsum(X, axis=1) - X
    first_place = before - before[:, subsystems.starts][:, subsystems.of_choice]
    # Components join one place at a time. An empty place holds one of reliability 0, which changes nothing.
    for place in range(int(subsystems.sizes(X).max(initial=0))):
        is_here = (first_place <= place) & (place < first_place + X)
        joining = np.add.reduceat(np.where(is_here, reliability, 0), subsystems.starts, axis=1)[..., None]
        one_more = working[..., :-1] * joining
        working[..., :-1] *= 1 - joining
        working[..., 1:] += one_more
    enough = counts >= subsystems.needed[:, None]
    return Chances(np.minimum(working.sum(axis=2, where=enough), 1), working.sum(axis=2, where=~enough))
