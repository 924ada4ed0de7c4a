"""A redundancy design as a tree of boxes: the system on the left, each module beside what it holds."""

from collections.abc import Mapping

from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from problems.redundancy.tree import Tree
from runners.presentation.figures.canvas import ORANGE, PALE, SKY, legend, literal, plot

ROW_INCHES = 0.19
MAX_INCHES = 28.0
SMALL_TREE = 40
"""Up to this many units, the parts inside a chosen module are drawn too."""


def tree_figure(tree: Tree, copies: Mapping[str, int]) -> Figure:
    """Where rows are too thin for their names, the colours still show the design."""
    small, depth, order = len(tree.units) <= SMALL_TREE, {tree.preorder[0]: 0}, []
    for row in tree.preorder:
        if row in depth:
            order.append(row)
            if small or tree.units[row].unit not in copies:
                depth |= dict.fromkeys(tree.children[row], depth[row] + 1)
    top, size, rows = {}, dict.fromkeys(order, 0), 0
    for row in order:
        top[row] = rows
        rows += not any(child in depth for child in tree.children[row])
    for row in reversed(order):
        size[row] = sum(size.get(child, 0) for child in tree.children[row]) or 1
    each, levels = min(0.34 if small else ROW_INCHES, MAX_INCHES / rows), max(depth.values()) + 1
    figure, axes = plot("level in the tree", "units", 1.3 + each * rows)
    kinds: dict[tuple[str, str], list[Rectangle]] = {
        ("Redundant", ORANGE): [],
        ("Single", SKY): [],
        ("Not chosen", PALE): [],
    }
    for row in order:
        name = tree.units[row].unit
        count = copies.get(name, 0)
        width = levels - depth[row] if count and not any(child in depth for child in tree.children[row]) else 1
        list(kinds.values())[2 - min(count, 2)].append(Rectangle((depth[row] - 0.5, top[row]), width, size[row]))
        if each * size[row] >= 0.13 and (room := int(40 * width / levels)) >= 5:
            text = f"{count} × {literal(name, max(room - 4, 4))}" if count else literal(name, room)
            axes.text(
                depth[row] - 0.44,
                top[row] + size[row] / 2,
                text,
                va="center",
                fontsize=9 if small else 7.5,
                clip_on=True,
            )
    for (label, colour), boxes in kinds.items():
        axes.add_collection(
            PatchCollection(boxes, facecolor=colour, edgecolor="white", linewidth=1.5 if each > 0.1 else 0.3)
        )
        if boxes:
            axes.fill([], [], color=colour, label=label)
    axes.set(xlim=(-0.5, levels - 0.5), ylim=(rows, 0), yticks=[], xticks=range(0, levels, 1 + levels // 10))
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)
    return legend(figure)
