"""`fit`: read a log, account for its columns, and fit a model to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from optim import InputError
from optim.core.errors import suggest
from optim.core.wording import listed
from problems.lifetimes.fitting import LIFE_MODELS, RECURRENT_MODELS, Fit, LifeData, fit_life, fit_recurrent
from problems.lifetimes.fitting.likelihood import NoFit
from problems.schema.tables import TableLike
from runners.io.records.doubts import account_for_log
from runners.io.records.log import Log
from runners.io.records.roles import RecordOptions
from runners.io.tables import Reading

_KEY_OF_FLAG = {
    "--columns": 'columns = { ROLE = "COLUMN" }',
    "--failed-when": 'failed_when = { "COLUMN" = ["WORD"] }',
    "--where": 'where = { "COLUMN" = ["WORD"] }',
    "--as-of": "as_of = DATE",
}
"""The flags that only `fit` has, and how a study says the same."""


def fit(
    path: TableLike,
    model: str = "best",
    *,
    columns: Mapping[str, str] | None = None,
    as_of: Any = None,
    failed_when: Mapping[str, Any] | None = None,
    where: Mapping[str, Any] | None = None,
    ignore: str | Sequence[str] | None = None,
    **reading: Any,
) -> Fit:
    """Fit a model to the failure records in a table.

    Args:
        path: a CSV file or workbook; or a pandas or Polars frame, or a dict of columns.
        model: weibull, lognormal, gamma, exponential or best; power-law or kijima2 for repaired units.
        columns: other names for the columns, as in `{"time": "hours"}`.
        as_of: in a log of dates, the date on which the units with no failure date were last seen working.
        failed_when: the words that mark a failure, as in `{"mode": ["Wear", "Surge"]}`. Other rows are
            suspensions, or end a repaired unit's history.
        where: keep only these rows, as in `{"site": ["North"]}`.
        ignore: columns that mean nothing here.
        reading: `decimal`, `dates`, `encoding` or `sheet`, for a table that can be read in two ways.
    """
    given = {"columns": columns, "as_of": as_of, "failed_when": failed_when, "where": where, "ignore": ignore}
    options = RecordOptions.parse({key: value for key, value in given.items() if value is not None})
    return _fit_log(path, model, options, Reading.parse(reading))


def fit_records(source: TableLike, model: str, options: RecordOptions, reading: Reading) -> Fit:
    """`fit` for a study, where a message that names one of `fit`'s flags must also name its key."""
    try:
        fitted = _fit_log(source, model, options, reading)
    except InputError as error:
        if keys := _keys_for_flags(error.reason):
            raise type(error)(f"{error.reason} ({keys})") from None
        raise
    warnings = [
        f"{text.removesuffix('.')} ({keys})." if (keys := _keys_for_flags(text)) else text for text in fitted.warnings
    ]
    return replace(fitted, warnings=warnings)


def _keys_for_flags(message: str) -> str:
    keys = [f"{flag} is {key}" for flag, key in _KEY_OF_FLAG.items() if flag in message]
    return f"in a study, beside data, {listed(keys)}" if keys else ""


def _fit_log(source: TableLike, model: str, options: RecordOptions, reading: Reading) -> Fit:
    if model not in (*LIFE_MODELS, *RECURRENT_MODELS):
        raise InputError(f"unknown model {model!r}; {suggest(model, (*LIFE_MODELS, *RECURRENT_MODELS))}")
    log = Log(source, options, reading)
    data = log.lives() if model in LIFE_MODELS else log.histories()
    account = account_for_log(log)
    try:
        fitted = fit_life(data, model) if isinstance(data, LifeData) else fit_recurrent(data, model)
    except NoFit as error:
        raise NoFit(f"{log.table.path}: {error}") from None
    used = {role: log.table.title(name) for role, name in log.column.items()}
    return replace(
        fitted,
        warnings=account.warnings + fitted.warnings,
        time_unit=log.time_unit,
        columns={"used": used, "unused": account.unused},
        read=[account.read],
    )
