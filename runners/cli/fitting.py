"""The `fit` command."""

import csv
import re
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from runners.cli import options as o


def fit(
    table: Annotated[Path, Argument(metavar="TABLE", help="Failure records, as CSV or xlsx.")],
    model: Annotated[
        str,
        Option(
            metavar="NAME",
            help="weibull, lognormal, gamma, exponential, normal or best; for repaired units, power-law or kijima2.",
        ),
    ] = "best",
    columns: Annotated[
        list[str] | None,
        Option(metavar="ROLE=NAME", help="Other names for columns, as in time=hours, or unit=Tag,date=Finished."),
    ] = None,
    failed_when: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=A,B", help="The words that mark a failure; other rows are suspensions."),
    ] = None,
    where: Annotated[list[str] | None, Option(metavar="COLUMN=A,B", help="Keep only these rows. Repeatable.")] = None,
    as_of: Annotated[
        str | None, Option(metavar="DATE", help="When the units still running were last seen working.")
    ] = None,
    since: Annotated[
        str | None, Option(metavar="DATE", help="When every unit with no installation date was new.")
    ] = None,
    by: Annotated[str | None, Option(metavar="COLUMN", help="Fit each group, such as each type of equipment.")] = None,
    modes: Annotated[
        str | None, Option(metavar="COLUMN", help="Fit each failure mode; the life is the least of them.")
    ] = None,
    known_shape: Annotated[
        float | None, Option(metavar="B", help="A Weibull of this shape, for few failures or none.")
    ] = None,
    *,
    output: o.OutputOptions,
    tables: o.TableOptions,
) -> None:
    """Fit a life distribution or a repair model to failure records.

    Example: maintopt fit failures.csv --model weibull --columns time=hours
    """
    from runners.cli.output import give_answer
    from runners.io import records
    from runners.studies.keys import assignment

    renamed = dict(
        assignment(pair, "--columns") for text in columns or () for pair in re.split(r",(?=\s*\w+\s*=)", text)
    )
    failures, kept = _values_by_column(failed_when, "--failed-when"), _values_by_column(where, "--where")
    work = partial(records.fit, table, model, columns=renamed, as_of=as_of, failed_when=failures, where=kept)
    work = partial(work, since=since, by=by, modes=modes, known_shape=known_shape)
    give_answer(lambda progress: work(progress=progress, **asdict(tables)), output, lambda: [table])


def _values_by_column(texts: list[str] | None, flag: str) -> dict[str, list[str]]:
    """Each COLUMN=A,B. A value with a comma in it goes in double quotes."""
    from runners.studies.keys import assignment

    chosen: dict[str, list[str]] = {}
    for column, values in (assignment(text, flag) for text in texts or ()):
        chosen.setdefault(column, []).extend(filter(None, next(csv.reader([values], skipinitialspace=True))))
    return chosen
