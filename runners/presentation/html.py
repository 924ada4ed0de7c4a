"""An answer as one HTML file that needs nothing else."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from optim import InputError
from optim.core.results import flatten
from optim.core.variables import Rows
from optim.core.wording import number, words
from runners.execution.versions import versions
from runners.io.files import check_output, write_whole
from runners.io.tables.writer import columns_of
from runners.presentation.figures.canvas import NARROW, WIDE, to_svg
from runners.presentation.presenters import Answer, figures, view
from runners.presentation.text import cell_text, excerpt, is_numeric
from runners.presentation.text.briefing import Briefing
from runners.studies.study import Study

MAX_ROWS = 250
MAX_ROWS_AROUND_A_CHOICE = 25
_TAG_LENGTH = 16
"""A name up to this long, such as SP-106, is not broken at its hyphen."""
_PROSE_LENGTH = 32
"""A column with longer text than this may wrap."""
_FIGURES = re.compile(r"[<>-]?[\d.,]+%?( to -?[\d.,]+)?")
"""A number or a range that comes already spelt."""


@dataclass(frozen=True)
class _Picture:
    title: str
    wide: Markup
    narrow: Markup


@dataclass(frozen=True)
class _Row:
    marked: bool
    cells: list[tuple[str, str]]
    """The text and the CSS class of each."""


@dataclass(frozen=True)
class _Table:
    title: str
    columns: list[tuple[str, str]]
    """The heading and the CSS class of each."""
    rows: list[_Row]
    note: str


def write_report(answer: Answer, path: str | Path, *, study: Study | None = None, command: str | None = None) -> None:
    """Write the report of any answer: a result, front, fit, sweep, comparison, campaign and so on.

    `study` supplies the inputs that the report lists, and `command` is shown as the way to reproduce it.
    """
    check_output(Path(path), (".html", ".htm"), study.inputs if study else ())
    shown = view(answer)
    pictures = [
        _Picture(title, Markup(to_svg(figure, WIDE, f"w{index}")), Markup(to_svg(figure, NARROW, f"n{index}")))
        for index, (title, figure) in enumerate(figures(answer).items())
    ]
    opening, fine_print = (shown.opening, shown.fine_print) if isinstance(shown, Briefing) else ({}, ())
    tables = {title: rows for title, rows in shown.tables.items() if len(rows) > opening.get(title, 0)}
    environment = Environment(
        loader=PackageLoader("runners.presentation", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    page = environment.get_template("report.html.j2").render(
        view=shown,
        title=study.about.title if study else None,
        facts={label: text for label, text in shown.facts.items() if label not in fine_print},
        fine_print={label: text for label, text in shown.facts.items() if label in fine_print},
        opening=[_head_of(title, shown.tables[title], most) for title, most in opening.items()],
        pictures=pictures,
        tables=[_table(title, rows) for title, rows in tables.items()],
        inputs=[_table(title, rows) for title, rows in _inputs(study).items()] if study else [],
        assumptions=(*shown.assumptions, *(shown.model.assumptions if shown.model else ())),
        command=command,
        version=versions()["maintopt"],
        today=date.today().isoformat(),
    )
    write_whole(Path(path), page.encode("utf-8", "replace"))


def _head_of(title: str, rows: Rows, most: int) -> _Table:
    note = f"The first {most} of {len(rows):,} rows; there are more under Tables." if len(rows) > most else ""
    return replace(_table(title, rows[:most]), note=note)


def _table(title: str, rows: Rows) -> _Table:
    limit = MAX_ROWS_AROUND_A_CHOICE if {"chosen", "knee"} & rows[0].keys() else MAX_ROWS
    kept = [row for row in excerpt(rows, limit) if row]
    styles = {column: _column_style(kept, column) for column in columns_of(kept)}
    shown = [
        _Row(
            marked=True in (row.get("chosen"), row.get("knee")),
            cells=[(cell_text(column, row.get(column)), style) for column, style in styles.items()],
        )
        for row in kept
    ]
    note = ""
    if len(kept) < len(rows):
        note = f"{len(kept):,} of {len(rows):,} rows are shown; --out or --json gives them all."
    return _Table(title, [(words(column), style) for column, style in styles.items()], shown, note)


def _column_style(rows: Rows, column: str) -> str:
    texts = [cell_text(column, row.get(column)) for row in rows]
    if is_numeric(rows, column) or all(map(_FIGURES.fullmatch, texts)):
        return "number"
    longest = max(map(len, texts))
    if longest <= _TAG_LENGTH and not any(" " in text for text in texts):
        return "tag"
    return "prose" if longest > _PROSE_LENGTH else ""


def _inputs(study: Study) -> dict[str, Rows]:
    """The study's keys with any fitted parameters, then each of its tables."""
    try:
        resolved = study.resolved.keys
    except InputError:  # a study that its table of assets completes
        resolved = {}
    tables = {k: v for k, v in resolved.items() if isinstance(v, list) and v and isinstance(v[0], Mapping)}
    given = flatten({key: value for key, value in study.keys.items() if key not in tables or isinstance(value, str)})
    fitted = flatten({key: value for key, value in resolved.items() if key not in tables})
    keys = [{"key": key, "value": str(value)[:300]} for key, value in given.items()]
    keys += [{"key": key, "value": f"{number(value)} (fitted)"} for key, value in fitted.items() if key not in given]
    shown: dict[str, Rows] = {study.path.name: keys}
    for key, rows in tables.items():
        columns = dict.fromkeys(flatten(max(rows, key=len)))  # the fullest row has the columns in the user's order
        shown[key.capitalize()] = [columns | flatten(row) for row in rows]
    return shown
