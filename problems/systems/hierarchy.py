"""A table of units and their parents, checked to form one tree."""

from collections import defaultdict
from collections.abc import Sequence

from numpy.random import Generator

from optim import InputError
from optim.core.errors import nearest
from problems.schema.parameters import check_distinct

MAX_NAMED_IN_CYCLE = 10


class Hierarchy:
    """Every unit of a study's `units` table, known by its row.

    Attributes:
        names: the name of each row.
        children: the rows directly below each row.
        preorder: the rows from the root down, each followed by all that it holds.
    """

    def __init__(self, names: Sequence[str], parents: Sequence[str | None]) -> None:
        check_distinct(names, "units", "unit")
        self.names = names
        parent_rows = _parent_rows(names, parents)
        self.children: list[list[int]] = [[] for _ in names]
        for row, parent in parent_rows.items():
            self.children[parent].append(row)
        roots = [row for row in range(len(names)) if row not in parent_rows]
        if len(roots) > 1:
            raise InputError(
                f"unit {names[roots[1]]!r} has no parent, nor has {names[roots[0]]!r}; "
                "give every unit a parent, except one that stands for the whole system",
                ("units", roots[1], "parent"),
            )
        self.preorder = _preorder(roots, self.children)
        # A unit that the root does not reach has ancestors without end, so they must run in a circle.
        if unreached := set(range(len(names))) - set(self.preorder):
            cycle = _cycle_above(min(unreached), parent_rows)
            route = " → ".join(names[row] for row in [*cycle[:MAX_NAMED_IN_CYCLE], cycle[0]])
            raise InputError(
                f"the parents form a cycle ({route}); give one of them another parent", ("units", cycle[0], "parent")
            )


def random_parents(units: int, rng: Generator) -> list[int]:
    """The parent of each unit of a tree that grows level by level, with two to five to a module. The root's is −1."""
    parents, module = [-1], 0
    while len(parents) < units:
        left = units - len(parents)
        parents += [module] * (left if left < 6 else int(rng.integers(2, 5)))
        module += 1
    return parents


def _parent_rows(names: Sequence[str], parents: Sequence[str | None]) -> dict[int, int]:
    """The row of the parent of each row that has one."""
    row_of = _rows_by_name(names, parents)
    parent_rows = {}
    for row, parent in enumerate(parents):
        if parent is None:
            continue
        if parent not in row_of:
            close = nearest(parent, set(names) - {names[row]}, cutoff=0.8)
            remedy = f"did you mean {close!r}?" if close else "add that unit, or correct the name"
            raise InputError(
                f"unit {names[row]!r} is an orphan: there is no unit {parent!r}; {remedy}", ("units", row, "parent")
            )
        parent_rows[row] = row_of[parent]
    return parent_rows


def _rows_by_name(names: Sequence[str], parents: Sequence[str | None]) -> dict[str, int]:
    """The row of each name. A parent may differ from its unit in letter case or spacing, if no other unit does."""

    def plain(name: str) -> str:
        return " ".join(name.casefold().split())

    alike = defaultdict(list)
    for row, name in enumerate(names):
        alike[plain(name)].append(row)
    respelt = {parent: alike[plain(parent)][0] for parent in parents if parent and len(alike[plain(parent)]) == 1}
    return respelt | {name: row for row, name in enumerate(names)}


def _preorder(roots: Sequence[int], children: Sequence[Sequence[int]]) -> list[int]:
    order, waiting = [], list(roots)
    while waiting:
        row = waiting.pop()
        order.append(row)
        waiting.extend(reversed(children[row]))
    return order


def _cycle_above(row: int, parent_rows: dict[int, int]) -> list[int]:
    """Climb from parent to parent until a row comes round again. The rows since its first visit are the cycle."""
    visited_at: dict[int, int] = {}
    while row not in visited_at:
        visited_at[row] = len(visited_at)
        row = parent_rows[row]
    return list(visited_at)[visited_at[row] :]
