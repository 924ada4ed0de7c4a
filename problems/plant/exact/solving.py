"""Passes of growing width, each bounded by the designs that those before it found."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.plant.exact.goal import Goal, Options
from problems.plant.exact.merging import FIRST_WIDTH, Abandoned, Merging
from problems.plant.exact.partial import undominated
from problems.plant.exact.relaxation import least_objective
from problems.systems import Structure

EXACT_WIDTHS = (FIRST_WIDTH, 1500, 15_000, 200_000)
"""The narrow passes find good designs at once, which leaves the last little to keep. That one is only for the proof."""


class Found(NamedTuple):
    """The best design or the front, as a row of options each; if nothing is feasible, the nearest design."""

    options: Array
    proved: bool


def best_options(structure: Structure, blocks: Sequence[Options], goal: Goal, widths: Sequence[int]) -> Found:
    """It is proved as soon as a pass has had room for every partial design that could win."""
    leanest = np.array([[np.lexsort(options.spend.T)[0] for options in blocks]])
    if (_plants(structure, blocks, leanest).spend > goal.limits).any():  # the fewest copies use least of everything
        return Found(leanest, True)
    rows = leanest[:0]
    for width in widths:
        known = goal.values(_plants(structure, blocks, rows))
        merging = Merging(structure, goal, known, width, all_or_nothing=width == EXACT_WIDTHS[-1])
        try:
            rows = _front(structure, blocks, goal, np.concatenate([rows, merging.run(blocks), leanest]))
        except Abandoned:
            merging.complete = False
        if not len(rows):
            nearest = best_options(structure, blocks, goal.most_available(), widths)
            rows = _front(structure, blocks, goal, nearest.options)
            if not len(rows) and (merging.complete or nearest.proved or width == widths[-1]):
                return Found(nearest.options, merging.complete or nearest.proved)
        if merging.complete:
            return Found(rows, True)
    return Found(rows, False)


def possible_gain(structure: Structure, blocks: Sequence[Options], goal: Goal, rows: Array) -> float | None:
    """The most by which any design could beat the first of these, if that is feasible and there is one objective."""
    plant = _plants(structure, blocks, rows[:1])
    if not goal.is_single or not goal.may_win(plant, np.empty(0)).all():
        return None
    value = float(goal.values(plant)[0, 0])
    return value - least_objective(structure, blocks, goal, value)


def _plants(structure: Structure, blocks: Sequence[Options], rows: Array) -> Options:
    """The spend and unavailability of whole designs."""
    down = np.column_stack([options.down[row] for options, row in zip(blocks, rows.T, strict=True)])
    spend = np.sum([options.spend[row] for options, row in zip(blocks, rows.T, strict=True)], axis=0)
    return Options(spend, structure.diagram.failure(1 - down, down))


def _front(structure: Structure, blocks: Sequence[Options], goal: Goal, rows: Array) -> Array:
    """The feasible designs that no other dominates, in order of the first objective."""
    plants = _plants(structure, blocks, rows)
    feasible = np.flatnonzero(goal.may_win(plants, np.empty(0)))
    values = goal.values(plants.at(feasible))
    kept = undominated(values)
    front: Array = rows[feasible[kept[np.argsort(values[kept, 0])]]]
    return front
