"""`fit`: read a log, account for its columns, and fit a model to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from optim import InputError, Progress
from optim.core.errors import suggest
from optim.core.wording import listed
from problems.lifetimes.fitting import LIFE_MODELS, RECURRENT_MODELS, Fit, GroupFits, ModeFits
from problems.lifetimes.fitting.life import check_model
from problems.lifetimes.fitting.likelihood import NoFit
from problems.schema.tables import TableLike
from runners.io.records.doubts import account_for_log
from runners.io.records.log import Log
from runners.io.records.order_doubts import account_for_orders
from runners.io.records.orders import WorkOrders
from runners.io.records.roles import RecordOptions
from runners.io.records.rows import observed_histories, observed_lives
from runners.io.records.spells import Observed
from runners.io.records.splitting import fit_observed
from runners.io.tables import Reading

_KEY_OF_FLAG = {
    "--columns": 'columns = { ROLE = "COLUMN" }',
    "--failed-when": 'failed_when = { "COLUMN" = ["WORD"] }',
    "--where": 'where = { "COLUMN" = ["WORD"] }',
    "--as-of": "as_of = DATE",
    "--since": "since = DATE",
    "--by": 'by = "COLUMN"',
    "--modes": 'modes = "COLUMN"',
    "--known-shape": "known_shape = SHAPE",
}
"""The flags that only `fit` has, and how a study says the same."""


@dataclass(frozen=True)
class FittedRecords:
    """A log's `fit`, and what was `observed` in it. `doubts` are those of the warnings that are about the table."""

    fit: Fit | ModeFits | GroupFits
    observed: Observed
    doubts: list[str]
    dated: bool


def fit(
    path: TableLike,
    model: str = "best",
    *,
    columns: Mapping[str, str] | None = None,
    as_of: Any = None,
    failed_when: Mapping[str, Any] | None = None,
    where: Mapping[str, Any] | None = None,
    ignore: str | Sequence[str] | None = None,
    by: str | None = None,
    modes: str | None = None,
    since: Any = None,
    known_shape: float | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Fit | ModeFits | GroupFits:
    """Fit a model to the failure records in a table.

    Args:
        path: a CSV file or workbook; or a pandas or Polars frame, or a dict of columns.
        model: weibull, lognormal, gamma, exponential, normal or best; power-law or kijima2 for repaired units.
        columns: other names for the columns, as in `{"time": "hours"}`.
        as_of: in a log of dates, the date on which the units still running were last seen working.
        failed_when: the words that mark a failure, as in `{"mode": ["Wear", "Surge"]}`. Other rows are
            suspensions, or end a repaired unit's history.
        where: keep only these rows, as in `{"site": ["North"]}`.
        ignore: columns that mean nothing here.
        by: the column of groups, such as types of equipment. The answer is then a `GroupFits`.
        modes: the column of failure modes. The answer, or each group's, is then a `ModeFits`.
        since: in a log of dates, when every unit with no installation date was new.
        known_shape: the shape of a Weibull life, for records with few failures or none.
        progress: is told how many of the families, or groups, are done.
        reading: `decimal`, `dates`, `encoding` or `sheet`, for a table that can be read in two ways.
    """
    given = {"columns": columns, "as_of": as_of, "failed_when": failed_when, "where": where, "ignore": ignore}
    given |= {"by": by, "modes": modes, "since": since, "known_shape": known_shape}
    options = RecordOptions.parse({key: value for key, value in given.items() if value is not None})
    return _fit_log(path, model, options, Reading.parse(reading), progress).fit


def fit_records(source: TableLike, model: str, options: RecordOptions, reading: Reading) -> FittedRecords:
    """`fit` for a study, where a message that names one of `fit`'s flags must also name its key."""
    try:
        fitted = _fit_log(source, model, options, reading, stable_digits=True)  # a run's id hashes the fit
    except InputError as error:
        if keys := _keys_for_flags(error.reason):
            raise type(error)(f"{error.reason} ({keys})") from None
        raise
    fit = replace(fitted.fit, warnings=_with_keys(fitted.fit.warnings))
    return replace(fitted, fit=fit, doubts=_with_keys(fitted.doubts))


def _with_keys(warnings: list[str]) -> list[str]:
    return [f"{text.removesuffix('.')} ({keys})." if (keys := _keys_for_flags(text)) else text for text in warnings]


def _keys_for_flags(message: str) -> str:
    keys = [f"{flag} is {key}" for flag, key in _KEY_OF_FLAG.items() if flag in message]
    return f"in a study, beside data, {listed(keys)}" if keys else ""


def _fit_log(
    source: TableLike,
    model: str,
    options: RecordOptions,
    reading: Reading,
    progress: Progress | None = None,
    *,
    stable_digits: bool = False,
) -> FittedRecords:
    if model not in (*LIFE_MODELS, *RECURRENT_MODELS):
        raise InputError(f"unknown model {model!r}; {suggest(model, (*LIFE_MODELS, *RECURRENT_MODELS))}")
    if options.known_shape is not None:
        check_model(model, options.known_shape)
    if options.modes and model in RECURRENT_MODELS:
        raise InputError(f"--modes is for lives, and {model} is not; fit one mode's repairs with --failed-when")
    log = Log(source, options, reading)
    if "date" in log.column:
        orders = WorkOrders(log)
        observed = orders.lives() if model in LIFE_MODELS else orders.histories()
        account = account_for_orders(orders)
    else:
        observed = observed_lives(log) if model in LIFE_MODELS else observed_histories(log)
        account = account_for_log(log)
    try:
        fitted = fit_observed(observed, model, options.known_shape, progress, stable_digits=stable_digits)
    except NoFit as error:
        raise NoFit(f"{log.table.path}: {error}") from None
    used = {role: log.table.title(name) for role, name in log.column.items()}
    fitted = replace(
        fitted,
        warnings=account.warnings + fitted.warnings,
        time_unit=log.time_unit,
        columns={"used": used, "unused": account.unused},
        read=[account.read],
    )
    return FittedRecords(fitted, observed, account.warnings, log.dated)
