"""Measuring the single moves from a design, and adding them up into a model of all the designs around it.

A move gives a chosen unit other copies, puts a module in place of all that is chosen below it, or puts a chosen
module's children in its place. Moves in different subtrees nearly add up.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array
from problems.systems.tree import ChoiceTree

GENES_AT_ONCE = 2**19
"""Designs times units to measure in one batch: a few megabytes."""


class Move(NamedTuple):
    """`unit` gets these `copies`. If `opened` is a module, that first gives way to its children, with its copies.

    A move whose `unit` is the opened module itself does no more than that.
    """

    unit: int
    copies: int
    opened: int | None = None


@dataclass(frozen=True)
class Survey:
    """The designs around a centre, as sums over their options.

    Attributes:
        changes: by unit, copies and quantity, what the option adds to the centre's value of the quantity.
        known: by unit and copies, whether the option was measured or is the centre's.
        moves: by unit and copies, the share of a move that the option is.
    """

    changes: Array
    known: Array
    moves: Array


def moves_from(tree: ChoiceTree, x: Array, max_copies: Array) -> list[list[Move]]:
    """The moves from design `x`, in a group for each unit that is chosen or is above the chosen ones."""
    groups = []
    for unit in np.flatnonzero(~tree.below_chosen(x[None] > 0)[0]).tolist():
        held = x[unit : tree.end[unit]]
        copies = int(held.max())
        group = [Move(unit, other) for other in _near(copies, max_copies[unit]) if other != x[unit]]
        if x[unit] and not tree.is_leaf[unit]:
            group.append(Move(unit, 0, opened=unit))
            for child in _children(tree, unit):
                group += [Move(child, other, unit) for other in _near(copies, max_copies[child]) if other != copies]
        if group:
            groups.append(group)
    return groups


def some_moves(groups: list[list[Move]], count: int, rng: Generator) -> list[Move]:
    """All the moves, or if they are more than `count`, those of some random groups."""
    if sum(map(len, groups)) > count:
        groups = [groups[place] for place in rng.permutation(len(groups))]
    return [move for group in groups for move in group][:count]


def survey(
    tree: ChoiceTree, x: Array, centre: Array, moves: list[Move], options: int, measure: Callable[[Array], Array]
) -> Survey:
    """Measure each move. `measure` gives a row of quantities for each design, and `centre` is that of `x`."""
    changes = np.zeros((len(x), options, len(centre)))
    known, shares = np.zeros((len(x), options), bool), np.zeros((len(x), options))
    known[tree.index, x.astype(int)] = True
    step = max(GENES_AT_ONCE // len(x), 1)
    batches = (moves[start : start + step] for start in range(0, len(moves), step))
    measured = (row for batch in batches for row in measure(np.array([_made(tree, x, move) for move in batch])))
    opened_alone = centre
    for (unit, copies, opened), row in zip(moves, measured, strict=True):
        if opened is None:
            changes[unit, copies], shares[unit, copies], known[unit, copies] = row - centre, 1.0, True
        elif unit == opened:  # its children are always taken together, so they may share the change in any way
            opened_alone, children = row, list(_children(tree, unit))
            place = (children, int(x[unit]))
            changes[place], shares[place], known[place] = (row - centre) / len(children), 1 / len(children), True
        else:
            as_opened = (unit, int(x[opened]))
            changes[unit, copies] = changes[as_opened] + row - opened_alone
            shares[unit, copies], known[unit, copies] = shares[as_opened], True
    return Survey(changes, known, shares)


def _near(copies: int, most: int) -> list[int]:
    """The counts to try: one and two, and those next to the present one."""
    return sorted(count for count in {1, 2, copies - 1, copies, copies + 1} if 1 <= count <= most)


def _children(tree: ChoiceTree, unit: int) -> Iterator[int]:
    child = unit + 1
    while child < tree.end[unit]:
        yield child
        child = int(tree.end[child])


def _made(tree: ChoiceTree, x: Array, move: Move) -> Array:
    moved = x.copy()
    if move.opened is None:
        moved[move.unit : tree.end[move.unit]] = 0
    else:
        moved[move.opened] = 0
        moved[list(_children(tree, move.opened))] = x[move.opened]
    moved[move.unit] = move.copies
    return moved
