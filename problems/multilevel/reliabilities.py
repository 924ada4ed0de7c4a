"""Each unit's chance of surviving the mission, held as a hazard, −ln(reliability), so that a series adds up."""

import math
from collections.abc import Sequence

import numpy as np

from optim import InputError
from optim.core.variables import Array
from optim.core.wording import number
from problems.multilevel.parameters import Unit
from problems.systems.tree import ChoiceTree

TOLERANCE = 0.02
"""A module's hazard may differ by this share from the sum of its parts', as rounded figures do, with no warning."""
MAX_HAZARD = 700.0
"""A larger one would make a reliability too small for a float."""


def unit_hazards(units: Sequence[Unit], tree: ChoiceTree) -> tuple[Array, list[str]]:
    """The hazard of one copy of each choosable unit, and warnings of modules that disagree with their parts."""
    hazards: dict[int, float] = {}
    blank_row: dict[int, int] = {}  # for a row with no reliability, the row at or below it that should be given one
    warnings = []
    for row in reversed(tree.preorder):
        unit, children = units[row], tree.children[row]
        blanks = [blank_row[child] for child in children if child in blank_row]
        implied = sum(hazards[child] for child in children) if children and not blanks else None
        if unit.reliability == 0:
            reason = f"unit {unit.unit!r} would never work; give a reliability above 0, or leave it blank for a module"
            raise InputError(reason, ("units", row, "reliability"))
        if unit.reliability is not None:
            hazards[row] = abs(math.log(unit.reliability))
            if implied is not None and abs(hazards[row] - implied) > TOLERANCE * implied:
                warnings.append(
                    f"Unit {unit.unit} has a reliability of {number(unit.reliability)}, but its parts imply "
                    f"{number(math.exp(-implied), 4)}; check their parents and reliabilities."
                )
        elif implied is not None:
            hazards[row] = implied
        else:
            blank_row[row] = blanks[0] if blanks else row
    for row in tree.rows:
        if row in blank_row:
            reason = f"blank for unit {units[blank_row[row]].unit!r}; give its chance of surviving the mission"
            raise InputError(reason, ("units", blank_row[row], "reliability"))
    return np.array([hazards[row] for row in tree.rows]), warnings


def parallel_hazards(hazards: Array, max_copies: int) -> Array:
    """By unit and copies x: −ln(1 − (1 − r)^x), accurate for r near 0 and near 1; and zero for no copies."""
    log_all_fail = _log_complement(-np.minimum(hazards, MAX_HAZARD))[:, None] * np.arange(1, max_copies + 1)
    return np.column_stack([np.zeros(len(hazards)), np.abs(_log_complement(log_all_fail))])


def _log_complement(log_chance: Array) -> Array:
    """ln(1 − p) from ln p, as in Mächler, "Accurately Computing log(1 − exp(−|a|))"."""
    with np.errstate(divide="ignore"):
        return np.where(log_chance > -math.log(2), np.log(-np.expm1(log_chance)), np.log1p(-np.exp(log_chance)))
