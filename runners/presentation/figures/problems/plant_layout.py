"""Where the boxes and lines of a block diagram go. A block takes a cell of 1 by 1, and y runs downward."""

from collections import defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np

from problems.systems import Gates, Structure
from problems.systems.links import IN, OUT, Link

Point = tuple[float, float]
COLUMNS = 5.6
"""Cells across the page; a longer series continues on the next row."""
RAIL = 0.12
ROW_GAP = 0.3
VOTE_WIDTH = 0.34
MAX_BOXES = 400
MAX_DEPTH = 30
LINK_STEP = 1.3
"""From one layer of a network to the next, which leaves room for arrows."""
MAX_LAYERS_ACROSS = 5
ORDERING_SWEEPS = 4


@dataclass
class Drawing:
    """`boxes` are blocks with their centres. Flow enters on the left at height `entry`, and leaves at `exit`."""

    width: float = 0.0
    height: float = 0.0
    entry: float = 0.5
    exit: float = 0.5
    boxes: list[tuple[int, Point]] = field(default_factory=list)
    lines: list[list[Point]] = field(default_factory=list)
    arrows: list[list[Point]] = field(default_factory=list)
    notes: list[tuple[str, Point]] = field(default_factory=list)

    def place(self, other: "Drawing", left: float, top: float) -> None:
        """Add another drawing, and grow to hold it."""
        self.boxes += [(block, (x + left, y + top)) for block, (x, y) in other.boxes]
        self.notes += [(text, (x + left, y + top)) for text, (x, y) in other.notes]
        self.lines += [[(x + left, y + top) for x, y in line] for line in other.lines]
        self.width, self.height = max(self.width, left + other.width), max(self.height, top + other.height)


def lay_out(structure: Structure) -> Drawing | None:
    """The block diagram, or None if its groups would need too many boxes."""
    if structure.links and any(module.kind == "network" for module in structure.modules):
        return _network(structure.links)
    gates = structure.gates
    boxes, depth = dict.fromkeys(range(gates.blocks), 1), dict.fromkeys(range(gates.blocks), 0)
    for node, gate in gates.gates.items():
        boxes[node], depth[node] = sum(boxes[part] for part in gate.inputs), 1 + max(depth[p] for p in gate.inputs)
    if boxes[gates.top] > MAX_BOXES or depth[gates.top] > MAX_DEPTH:
        return None
    drawing = _part(gates, gates.top, COLUMNS)
    drawing.lines += [[(-RAIL, drawing.entry), (0, drawing.entry)]]
    drawing.lines += [[(drawing.width, drawing.exit), (drawing.width + RAIL, drawing.exit)]]
    drawing.notes += [("in", (-2 * RAIL, drawing.entry)), ("out", (drawing.width + 2 * RAIL, drawing.exit))]
    return drawing


def _part(gates: Gates, node: int, room: float) -> Drawing:
    if node < gates.blocks:
        return Drawing(1, 1, boxes=[(node, (0.5, 0.5))], lines=[[(0, 0.5), (1, 0.5)]])
    gate = gates[node]
    if gate.is_series:
        return _series([_part(gates, part, room - 2 * RAIL) for part in gate.inputs], room)
    vote = "" if gate.is_parallel else f"{gate.needed} of {len(gate.inputs)}"
    margins = 2 * RAIL + (VOTE_WIDTH if vote else 0)
    return _parallel([_part(gates, part, room - margins) for part in gate.inputs], vote)


def _series(parts: list[Drawing], room: float) -> Drawing:
    rows: list[list[Drawing]] = [[]]
    for part in parts:
        if rows[-1] and sum(each.width for each in rows[-1]) + part.width > room:
            rows.append([])
        rows[-1].append(part)
    whole, end = Drawing(), None
    for row in map(_row, rows):
        top = whole.height + ROW_GAP if end else 0.0
        whole.place(row, 0, top)
        if end:
            between = top - ROW_GAP / 2
            whole.lines.append([end, (end[0], between), (0, between), (0, top + row.entry)])
        else:
            whole.entry = row.entry
        end = (row.width, top + row.exit)
    if end:
        whole.exit = end[1]
        whole.lines.append([end, (whole.width, whole.exit)])
    return whole


def _row(parts: list[Drawing]) -> Drawing:
    """Side by side, each entered at the height at which the one before is left."""
    tops = np.cumsum([0, *(before.exit - after.entry for before, after in pairwise(parts))])
    tops -= tops.min()
    row = Drawing(entry=tops[0] + parts[0].entry, exit=tops[-1] + parts[-1].exit)
    for part, top in zip(parts, tops, strict=True):
        row.place(part, row.width, top)
    return row


def _parallel(parts: list[Drawing], vote: str) -> Drawing:
    whole, inner = Drawing(), max(part.width for part in parts)
    left, right = RAIL / 2, inner + 1.5 * RAIL
    entries, exits = [], []
    for part in parts:
        start, top = RAIL + (inner - part.width) / 2, whole.height
        whole.place(part, start, top)
        entries.append(top + part.entry)
        exits.append(top + part.exit)
        whole.lines += [
            [(left, entries[-1]), (start, entries[-1])],
            [(start + part.width, exits[-1]), (right, exits[-1])],
        ]
    whole.entry, whole.exit = (entries[0] + entries[-1]) / 2, (exits[0] + exits[-1]) / 2
    whole.width = inner + 2 * RAIL + (VOTE_WIDTH if vote else 0)
    whole.lines += [[(left, entries[0]), (left, entries[-1])], [(right, exits[0]), (right, exits[-1])]]
    whole.lines += [[(0, whole.entry), (left, whole.entry)], [(right, whole.exit), (whole.width, whole.exit)]]
    if vote:
        whole.notes.append((vote, ((right + whole.width) / 2, whole.exit)))
    return whole


def _network(links: tuple[Link, ...]) -> Drawing:
    """In layers, after Sugiyama, Tagawa and Toda, "Methods for Visual Understanding of Hierarchical System Structures".

    A link that skips layers takes a place in each, so that it passes no box. A deep network runs down the page.
    """
    before = defaultdict(list)
    for start, end in links:
        before[end].append(start)
    layer: dict[object, int] = {}
    for node in TopologicalSorter(before).static_order():
        layer[node] = max((layer[start] + 1 for start in before.get(node, ())), default=0)
    routes: list[list[object]] = []
    for start, end in links:
        passed = {(start, end, depth): depth for depth in range(layer[start] + 1, layer[end])}
        layer.update(passed.items())
        routes.append([start, *passed, end])
    across = _places_in_layers(layer, routes)
    runs_across = layer[OUT] - 1 <= MAX_LAYERS_ACROSS

    def at(node: object, offset: float = 0.0) -> Point:
        along = LINK_STEP * layer[node] + offset
        return (along, across[node]) if runs_across else (across[node], along)

    def reach(node: object) -> float:
        return 0.12 if node in (IN, OUT) else 0.44

    blocks = [node for node in layer if isinstance(node, int) and node >= 0]
    drawing = Drawing(boxes=[(block, at(block)) for block in blocks], notes=[("in", at(IN)), ("out", at(OUT))])
    for first, *passes, last in routes:
        middle = [at(node, side * reach(node)) for node in passes for side in (-1, 1)]
        drawing.arrows.append([at(first, reach(first)), *middle, at(last, -reach(last))])
    return drawing


def _places_in_layers(layer: dict[object, int], routes: list[list[object]]) -> dict[object, float]:
    """Each node's distance from the middle of its layer. It goes near its neighbours, so that few links cross."""
    layers, neighbours = defaultdict(list), defaultdict(list)
    for node, depth in layer.items():
        layers[depth].append(node)
    for route in routes:
        for first, second in pairwise(route):
            neighbours[first].append(second)
            neighbours[second].append(first)
    across: dict[object, float] = {}
    for _ in range(ORDERING_SWEEPS):
        for depth in sorted(layers):
            nodes = layers[depth]
            nodes.sort(key=lambda node: float(np.mean([across.get(other, 0.0) for other in neighbours[node]])))
            sizes = np.array([1.0 if isinstance(node, int) else 0.3 for node in nodes])
            across.update(zip(nodes, np.cumsum(sizes) - sizes / 2 - sizes.sum() / 2, strict=True))
    return across
