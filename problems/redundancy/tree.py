"""The unit table, checked and reduced to the units that a valid design can choose, with their lives."""

from collections.abc import Sequence

import numpy as np

from optim import InputError
from optim.core.variables import Array
from problems.redundancy.lives import unit_lives
from problems.redundancy.parameters import Unit
from problems.systems.hierarchy import Hierarchy
from problems.systems.tree import ChoiceTree


class Tree(ChoiceTree):
    """A unit can be chosen if it has a set-up time and a replacement time.

    Attributes:
        units: every row of the table.
        lives: the distribution of each choosable unit's life.
        exponential: whether no life has a shape.
    """

    def __init__(self, units: Sequence[Unit]) -> None:
        self.units = units
        hierarchy = Hierarchy([unit.unit for unit in units], [unit.parent for unit in units])
        offered = [_has_times(unit, row) for row, unit in enumerate(units)]
        super().__init__(hierarchy, offered, needs="a setup_time and a replace_time")
        for row in self.rows:
            if units[row].price is None:
                raise InputError(
                    f"blank for unit {units[row].unit!r}, which can be chosen; give a price", ("units", row, "price")
                )
        self.lives, disagreements = unit_lives(units, hierarchy, self.rows)
        self.warnings += disagreements
        self.exponential = all(unit.shape is None for unit in units)

    def column(self, name: str) -> Array:
        """A numeric column for the choosable units; blank is zero."""
        return np.array([self.units[row].column(name) or 0.0 for row in self.rows])


def _has_times(unit: Unit, row: int) -> bool:
    if (unit.setup_time is None) != (unit.replace_time is None):
        key = "setup_time" if unit.setup_time is None else "replace_time"
        raise InputError(
            f"blank for unit {unit.unit!r}; give both times (0 is allowed) or neither", ("units", row, key)
        )
    return unit.setup_time is not None
