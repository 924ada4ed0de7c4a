"""Splitting a structure into modules: parts that share no block, and so can be worked out one at a time."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from problems.systems.compiler import MAX_NODES, TooLarge, compile_diagram
from problems.systems.diagram import Diagram
from problems.systems.gates import Gates

Kind = Literal["series", "parallel", "at_least", "network"]
_SLACK = 20
"""A further order is given up once it has met this many times the nodes of the best diagram so far."""


@dataclass(frozen=True)
class Module:
    """A function of independent `parts`. Its `diagram` numbers them by their places in `parts`, root first.

    A part below the number of blocks is a block; part `blocks + i` is module `i`, which comes earlier in the list.
    A "network" is what cannot be split further: a bridge, say, or groups with a name in common. `needed` is how many
    parts must work, or None for a network.
    """

    kind: Kind
    needed: int | None
    parts: tuple[int, ...]
    diagram: Diagram


def find_modules(original: Gates) -> list[Module]:
    """The modules, each after its parts. The last is the system."""
    gates = Gates(original.blocks, dict(original.gates), original.top)
    if gates.top < gates.blocks:
        return [Module("series", 1, (gates.top,), compile_diagram(gates, gates.top, [gates.top]))]
    below, independent = _dependence(gates)
    found, pending = [], [gates.top]
    for node in pending:  # which grows as modules are met
        gate = gates[node]
        sets = _overlapping(gate.inputs, below)
        kind: Kind = "series" if gate.is_series else "parallel" if gate.is_parallel else "at_least"
        if len(sets) == len(gate.inputs) or (len(sets) > 1 and kind != "at_least"):
            parts = [gates.add(len(inputs) if gate.is_series else 1, inputs) for inputs in sets]
            needed = len(parts) if gate.is_series else gate.needed
            diagram = compile_diagram(gates, gates.add(needed, parts), parts)
            found.append((node, Module(kind, needed, tuple(parts), diagram)))
        else:
            parts, diagram = _best_order(gates, node, independent - {node})
            found.append((node, Module("network", None, tuple(parts), diagram)))
        pending += [part for part in parts if part >= gates.blocks]
    found.reverse()
    number = {node: gates.blocks + place for place, (node, _) in enumerate(found)}
    return [Module(m.kind, m.needed, tuple(number.get(part, part) for part in m.parts), m.diagram) for _, m in found]


def _dependence(gates: Gates) -> tuple[dict[int, int], set[int]]:
    """For each node, the set (as bits) of itself and all below it; and the nodes below which nothing is shared."""
    users: defaultdict[int, int] = defaultdict(int)
    for node, gate in gates.gates.items():
        for part in gate.inputs:
            users[part] |= 1 << node
    below = {block: 1 << block for block in range(gates.blocks)}
    users_below = dict.fromkeys(below, 0)
    for node, gate in gates.gates.items():
        below[node], users_below[node] = 1 << node, 0
        for part in gate.inputs:
            below[node] |= below[part]
            users_below[node] |= users_below[part] | users[part]
    return below, {node for node in below if not users_below[node] & ~below[node]}


def _overlapping(inputs: tuple[int, ...], below: dict[int, int]) -> list[list[int]]:
    """The inputs in sets, such that no two sets share a block."""
    sets: list[tuple[int, list[int]]] = []
    seen = 0
    for node in inputs:
        bits, members = below[node], []
        if bits & seen:
            for other_bits, others in sets:
                if other_bits & below[node]:
                    bits |= other_bits
                    members += others
            sets = [entry for entry in sets if not entry[0] & bits]
        sets.append((bits, [*members, node]))
        seen |= bits
    return [members for _, members in sets]


def _best_order(gates: Gates, top: int, independent: set[int]) -> tuple[list[int], Diagram]:
    """The parts of a network in the order, of three, that gives the smallest diagram.

    By greatest depth suits links, which it takes layer by layer. Depth first, as written, suits groups. The most used
    first suits lists of paths.
    """
    nodes = gates.below(top, independent)
    depth, uses = dict.fromkeys(nodes, 0), Counter[int]()
    for node in sorted(set(nodes) - independent, reverse=True):
        for part in gates[node].inputs:
            depth[part] = max(depth[part], depth[node] + 1)
            uses[part] += 1
    written = [node for node in nodes if node in independent]
    orders = [sorted(written, key=depth.__getitem__), written, sorted(written, key=lambda part: -uses[part])]
    best: tuple[list[int], Diagram] | None = None
    for order in dict.fromkeys(map(tuple, orders)):
        allowed = MAX_NODES if best is None else min(_SLACK * (len(best[1].block) + uses.total()), MAX_NODES)
        with suppress(TooLarge):
            diagram = compile_diagram(gates, top, order, allowed)
            if best is None or len(diagram.block) < len(best[1].block):
                best = (list(order), diagram)
    if best is None:
        raise TooLarge
    return best
