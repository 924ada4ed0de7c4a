"""The look that every figure shares, and its way into a web page."""

import io
import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from optim.core.wording import number, words

Figures = dict[str, Figure]
WIDE, NARROW = 8.0, 3.7
"""Inches, for a page and for a phone; text keeps its size in both."""

# Okabe and Ito's palette, which every common kind of colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
    "#6b7785",
)
PALE = "#e6eaee"
_WIDE_RATIO = 60
"""Values that differ by more than this factor crowd one end of a linear axis."""
_LONG_TICK = 1e6
"""Numbers from this size up run into each other at the usual count of ticks."""
_COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, "#000000", GREY)
_DASHES = ("-", "--", "-.", ":")
_KOREAN = ("Noto Sans CJK KR", "Noto Sans CJK JP", "Malgun Gothic", "Apple SD Gothic Neo", "NanumGothic")


@cache
def _families() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _KOREAN if name in installed), "sans-serif"]


def style(**extra: Any) -> AbstractContextManager[None]:
    """The settings to draw under: ours over matplotlib's own, and none from a user's matplotlibrc."""
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    settings: Any = {
        "font.family": _families(),
        "font.size": 9.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-5, 10),
        "grid.color": PALE,
        "legend.frameon": False,
        "svg.fonttype": "none",  # the browser sets the text, so any script it has a font for displays
    }
    return mpl.rc_context(defaults | settings | extra)


class _WithSeparators(ticker.ScalarFormatter):
    """Commas between thousands, as in the text."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return re.sub(r"(?<![.\d])\d{4,}", lambda digits: f"{int(digits[0]):,}", super().__call__(x, pos))


def plot(x: str, y: str, height: float = 3.6) -> tuple[Figure, Axes]:
    """A figure with one pair of labelled axes."""
    figure = Figure(figsize=(WIDE, height), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=title(x), ylabel=title(y))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(_WithSeparators(useOffset=False))
    return figure, axes


def rows_plot(x: str, y: str, names: Sequence[str], each: float = 0.3) -> tuple[Figure, Axes]:
    """A figure with a named row for each item, the first at the top."""
    figure, axes = plot(x, y, 1.5 + each * len(names))
    axes.set_yticks(range(len(names)), [literal(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(visible=False, axis="y")
    return figure, axes


def line_style(index: int) -> dict[str, Any]:
    """A colour and a dash, so that lines differ in print too."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def literal(name: object, most: int = 20) -> str:
    """A user's text, cut to fit and kept from being read as mathematics."""
    text = re.sub(r"[\x00-\x1f]", " ", str(name))
    return (text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}").replace("$", r"\$")


def title(name: str) -> str:
    """A key or a phrase as an axis label."""
    return literal(words(name[:1].upper() + name[1:]), 60)


def logarithmic(axis: Axis, *, percent: bool = False) -> None:
    """Plain numbers on a logarithmic axis."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda v, _: f"{number(100 * v, 3)}%" if percent else number(v, 4)))
    axis.set_minor_formatter(ticker.NullFormatter())
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,), numticks=7))


def spans_decades(values: Iterable[float]) -> bool:
    """Whether the finite values are positive, and far enough apart to need a logarithmic axis."""
    finite = [float(value) for value in values if np.isfinite(float(value))]
    return bool(finite) and min(finite) > 0 and max(finite) > _WIDE_RATIO * min(finite)


def logarithmic_if_wide(axis: Axis, values: Iterable[float]) -> None:
    """Make an axis logarithmic if its values span decades."""
    if spans_decades(values):
        axis.axes.set(**{"xscale" if axis is axis.axes.xaxis else "yscale": "log"})
        logarithmic(axis)


def whole_ticks(axis: Axis) -> None:
    """Ticks at whole numbers only."""
    axis.set_major_locator(ticker.MaxNLocator(integer=True))


def legend(figure: Figure, columns: int = 3) -> Figure:
    """A legend above the axes, where it hides nothing."""
    for old in list(figure.legends):
        old.remove()
    if any(axes.get_legend_handles_labels()[0] for axes in figure.axes):
        figure.legend(loc="outside upper left", ncols=columns)
    return figure


def to_svg(figure: Figure, width: float, salt: str) -> str:
    """The figure at a width, as an element. `salt` keeps its ids apart from those of others on the page."""
    text = io.StringIO()
    with style(**{"svg.hashsalt": salt}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # only its width is guessed
        figure.set_figwidth(width)
        if width == NARROW:
            _narrow(figure)
        else:
            _space_long_ticks(figure)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    root, body = svg[svg.index("<svg") :].split(">", 1)
    # Only within tags: a user's text may look like an attribute, but its < is always escaped.
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", root) + ">" + re.sub(r'(?<=<g) id="[^"]*"', "", body)


def _space_long_ticks(figure: Figure) -> None:
    for axes in figure.axes:
        locator = axes.xaxis.get_major_locator()
        if isinstance(locator, ticker.MaxNLocator) and max(map(abs, axes.get_xlim())) >= _LONG_TICK:
            locator.set_params(nbins=5)


def _narrow(figure: Figure) -> None:
    if figure.legends:
        labels = [text.get_text() for text in figure.legends[0].texts]
        columns = 2 if max(map(len, labels)) <= 15 else 1
        figure.set_figheight(figure.get_figheight() + 0.2 * (len(labels) / columns - 2))
        legend(figure, columns)
    for axes in figure.axes:
        if axes.get_xscale() == "linear" and isinstance(locator := axes.xaxis.get_major_locator(), ticker.MaxNLocator):
            locator.set_params(nbins=3)
        elif isinstance(locator := axes.xaxis.get_major_locator(), ticker.LogLocator):
            locator.set_params(numticks=4)
        axes.xaxis.label.set_wrap(True)
