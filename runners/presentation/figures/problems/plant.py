"""The pictures of a plant's design."""

from typing import NamedTuple

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.text import Text

from optim import Result
from optim.core.variables import Decision, Rows
from optim.core.wording import number, plural
from problems import Plant
from problems.plant.blocks import Block
from runners.presentation.figures.bars import MAX_BARS, column, grouped_bars
from runners.presentation.figures.canvas import GREY, WIDE, Figures, legend, literal
from runners.presentation.figures.problems.plant_layout import COLUMNS, Drawing, Point, lay_out

BOX_WIDTH, BOX_HEIGHT = 0.88, 0.84
ROW_INCHES = 0.62
MAX_INCHES = 40.0
LETTERS = 19
"""That fit across a box."""
LETTER_WIDTH, LINE_HEIGHT = 0.56, 1.35
"""In font sizes."""
LARGEST_FONT, READABLE_FONT = 8.5, 6.5
_COLOURS = {"Units added": "#f6cf7d", "No units added": "#c4e3f6"}
"""Tints of the palette's orange and sky, on which black text can be read."""


def draw(problem: Plant, result: Result) -> Figures:
    """The block diagram with the chosen design, what each change is worth, and which blocks cause the downtime."""
    drawing, title = lay_out(problem.model.structure), "The block diagram, with this design"
    if drawing is None:
        count, across = len(problem.model.blocks), int(COLUMNS)
        drawing = Drawing(boxes=[(block, (block % across, block // across)) for block in range(count)])
        title = "The blocks, with this design (the structure is too large to draw)"
    figures = {title: _diagram(problem.model.blocks, result.decision, drawing)}
    if changes := result.tables["changes"]:
        rows, cut = _first(changes, "changes")
        names = np.array([f"{literal(row['block'], 12)}: {_brief(row['change'])}" for row in rows])
        series = {"Saves": column(rows, "saves"), "Costs": column(rows, "costs")}
        figure = grouped_bars(f"{problem.phrasing.unit('costs') or 'money'} over the horizon", "change", names, series)
        figure.axes[0].xaxis.set_major_formatter(lambda value, _: number(value))
        figure.axes[0].locator_params(axis="x", nbins=5)
        figure.axes[0].set_yticks(range(len(names)), names.tolist())  # in full: they are cut to fit already
        figures[f"What each change saves and costs{cut}"] = figure
    rows, cut = _first(result.tables["blocks"], "blocks")
    shares = {"Share of the plant's downtime": 100 * column(rows, "downtime_share")}
    figures[f"Which blocks cause the downtime{cut}"] = grouped_bars("share (%)", "block", column(rows, "block"), shares)
    return figures


def _first(rows: Rows, noun: str) -> tuple[Rows, str]:
    """The tables come with their largest rows first."""
    return rows[:MAX_BARS], f" (the top {MAX_BARS} of {len(rows):,} {noun})" if len(rows) > MAX_BARS else ""


def _brief(change: str) -> str:
    return change.replace("at age ", "").replace("stock ", "").replace("add ", "+")


class _Wording(NamedTuple):
    """A text, with the most `letters` and `lines` of any that must have the same size."""

    text: str
    letters: int
    lines: int


class _CellText(Text):
    """Text that fits its cell, since a report sets one figure at several widths. It takes the first wording that can
    be read, or else the last."""

    def __init__(self, centre: Point, wordings: list[_Wording]) -> None:
        super().__init__(*centre, wordings[0].text, ha="center", va="center", fontsize=LARGEST_FONT)
        self.wordings = wordings
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        origin, corner = self.get_transform().transform([(0, 0), (BOX_WIDTH, BOX_HEIGHT)])
        width, height = np.abs(corner - origin) / renderer.points_to_pixels(1.0)
        for text, letters, lines in self.wordings:
            size = min(LARGEST_FONT, width / (LETTER_WIDTH * letters), height / (LINE_HEIGHT * lines))
            self.set(text=text, fontsize=max(size, 1))
            if size >= READABLE_FONT:
                break
        super().draw(renderer)


def _caption(block: Block, decision: Decision, *, brief: bool) -> list[str]:
    name, copies = block.row.name, decision["copies"][block.row.name]
    units = plural(copies, "unit")
    if copies > block.row.needed:
        units = f"{block.row.needed} of {copies}"
        if not brief:
            units += " run, cold" if block.is_cold else " needed"
    age, spares = decision["pm_age"].get(name), decision["spares"].get(name)
    upkeep = [f"PM {number(float(age))}"] if age else []
    upkeep += [plural(spares, "spare")] if spares else []
    if brief:
        return [literal(name, LETTERS // 2 + 1), units, *upkeep]
    return [literal(name, LETTERS), units, *([", ".join(upkeep)] if upkeep else [])]


def _wordings(blocks: list[Block], decision: Decision, *, brief: bool) -> list[_Wording]:
    captions = [_caption(block, decision, brief=brief) for block in blocks]
    letters, lines = max(len(line) for caption in captions for line in caption), max(map(len, captions))
    return [_Wording("\n".join(caption), letters + 1, lines) for caption in captions]


def _diagram(blocks: list[Block], decision: Decision, drawing: Drawing) -> Figure:
    points = np.array([centre for _, centre in [*drawing.boxes, *drawing.notes]])
    (left, top), (right, bottom) = points.min(axis=0) - 0.55, points.max(axis=0) + 0.55
    slack = max(COLUMNS - (right - left), 0) / 2
    figure = Figure(figsize=(WIDE, min(0.5 + ROW_INCHES * (bottom - top), MAX_INCHES)), layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=(left - slack, right + slack), ylim=(bottom, top))
    axes.set_axis_off()
    lines = [*drawing.lines, *(arrow[:-1] for arrow in drawing.arrows if len(arrow) > 2)]
    axes.add_collection(LineCollection(lines, colors=GREY, linewidths=1.1, zorder=1, capstyle="projecting"))
    for *_, start, end in drawing.arrows:
        look = {"arrowstyle": "-|>", "mutation_scale": 8, "shrinkA": 0, "shrinkB": 0}
        axes.add_artist(FancyArrowPatch(start, end, color=GREY, linewidth=1.1, **look))  # type: ignore[arg-type]
    full, brief = (_wordings(blocks, decision, brief=brief) for brief in (False, True))
    boxes: dict[str, list[Rectangle]] = {label: [] for label in _COLOURS}
    for index, (x, y) in drawing.boxes:
        added = decision["copies"][blocks[index].row.name] > blocks[index].min_copies
        corner = (x - BOX_WIDTH / 2, y - BOX_HEIGHT / 2)
        boxes["Units added" if added else "No units added"].append(Rectangle(corner, BOX_WIDTH, BOX_HEIGHT))
        axes.add_artist(_CellText((x, y), [full[index], brief[index]]))
    for label, colour in _COLOURS.items():
        axes.add_collection(PatchCollection(boxes[label], facecolor=colour, edgecolor=GREY, linewidth=0.8, zorder=2))
        if boxes[label]:
            axes.fill([], [], color=colour, label=label)  # a collection has no entry in the legend
    for text, centre in drawing.notes:
        note = _CellText(centre, [_Wording(text, LETTERS - 3, 1)])
        note.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 1})
        axes.add_artist(note)
    return legend(figure)
