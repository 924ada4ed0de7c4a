"""A tree of modules and parts, with the copies of those that are chosen."""

from collections.abc import Mapping
from dataclasses import dataclass

from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from problems.systems.tree import ChoiceTree
from runners.presentation.figures.canvas import ORANGE, PALE, SKY, legend, literal, plot

ROW_INCHES = 0.19
SMALL_TREE_ROW_INCHES = 0.34
MIN_TEXT_INCHES = 0.13
MAX_INCHES = 28.0
SMALL_TREE = 40
"""Up to this many units, the parts inside a chosen module are drawn too."""
_COLOURS = {"Redundant": ORANGE, "Single": SKY, "Not chosen": PALE}


@dataclass(frozen=True)
class _Box:
    """A unit's place in the picture. `top` and `height` are in rows, of which each leaf has one."""

    name: str
    level: int
    top: int
    height: int
    is_leaf: bool


def _lay_out(tree: ChoiceTree, copies: Mapping[str, int], *, open_chosen: bool) -> list[_Box]:
    """A box for each unit that is shown, the system first."""
    level, shown = {tree.preorder[0]: 0}, []
    for unit in tree.preorder:
        if unit in level:
            shown.append(unit)
            if open_chosen or tree.all_names[unit] not in copies:
                level |= dict.fromkeys(tree.children[unit], level[unit] + 1)
    height: dict[int, int] = {}
    for unit in reversed(shown):
        height[unit] = sum(height.get(child, 0) for child in tree.children[unit]) or 1
    boxes, top = [], 0
    for unit in shown:
        is_leaf = not any(child in level for child in tree.children[unit])
        boxes.append(_Box(tree.all_names[unit], level[unit], top, height[unit], is_leaf))
        if is_leaf:
            top += 1
    return boxes


def tree_figure(tree: ChoiceTree, copies: Mapping[str, int]) -> Figure:
    """The system on the left, each module beside what it holds. Where names do not fit, colours show the design."""
    small = len(tree.all_names) <= SMALL_TREE
    boxes = _lay_out(tree, copies, open_chosen=small)
    rows, levels = boxes[0].height, max(box.level for box in boxes) + 1
    row_inches = min(SMALL_TREE_ROW_INCHES if small else ROW_INCHES, MAX_INCHES / rows)
    figure, axes = plot("level in the tree", "units", 1.3 + row_inches * rows)
    rectangles: dict[str, list[Rectangle]] = {label: [] for label in _COLOURS}
    for box in boxes:
        count = copies.get(box.name, 0)
        width = levels - box.level if count and box.is_leaf else 1
        rectangles[_role(count)].append(Rectangle((box.level - 0.5, box.top), width, box.height))
        letters = int(40 * width / levels)
        if row_inches * box.height >= MIN_TEXT_INCHES and letters >= 5:
            text = f"{count} × {literal(box.name, max(letters - 4, 4))}" if count else literal(box.name, letters)
            middle = box.top + box.height / 2
            axes.text(box.level - 0.44, middle, text, va="center", fontsize=9 if small else 7.5, clip_on=True)
    border = 1.5 if row_inches > 0.1 else 0.3
    for label, colour in _COLOURS.items():
        axes.add_collection(PatchCollection(rectangles[label], facecolor=colour, edgecolor="white", linewidth=border))
        if rectangles[label]:
            axes.fill([], [], color=colour, label=label)  # a collection has no entry in the legend
    axes.set(xlim=(-0.5, levels - 0.5), ylim=(rows, 0), yticks=[], xticks=range(0, levels, 1 + levels // 10))
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)
    return legend(figure)


def _role(copies: int) -> str:
    if copies > 1:
        return "Redundant"
    return "Single" if copies else "Not chosen"
