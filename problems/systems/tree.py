"""The units of a hierarchy that a design can choose, exactly one on each lineage (a path from root to leaf)."""

from collections.abc import Sequence

import numpy as np

from optim import InputError
from optim.core.variables import Array
from optim.core.wording import listed
from problems.systems.hierarchy import Hierarchy

NO_PARENT = -1


class ChoiceTree:
    """The choosable units in preorder. A design has the copies of each, and zero for those not chosen.

    Among them, a unit that has children can always be replaced by those children.

    Args:
        hierarchy: all the units.
        offered: for each row, whether the study lets it be chosen.
        needs: what a row must have to be offered, such as "a price", for the error when a lineage has none.

    Attributes:
        all_names, children, preorder: those of the hierarchy, by row. All that follow are by choosable unit.
        rows, names: each unit's row in the hierarchy, and its name.
        index: 0, 1, 2 and so on.
        parent: the nearest choosable unit above, or `NO_PARENT`.
        end: unit i's subtree is the range from i up to `end[i]`.
        is_leaf: whether nothing below the unit can be chosen.
        never_chosen: the names of offered rows that no valid design can use.
        warnings: what looks wrong in the table.
    """

    def __init__(self, hierarchy: Hierarchy, offered: Sequence[bool], needs: str) -> None:
        self.all_names, self.children, self.preorder = hierarchy.names, hierarchy.children, hierarchy.preorder
        self.rows, parents = _choosable(hierarchy, offered, needs)
        self.names = [hierarchy.names[row] for row in self.rows]
        usable = set(self.rows)
        self.never_chosen = [name for row, name in enumerate(hierarchy.names) if offered[row] and row not in usable]
        self.warnings: list[str] = []
        if self.never_chosen:
            reason = "since a unit beside each can only be replaced with their module"
            self.warnings.append(f"Never chosen, {reason}: {listed(self.never_chosen)}.")
        self.parent = np.array(parents)
        self.index = np.arange(len(self.rows))
        self.end = self.index + 1
        for unit, parent in reversed(list(enumerate(parents))):
            if parent != NO_PARENT:
                self.end[parent] = max(self.end[parent], self.end[unit])
        self.is_leaf = self.end == self.index + 1
        self._by_end = np.argsort(self.end, kind="stable")
        self._subtrees_ended = np.searchsorted(self.end[self._by_end], self.index, side="right")

    def below_chosen(self, chosen: Array) -> Array:
        """For each design (row) and unit, whether one of its ancestors is chosen.

        Its ancestors are the units before it whose subtrees have not yet ended.
        """
        chosen_before = np.cumsum(chosen, axis=1) - chosen
        zero = np.zeros((len(chosen), 1), int)
        chosen_by_end = np.concatenate([zero, np.cumsum(chosen[:, self._by_end], axis=1)], axis=1)
        below: Array = chosen_before > chosen_by_end[:, self._subtrees_ended]
        return below

    def repair(self, X: Array) -> Array:
        """One chosen unit on each lineage: the highest where there are several, the lowest where there is none."""
        below = self.below_chosen(X > 0)
        return np.where(below, 0.0, np.where(self.is_leaf, np.maximum(X, 1.0), X))


def _uncovered_leaves(hierarchy: Hierarchy, offered: Sequence[bool]) -> dict[int, int]:
    """For each row that the units below it cannot stand in for, a leaf with nothing offered on the way down to it."""
    uncovered: dict[int, int] = {}
    for row in reversed(hierarchy.preorder):
        if not hierarchy.children[row]:
            uncovered[row] = row
        for child in hierarchy.children[row]:
            if not offered[child] and child in uncovered:
                uncovered[row] = uncovered[child]
                break
    return uncovered


def _choosable(hierarchy: Hierarchy, offered: Sequence[bool], needs: str) -> tuple[list[int], list[int]]:
    """The rows that some valid design uses, in preorder, and the place among them of each one's parent."""
    uncovered, root = _uncovered_leaves(hierarchy, offered), hierarchy.preorder[0]
    if not offered[root] and root in uncovered:
        leaf = uncovered[root]
        raise InputError(
            f"nothing can be chosen on the lineage of unit {hierarchy.names[leaf]!r}; "
            f"give it, or a module above it, {needs}",
            ("units", leaf),
        )
    rows: list[int] = []
    parents, waiting = [], [(root, NO_PARENT)]
    while waiting:
        row, parent = waiting.pop()
        if offered[row]:
            parents.append(parent)
            parent = len(rows)
            rows.append(row)
        if row not in uncovered:
            waiting += [(child, parent) for child in reversed(hierarchy.children[row])]
    return rows, parents
