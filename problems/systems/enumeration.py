"""Every valid design within the limits, in chunks, never all in memory.

A design is a path through the units in preorder: at unit i, either take some copies and skip its subtree,
or pass on to its children. `usage` is indexed by unit, copies and limited resource.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optim.core.variables import ROUNDING, Array
from problems.systems.tree import ChoiceTree

CHUNK = 2**17
"""Genes in a chunk of partial designs."""
_BUCKETS = 2000
"""A count of designs measures usage in this many steps up to a limit: more give a tighter bound, more slowly."""


def least_usage(tree: ChoiceTree, usage: Array) -> Array:
    """For each position and resource, the least that the rest of a design can use."""
    rest = np.zeros((len(tree.rows) + 1, usage.shape[2]))
    for unit in tree.index[::-1]:
        rest[unit] = usage[unit, 1:].min(axis=0) + rest[tree.end[unit]]
        if not tree.is_leaf[unit]:
            rest[unit] = np.minimum(rest[unit], rest[unit + 1])
    return rest


def leanest(tree: ChoiceTree, usage: Array) -> Array:
    """For each resource, the design that uses least of it."""
    rest = least_usage(tree, usage)
    whole = tree.is_leaf[:, None] | (rest[:-1] < rest[1:])
    best_copies = 1.0 + usage[:, 1:].argmin(axis=1)
    return tree.repair(np.where(whole, best_copies, 0.0).T)


def max_copies_within(tree: ChoiceTree, usage: Array, limits: Array) -> Array:
    """For each unit, the most copies that the limits can leave room for; at least 1."""
    spare = np.maximum(limits - least_usage(tree, usage)[0], 0)
    extra = usage[:, 1:] - usage[:, 1:].min(axis=1, keepdims=True)
    fits = (extra <= spare + 1e-9 * limits).all(axis=2)
    most: Array = np.where(fits, np.arange(1, usage.shape[1]), 1).max(axis=1)
    return most


def designs_within_or_nearest(tree: ChoiceTree, usage: Array, limits: Array) -> Iterator[Array]:
    """If nothing is within the limits, the nearest designs."""
    found = False
    for X in designs_within(tree, usage, limits):
        found = True
        yield X
    if not found:
        yield nearest_designs(tree, usage, limits)


def nearest_designs(tree: ChoiceTree, usage: Array, limits: Array) -> Array:
    """The designs that are leanest in one resource, or in all together."""
    blends = np.vstack([np.eye(len(limits)), 1 / np.where(limits > 0, limits, 1)])
    return np.unique(leanest(tree, usage @ blends.T), axis=0)


def count_at_most(tree: ChoiceTree, usage: Array, limits: Array) -> int:
    """An upper bound on the designs within the limits: a count under each alone, with usage rounded down."""
    counts = []
    for resource in range(max(len(limits), 1)):
        cost, room = np.zeros(usage.shape[:2], int), 0
        if len(limits) and limits[resource] > 0:
            share = usage[..., resource] / (limits[resource] * (1 + 2 * ROUNDING))
            cost, room = np.minimum(share * _BUCKETS, _BUCKETS + 1).astype(int), _BUCKETS
        ways = {len(tree.rows): np.ones(room + 1)}  # by position, and by the room that is left
        for unit in tree.index[::-1]:
            total = np.zeros(room + 1) if tree.is_leaf[unit] else ways[unit + 1].copy()
            for used in cost[unit, 1:][cost[unit, 1:] <= room]:
                total[used:] += ways[tree.end[unit]][: room + 1 - used]
            ways[unit] = np.minimum(total, 1e300)
        counts.append(ways[0][room])
    return int(min(counts))


class _Partial(NamedTuple):
    """Designs decided before `unit`, with what each has `used` and the `position` at which it next has a choice."""

    unit: int
    X: Array
    used: Array
    position: Array


def designs_within(tree: ChoiceTree, usage: Array, limits: Array) -> Iterator[Array]:
    """Depth first, dropping a partial design as soon as its cheapest completion is over a limit."""
    size, options = len(tree.rows), usage.shape[1]
    room = limits + 2 * ROUNDING * np.where(limits > 0, limits, 1) - least_usage(tree, usage)
    stack = [_Partial(0, np.zeros((1, size), np.int8), np.zeros((1, len(limits))), np.zeros(1, int))]
    while stack:
        unit, X, used, position = stack.pop()
        if unit == size:
            yield X.astype(float)
            continue
        passing, here = np.flatnonzero(position != unit), np.flatnonzero(position == unit)
        choices = np.arange(1 if tree.is_leaf[unit] else 0, options)
        rows = np.concatenate([passing, np.repeat(here, len(choices))])
        copies = np.concatenate([np.zeros(len(passing), int), np.tile(choices, len(here))])
        position = np.where(copies > 0, tree.end[unit], np.maximum(position[rows], unit + 1))
        used = used[rows] + usage[unit, copies]
        kept = np.flatnonzero((used <= room[position]).all(axis=1))
        X = X[rows[kept]]
        X[:, unit] = copies[kept]
        for start in reversed(range(0, len(kept), step := max(CHUNK // size, 64))):
            part = kept[start : start + step]
            stack.append(_Partial(int(position[part].min()), X[start : start + step], used[part], position[part]))
