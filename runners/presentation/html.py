"""An answer as one HTML file that needs nothing else."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from optim import InputError
from optim.core.results import flatten
from optim.core.variables import Rows
from optim.core.wording import number, words
from runners.execution.versions import versions
from runners.io.files import check_output, write_whole
from runners.io.tables.writer import columns_of
from runners.presentation.figures.answers import figures
from runners.presentation.figures.canvas import NARROW, WIDE, to_svg
from runners.presentation.text import cell_text, excerpt, view
from runners.studies.study import Study

MAX_ROWS = 250


def write_report(answer: Any, path: str | Path, *, study: Study | None = None, command: str | None = None) -> None:
    """Write the report of a result, front, comparison, sweep, plan, fit or campaign.

    `study` supplies the inputs that the report lists, and `command` is shown as the way to reproduce it.
    """
    check_output(Path(path), (".html", ".htm"), study.inputs if study else ())
    shown = view(answer)
    pictures = [
        {
            "title": title,
            "wide": Markup(to_svg(figure, WIDE, f"w{index}")),
            "narrow": Markup(to_svg(figure, NARROW, f"n{index}")),
        }
        for index, (title, figure) in enumerate(figures(answer).items())
    ]
    environment = Environment(
        loader=PackageLoader("runners.presentation", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    page = environment.get_template("report.html.j2").render(
        view=shown,
        pictures=pictures,
        tables=[_table(title, rows) for title, rows in shown.tables.items() if rows],
        inputs=[_table(title, rows) for title, rows in _inputs(study).items()] if study else [],
        assumptions=(*shown.assumptions, *(shown.model.assumptions if shown.model else ())),
        command=command,
        version=versions()["maintopt"],
        today=date.today().isoformat(),
    )
    write_whole(Path(path), page.encode("utf-8", "replace"))


def _table(title: str, rows: Rows) -> dict[str, Any]:
    kept = [row for row in excerpt(rows, 25 if {"chosen", "knee"} & rows[0].keys() else MAX_ROWS) if row]
    columns = columns_of(kept)
    texts = {column: [cell_text(column, row.get(column)) for row in kept] for column in columns}
    styles = [
        "number"
        if any(type(row.get(c)) in (int, float) for row in kept)
        else "prose"
        if max(map(len, texts[c])) > 32
        else ""
        for c in columns
    ]
    return {
        "title": title,
        "columns": list(zip(map(words, columns), styles, strict=True)),
        "rows": [
            {
                "marked": True in (row.get("chosen"), row.get("knee")),
                "cells": [(texts[c][i], s) for c, s in zip(columns, styles, strict=True)],
            }
            for i, row in enumerate(kept)
        ],
        "note": f"{len(kept):,} of {len(rows):,} rows are shown; --out or --json gives them all."
        if len(kept) < len(rows)
        else "",
    }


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
