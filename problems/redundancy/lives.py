"""Each unit's life: its own, or else the least of its parts'. An `mtbf` is a Weibull life of shape 1."""

from collections.abc import Sequence

import numpy as np

from optim import InputError
from optim.core.wording import number, percent
from problems.lifetimes.distributions import Competing, Distribution, Weibull
from problems.redundancy.parameters import Unit
from problems.systems.hierarchy import Hierarchy

MTBF_TOLERANCE = 0.02
"""A module's mtbf may differ by this share from what its parts imply, as rounded figures do, with no warning."""


def unit_lives(
    units: Sequence[Unit], hierarchy: Hierarchy, rows: Sequence[int]
) -> tuple[list[Distribution], list[str]]:
    """The lives of these `rows`, and warnings of modules that disagree with their parts."""
    lives: dict[int, Distribution] = {}
    blank_row: dict[int, int] = {}  # for a row with no life, the row at or below it that should be given one
    warnings = []
    for row in reversed(hierarchy.preorder):
        unit, children = units[row], hierarchy.children[row]
        blanks = [blank_row[child] for child in children if child in blank_row]
        implied = _least([lives[child] for child in children]) if children and not blanks else None
        if life := _own_life(unit, row) or implied:
            lives[row] = life
        else:
            blank_row[row] = blanks[0] if blanks else row
        if warning := _disagreement(unit, implied):
            warnings.append(warning)
    for row in rows:
        if row in blank_row:
            name = units[blank_row[row]].unit
            raise InputError(
                f"blank for unit {name!r}; give an mtbf, or a shape and a scale", ("units", blank_row[row], "mtbf")
            )
    return [lives[row] for row in rows], warnings


def weibull_parts(life: Distribution) -> list[Weibull]:
    """The Weibull lives whose least is a unit's life."""
    if isinstance(life, Competing):
        return [weibull for part in life.parts for weibull in weibull_parts(part)]
    if not isinstance(life, Weibull):
        raise TypeError(f"a unit's life is made of Weibull lives, not of {life!r}")
    return [life]


def _own_life(unit: Unit, row: int) -> Weibull | None:
    if unit.shape is None and unit.scale is None:
        return Weibull(1.0, unit.mtbf) if unit.mtbf else None
    if unit.mtbf:
        raise InputError(f"unit {unit.unit!r} also has a shape or scale; keep one kind of life", ("units", row, "mtbf"))
    if unit.shape is None or unit.scale is None:
        key = "shape" if unit.shape is None else "scale"
        raise InputError(
            f"blank for unit {unit.unit!r}; a Weibull life needs both shape and scale", ("units", row, key)
        )
    return Weibull(unit.shape, unit.scale)


def _least(lives: Sequence[Distribution]) -> Distribution:
    """Weibull lives of one shape β merge into one of that shape, whose scale^−β is the sum of theirs."""
    scales: dict[float, float] = {}
    for life in lives:
        for part in weibull_parts(life):
            low, high = sorted((part.scale, scales.get(part.shape, np.inf)))
            scales[part.shape] = low / (1 + (low / high) ** part.shape) ** (1 / part.shape)  # cannot overflow
    parts = tuple(Weibull(shape, scale) for shape, scale in scales.items())
    return parts[0] if len(parts) == 1 else Competing(parts)


def _disagreement(unit: Unit, implied: Distribution | None) -> str | None:
    if not (unit.mtbf and isinstance(implied, Weibull) and implied.shape == 1):
        return None
    change = abs(unit.mtbf / implied.scale - 1)
    if change <= MTBF_TOLERANCE:
        return None
    return (
        f"Unit {unit.unit} has an mtbf of {number(unit.mtbf)}, but its parts imply "
        f"{number(implied.scale, 4)} ({percent(change)} apart); check their parents and lives."
    )
