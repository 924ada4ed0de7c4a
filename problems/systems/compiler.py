"""From gates to a decision diagram, by Bryant, "Graph-Based Algorithms for Boolean Function Manipulation".

Nothing here recurses, since a diagram is as deep as its system has blocks.
"""

from collections.abc import Sequence

import numpy as np

from problems.systems.diagram import FAILED, WORKING, Diagram
from problems.systems.gates import Gates

MAX_NODES = 250_000
"""Nodes met while one diagram is built. It is reached in about a second."""


class TooLarge(Exception):
    """The diagram needs more nodes than it may have."""


def compile_diagram(gates: Gates, top: int, order: Sequence[int], max_nodes: int = MAX_NODES) -> Diagram:
    """The diagram of gate `top` over the blocks or gates in `order`, root first. Its blocks are places in `order`."""
    builder = _Builder(len(order), max_nodes)
    built = {leaf: builder.node(level, WORKING, FAILED) for level, leaf in enumerate(order)}
    for node in sorted(gates.below(top, built)):
        if node not in built:
            built[node] = builder.at_least(gates[node].needed, [built[part] for part in gates[node].inputs])
    return builder.diagram(built[top])


class _Builder:
    def __init__(self, levels: int, max_nodes: int) -> None:
        self.nodes = [(levels, FAILED, FAILED), (levels, WORKING, WORKING)]  # level, high, low
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.joined: dict[int, dict[tuple[int, int], int]] = {FAILED: {}, WORKING: {}}
        self.steps_left = 2 * max_nodes  # about half of all steps end at a node that is there already
        self.max_nodes = max_nodes

    def node(self, level: int, high: int, low: int) -> int:
        if high == low:
            return high
        key = (level, high, low)
        if key not in self.numbers:
            self.numbers[key] = len(self.nodes)
            self.nodes.append(key)
        return self.numbers[key]

    def at_least(self, needed: int, inputs: list[int]) -> int:
        """Inputs are taken from the deepest up, so that each joins the diagram at its top."""
        inputs = sorted(inputs, key=lambda node: -self.nodes[node][0])
        enough = [WORKING] + [FAILED] * needed  # enough[k]: at least k of the inputs so far work
        for taken, node in enumerate(inputs, 1):
            fewest = max(needed - (len(inputs) - taken), 1)
            for count in range(min(taken, needed), fewest - 1, -1):
                enough[count] = self.join(WORKING, self.join(FAILED, node, enough[count - 1]), enough[count])
        return enough[needed]

    def join(self, decisive: int, first: int, second: int) -> int:
        """Both nodes if `decisive` is FAILED, and either if it is WORKING."""
        known, nodes = self.joined[decisive], self.nodes

        def result(a: int, b: int) -> int | None:
            if a > b:
                a, b = b, a
            if a in (decisive, b):
                return a
            if a <= WORKING:
                return b
            return known.get((a, b))

        stack = [(first, second)]
        while (answer := result(first, second)) is None:
            a, b = stack[-1]
            level = min(nodes[a][0], nodes[b][0])
            a_high, a_low = nodes[a][1:] if nodes[a][0] == level else (a, a)
            b_high, b_low = nodes[b][1:] if nodes[b][0] == level else (b, b)
            if (high := result(a_high, b_high)) is None:
                stack.append((a_high, b_high))
            elif (low := result(a_low, b_low)) is None:
                stack.append((a_low, b_low))
            else:
                known[min(a, b), max(a, b)] = self.node(level, high, low)
                stack.pop()
                self.steps_left -= 1
                if self.steps_left < 0 or len(nodes) > self.max_nodes:
                    raise TooLarge
        return answer

    def diagram(self, root: int) -> Diagram:
        """The nodes that `root` leads to, deepest first."""
        used = {FAILED, WORKING, root}
        for node in range(root, WORKING, -1):
            if node in used:
                used.update(self.nodes[node][1:])
        kept = sorted(used, key=lambda node: (-self.nodes[node][0], node))
        level, high, low = np.array([self.nodes[node] for node in kept], np.int64).T.copy()
        place = np.zeros(len(self.nodes), np.int64)
        place[kept] = np.arange(len(kept))
        level[: WORKING + 1] = -1
        return Diagram(level, place[high], place[low])
