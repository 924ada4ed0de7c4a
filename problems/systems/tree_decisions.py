"""A design on a tree as people write and read it: named copies, and a sentence."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optim import InputError
from optim.core.errors import suggest
from optim.core.variables import Array, Decision
from optim.core.wording import listed
from problems.schema.parameters import Label, Parameters, whole
from problems.systems.tree import ChoiceTree


class _Decision(Parameters):
    copies: dict[Label, Any]


def to_decision(tree: ChoiceTree, x: Array) -> Decision:
    """The copies of each chosen unit, by name."""
    return {"copies": {tree.names[unit]: int(x[unit]) for unit in np.flatnonzero(x)}}


def to_design(tree: ChoiceTree, decision: Mapping[str, Any], max_copies: int) -> Array:
    """The variables for a decision; an error unless it chooses exactly one unit on each lineage."""
    names, x = tree.names, np.zeros(len(tree.names))
    place = {name: unit for unit, name in enumerate(names)}
    for name, copies in _Decision.parse(decision, ("decision",)).copies.items():
        path = ("decision", "copies", name)
        if name not in place:
            raise InputError(f"not a unit that can be chosen; {suggest(name, names)}", path)
        x[place[name]] = whole(copies, 0, max_copies, path)
    for unit in np.flatnonzero(tree.repair(x[None])[0] != x):
        fault = "is chosen with a module above it" if x[unit] else "has nothing chosen on its lineage"
        raise InputError(
            f"unit {names[unit]!r} {fault}; choose exactly one unit on each lineage", ("decision", "copies")
        )
    return x


def what_to_install(copies: Mapping[str, int]) -> str:
    """The design as the start of a sentence, with the most duplicated units first."""
    counts = sorted(set(copies.values()), reverse=True)
    max_named = 8 if len(counts) == 1 else 4
    groups = []
    for count in counts:
        names = [name for name in copies if copies[name] == count]
        if len(names) == 1:
            groups.append(f"{count} of unit {names[0]}")
        else:
            groups.append(f"{count} each of units {listed(names, max_named)}")
    return f"Install {', plus '.join(groups)}"
