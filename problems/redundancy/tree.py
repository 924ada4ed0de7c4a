"""The unit table, checked and reduced to the units that a valid design can choose."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from optim import InputError
from optim.core.errors import nearest
from optim.core.variables import Array
from optim.core.wording import listed, number, percent
from problems.redundancy.parameters import Unit
from problems.schema.parameters import check_distinct

Life = tuple[tuple[float, float], ...]
"""The (shape, scale) of independent Weibull lives whose least is the unit's life."""
MTBF_TOLERANCE = 0.02


class Tree:
    """The choosable units in preorder, so that unit i's subtree is the range from i up to `end[i]`.

    Among them, a unit that has children can always be replaced by those children. `parent` is -1 at the top.
    """

    def __init__(self, units: Sequence[Unit]) -> None:
        self.units = units
        self.children, self.preorder = _structure(units)
        self.warnings: list[str] = []
        self.rows, parents = self._choosable()
        self.names = [units[row].unit for row in self.rows]
        self.parent = np.array(parents)
        self.index = np.arange(len(self.rows))
        self.end = self.index + 1
        for unit in self.index[self.parent >= 0][::-1]:
            self.end[self.parent[unit]] = max(self.end[self.parent[unit]], self.end[unit])
        self.is_leaf = self.end == self.index + 1
        self.lives = self._lives()
        self.exponential = all(unit.shape is None for unit in units)
        self._by_end = np.argsort(self.end, kind="stable")
        self._closed = np.searchsorted(self.end[self._by_end], self.index, side="right")

    def column(self, name: str) -> Array:
        """A numeric column for the choosable units; blank is zero."""
        return np.array([self.units[row].column(name) or 0.0 for row in self.rows])

    def below_chosen(self, chosen: Array) -> Array:
        """For each design (row) and unit, whether one of its ancestors is chosen."""
        zero = np.zeros((len(chosen), 1), int)
        closed = np.concatenate([zero, np.cumsum(chosen[:, self._by_end], axis=1)], axis=1)
        below: Array = np.cumsum(chosen, axis=1) - chosen > closed[:, self._closed]
        return below

    def repair(self, X: Array) -> Array:
        """One chosen unit on each lineage: the highest where there are several, the lowest where there is none."""
        below = self.below_chosen(X > 0)
        return np.where(below, 0.0, np.where(self.is_leaf, np.maximum(X, 1.0), X))

    def _choosable(self) -> tuple[list[int], list[int]]:
        units = self.units
        for row, unit in enumerate(units):
            if (unit.setup_time is None) != (unit.replace_time is None):
                key = "setup_time" if unit.setup_time is None else "replace_time"
                raise InputError(
                    f"blank for unit {unit.unit!r}; give both times (0 is allowed) or neither", ("units", row, key)
                )
        own = [unit.setup_time is not None for unit in units]
        gap: dict[int, int | None] = {}  # a leaf below the unit on whose line nothing lower can be chosen
        for row in reversed(self.preorder):
            gaps = [gap[child] for child in self.children[row] if not own[child] and gap[child] is not None]
            gap[row] = row if not self.children[row] else gaps[0] if gaps else None
        root = self.preorder[0]
        if not own[root] and (leaf := gap[root]) is not None:
            raise InputError(
                f"nothing can be chosen on the lineage of unit {units[leaf].unit!r}; "
                "give it, or a module above it, a setup_time and a replace_time",
                ("units", leaf),
            )
        rows: list[int] = []
        parents, stack = [], [(root, -1)]
        while stack:
            row, parent = stack.pop()
            if own[row]:
                if units[row].price is None:
                    raise InputError(
                        f"blank for unit {units[row].unit!r}, which can be chosen; give a price",
                        ("units", row, "price"),
                    )
                parents.append(parent)
                parent = len(rows)
                rows.append(row)
            if gap[row] is None:
                stack += [(child, parent) for child in reversed(self.children[row])]
        if unused := [units[row].unit for row in sorted(set(np.flatnonzero(own).tolist()) - set(rows))]:
            self.warnings.append(
                f"Never chosen, since a unit beside each can only be replaced with their module: {listed(unused)}."
            )
        return rows, parents

    def _lives(self) -> list[Life]:
        lives: dict[int, Life] = {}
        lacking: dict[int, int] = {}
        for row in reversed(self.preorder):
            unit, children = self.units[row], self.children[row]
            known = all(child in lives for child in children) and bool(children)
            implied = _least([part for child in children for part in lives[child]]) if known else ()
            if life := _own_life(unit, row) or implied:
                lives[row] = life
            else:
                lacking[row] = next((lacking[child] for child in children if child in lacking), row)
            mean = implied[0][1] if len(implied) == 1 and implied[0][0] == 1 else None
            if unit.mtbf and mean and (change := abs(unit.mtbf / mean - 1)) > MTBF_TOLERANCE:
                self.warnings.append(
                    f"Unit {unit.unit} has an mtbf of {number(unit.mtbf)}, but its parts imply "
                    f"{number(mean, 4)} ({percent(change)} apart); check their parents and lives."
                )
        for row in self.rows:
            if row in lacking:
                name = self.units[lacking[row]].unit
                raise InputError(
                    f"blank for unit {name!r}; give an mtbf, or a shape and a scale", ("units", lacking[row], "mtbf")
                )
        return [lives[row] for row in self.rows]


def _own_life(unit: Unit, row: int) -> Life:
    if unit.shape is None and unit.scale is None:
        return ((1.0, unit.mtbf),) if unit.mtbf else ()
    if unit.mtbf:
        raise InputError(f"unit {unit.unit!r} also has a shape or scale; keep one kind of life", ("units", row, "mtbf"))
    if unit.shape is None or unit.scale is None:
        key = "shape" if unit.shape is None else "scale"
        raise InputError(
            f"blank for unit {unit.unit!r}; a Weibull life needs both shape and scale", ("units", row, key)
        )
    return ((unit.shape, unit.scale),)


def _least(parts: Sequence[tuple[float, float]]) -> Life:
    """The least of Weibull lives of one shape is a Weibull life of that shape."""
    scales: dict[float, float] = {}
    for shape, scale in parts:
        low, high = sorted((scale, scales.get(shape, np.inf)))
        scales[shape] = low / (1 + (low / high) ** shape) ** (1 / shape)
    return tuple(scales.items())


def _rows_by_name(names: Sequence[str], parents: Sequence[str | None]) -> dict[str, int]:
    """The row of each name. A parent may differ from its unit in letter case or spacing, if no other unit does."""

    def plain(name: str) -> str:
        return " ".join(name.casefold().split())

    alike = defaultdict(list)
    for row, name in enumerate(names):
        alike[plain(name)].append(row)
    respelt = {parent: alike[plain(parent)][0] for parent in parents if parent and len(alike[plain(parent)]) == 1}
    return respelt | {name: row for row, name in enumerate(names)}


def _structure(units: Sequence[Unit]) -> tuple[list[list[int]], list[int]]:
    """Each row's children, and the rows in preorder; an error unless they form one tree."""
    names = [unit.unit for unit in units]
    check_distinct(names, "units", "unit")
    row_of = _rows_by_name(names, [unit.parent for unit in units])
    children: list[list[int]] = [[] for _ in units]
    roots = []
    for row, unit in enumerate(units):
        if unit.parent is None:
            roots.append(row)
        elif unit.parent in row_of:
            children[row_of[unit.parent]].append(row)
        else:
            close = nearest(unit.parent, set(names) - {unit.unit}, cutoff=0.8)
            remedy = f"did you mean {close!r}?" if close else "add that unit, or correct the name"
            raise InputError(
                f"unit {unit.unit!r} is an orphan: there is no unit {unit.parent!r}; {remedy}", ("units", row, "parent")
            )
    if len(roots) > 1:
        raise InputError(
            f"unit {names[roots[1]]!r} has no parent, nor has {names[roots[0]]!r}; "
            "give every unit a parent, except one that stands for the whole system",
            ("units", roots[1], "parent"),
        )
    preorder = []
    while roots:
        preorder.append(roots.pop())
        roots += reversed(children[preorder[-1]])
    if len(preorder) < len(units):
        trail = {min(set(range(len(units))) - set(preorder)): None}
        while (row := row_of[str(units[next(reversed(trail))].parent)]) not in trail:
            trail[row] = None
        cycle = [names[member] for member in list(trail)[list(trail).index(row) :]]
        raise InputError(
            f"the parents form a cycle ({' → '.join([*cycle[:10], cycle[0]])}); give one of them another parent",
            ("units", row, "parent"),
        )
    return children, preorder
