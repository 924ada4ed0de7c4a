"""Partial designs of a module, which are built from the bottom of its decision diagram up.

One is its spend and the probability of failure from each node that the rest of the diagram leads to: one number in
series or in parallel, a few for a vote or a bridge. The plant's unavailability rises with each of them.
"""

from typing import NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.plant.exact.goal import Options
from problems.systems import FAILED, WORKING, Diagram

MAX_COMPARED_COLUMNS = 200


def undominated(values: Array) -> Array:
    """The rows that no other equals or beats in every column; of equal rows, the first."""
    import moocore

    values = values[:, np.ptp(values, axis=0) > 0] if len(values) else values
    if not len(values) or values.shape[1] > MAX_COMPARED_COLUMNS:
        return np.arange(len(values))
    if values.shape[1] < 2:
        return np.array([np.argmin(values.sum(axis=1))])
    return np.flatnonzero(moocore.is_nondominated(values))


class Cut(NamedTuple):
    """Where paths from a diagram's root enter its lower part: the chances of `failed` and of each of the `nodes`."""

    nodes: Array
    failed: Array
    chances: Array


class Partial(NamedTuple):
    """Partial designs: each extends the `earlier` one by an `option`. `failure` has a column for each node of a cut."""

    spend: Array
    failure: Array
    earlier: Array
    option: Array

    def at(self, rows: Array) -> "Partial":
        return Partial(*(column[rows] for column in self))

    def undominated(self, criteria: Array | None = None) -> "Partial":
        """By spend and failure, or by `criteria` in place of the cost and the one probability of a series."""
        columns = np.column_stack([self.spend, self.failure])
        return self.at(undominated(columns if criteria is None else reweighed(columns, criteria)))


def reweighed(columns: Array, criteria: Array) -> Array:
    """Cost, resources and unavailability, with the first and the last replaced by `Goal.series_criteria`."""
    return np.column_stack([columns[:, [0, -1]] @ criteria, columns[:, 1:-1]])


def cuts(diagram: Diagram, down: Array) -> list[Cut]:
    """The cut just above each part, for each case (column) of the parts' unavailabilities (rows)."""
    chance, entered, found = np.zeros((len(diagram.block), down.shape[1])), np.zeros(len(diagram.block), bool), []
    chance[-1], entered[-1] = 1.0, True
    for part, level in reversed(diagram.levels()):
        entered[[FAILED, WORKING]] = False
        nodes = np.flatnonzero(entered[: level.stop])
        found.append(Cut(nodes, chance[FAILED].copy(), chance[nodes]))
        for children, share in ((diagram.high[level], 1 - down[part]), (diagram.low[level], down[part])):
            np.add.at(chance, children, chance[level] * share)
            entered[children] = True
    return found


def extended(
    designs: Partial, nodes: Array, options: Options, tried: Array, diagram: Diagram, part: int, new_nodes: Array
) -> Partial:
    """Every partial design over `nodes` with every option `tried` for the next part, as designs over `new_nodes`."""
    count = len(designs.spend)
    failure = np.column_stack([np.ones(count), np.zeros(count), designs.failure])
    columns = np.concatenate([[FAILED, WORKING], nodes])
    asks = diagram.block[new_nodes] == part  # the other nodes lie deeper, and are only carried along
    if_up = failure[:, np.searchsorted(columns, np.where(asks, diagram.high[new_nodes], new_nodes))]
    if_down = failure[:, np.searchsorted(columns, np.where(asks, diagram.low[new_nodes], new_nodes))]
    down = options.down[tried, None, None] * asks
    return Partial(
        spend=(options.spend[tried, None] + designs.spend).reshape(len(tried) * count, -1),
        failure=((1 - down) * if_up + down * if_down).reshape(len(tried) * count, -1),
        earlier=np.tile(np.arange(count), len(tried)),
        option=np.repeat(tried, count),
    )
