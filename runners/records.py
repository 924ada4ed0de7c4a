"""From a table of failure records to a fitted model."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from optim import InputError
from optim.errors import nearest, suggest
from optim.variables import Array
from optim.wording import listed, plural
from problems.fitting import LIFE_MODELS, RECURRENT_MODELS, Fit, LifeData, RecurrentData, fit_life, fit_recurrent
from problems.fitting.likelihood import NoFit
from problems.parameters import non_negative, whole
from runners.tables import Reading, Table, read_table
from runners.tables.cells import to_date
from runners.tables.reader import BLANKS, squashed

ROLES = {
    "time": (),
    "event": ("status",),
    "censored": (),
    "entry": (),
    "count": (),
    "lower": (),
    "upper": (),
    "unit": (),
    "install_date": ("installed", "install", "installation_date", "date_installed", "installed_on", "start_date"),
    "failure_date": ("failed", "failure", "fail_date", "date_failed", "failed_on"),
    "end_date": ("removed", "removal_date", "last_seen"),
}
"""What each column means, and the other names it is known by."""
_YES, _NO = {"1", "yes", "y", "true", "t", "ja", "예"}, {"0", "no", "n", "false", "nein", "아니오"}
_FAILED, _WORKING = (
    {"failed", "failure", "fail"},
    {"suspended", "suspension", "censored", "running", "working", "survived"},
)


def fit(
    path: str | Path,
    model: str = "best",
    *,
    columns: Mapping[str, str] | None = None,
    as_of: Any = None,
    **reading: Any,
) -> Fit:
    """Fit a model to the failure records in a CSV file or workbook.

    Args:
        model: weibull, lognormal, gamma, exponential or best; power-law or kijima2 for repaired units.
        columns: other names for the columns, as in `{"time": "hours"}`.
        as_of: in a log of dates, the date on which the units with no failure date were last seen working.
        reading: `decimal`, `dates`, `encoding` or `sheet`, for a table that can be read in two ways.
    """
    if model not in (*LIFE_MODELS, *RECURRENT_MODELS):
        raise InputError(f"unknown model {model!r}; {suggest(model, (*LIFE_MODELS, *RECURRENT_MODELS))}")
    log = _Log(Path(path), columns or {}, as_of, Reading.parse(reading))
    try:
        fitted = fit_life(log.lives(), model) if model in LIFE_MODELS else fit_recurrent(log.histories(), model)
    except NoFit as error:
        raise NoFit(f"{path}: {error}") from None
    return replace(fitted, warnings=log.warnings + fitted.warnings, time_unit="days" if log.dated else None)


class _Log:
    """A table whose columns have been given their roles."""

    def __init__(self, path: Path, renamed: Mapping[str, str], as_of: Any, reading: Reading) -> None:
        for role in renamed:
            if role not in ROLES:
                raise InputError(f"{role!r} is not a column that fit reads; {suggest(role, ROLES)}", ("columns",))
        known = [name for role, others in ROLES.items() for name in (role, *others)]
        self.table: Table = read_table(path, [*known, *renamed.values()], reading)
        self.table.check()
        self.rows, self.as_of = range(len(self.table.lines)), as_of
        self.warnings: list[str] = []
        self.column = self._roles(renamed)
        self.table.names = set(self.table.columns) - set(self.column.values()) | {self.column.get("unit", "")}
        self.dated = "time" not in self.column and not {"lower", "upper"} <= self.column.keys()
        if as_of is not None and not self.dated:
            raise InputError(f"{path}: it gives ages, not dates, so an as-of date means nothing; leave that out")
        self.watched: Array | None = None
        """In a log of dates with an as-of date, each row's age on that date."""

    def _roles(self, renamed: Mapping[str, str]) -> dict[str, str]:
        present, column = {squashed(name): name for name in self.table.columns}, {}
        for role, name in renamed.items():
            if squashed(name) not in present:
                raise InputError(f"{self.table.path}: it has no column {name!r}; {suggest(name, self.table.columns)}")
            column[role] = present.pop(squashed(name))
        for role, others in ROLES.items():
            names = [present[squashed(name)] for name in (role, *others) if squashed(name) in present]
            if (
                names
                and role not in column
                and not (role in ("event", "censored") and {"event", "censored"} & set(renamed))
            ):
                column[role] = names[0]
        if "time" in column and "failure_date" in column and self._is_flag(column["failure_date"]):
            column.setdefault("event", column.pop("failure_date"))
        if "time" in column and {"lower", "upper"} & column.keys():
            raise InputError(f"{self.table.path}: it has both time and lower or upper; keep one way of giving ages")
        spare = [name for name in self.table.columns if name not in column.values()]
        if unused := [name for name in spare if any(self.table.text(row, name)[:1].isdigit() for row in self.rows)]:
            self.warnings.append(
                f"Columns of numbers or dates that were not used: {listed(unused)}. If one is a count, an entry age "
                "or an end date, say so as in --columns count=NAME."
            )
        return column

    def _is_flag(self, name: str) -> bool:
        words = {self.table.text(row, name).lower() for row in self.rows}
        return words <= _YES | _NO | _FAILED | _WORKING | {"f", "s"}

    def _numbers(self, role: str, blank: float | None = None) -> Array:
        """A column of ages or counts. `blank` stands for a blank cell, or a missing column, where that is allowed."""
        if role not in self.column and blank is not None:
            return np.full(len(self.rows), blank)
        name, values = self.column[role], []
        for row in self.rows:
            value = self.table.value(row, name)
            open_ended = blank == np.inf and str(value).lower() in ("inf", "infinity", "∞")
            try:
                if value is None or str(value).lower() in BLANKS or open_ended:
                    if blank is None:
                        raise InputError("blank; give a number, or remove the row")
                    values.append(blank)
                else:
                    values.append(whole(value, 0, 10**9) if role == "count" else non_negative(value))
            except InputError as error:
                raise self.table.error(row, name, error.reason) from None
        return np.array(values, float)

    def _events(self) -> Array | None:
        """Whether each row is a failure, if a column says."""
        answers = []
        for role in {"event", "censored"} & self.column.keys():
            name = self.column[role]
            words = [self.table.text(row, name).lower() for row in self.rows]
            failed, working = (_FAILED | _YES, _WORKING | _NO) if role == "event" else (_FAILED | _NO, _WORKING | _YES)
            if "t" not in words and role == "event":  # F and S, as Weibull software writes them
                failed, working = failed | {"f"}, working | {"s"}
            else:
                (working if role == "event" else failed).add("f")
            for row, word in enumerate(words):
                if word not in failed | working:
                    word = str(self.table.value(row, name))
                if word not in failed | working:
                    got = f"got {self.table.text(row, name)!r}" if words[row] else "blank"
                    raise self.table.error(row, name, f"{got}; give 1 or 0, yes or no, or failed or suspended")
                words[row] = word
            answers.append(np.array([word in failed for word in words]))
        for row in np.flatnonzero(answers[0] != answers[-1]).tolist() if answers else ():
            raise self.table.error(
                int(row), self.column["censored"], "it contradicts the event column; correct or remove one"
            )
        return answers[0] if answers else None

    def _times(self) -> tuple[Array, Array]:
        """Each row's age, and whether it is a failure."""
        events = self._events()
        if self.dated:
            return self._ages_from_dates(events)
        if events is None:
            for name in set(self.table.columns) - set(self.column.values()):
                if self._is_flag(name) or nearest(name, ["event", "censored"], cutoff=0.75):
                    raise InputError(
                        f"{self.table.path}: it has no event column, but {name!r} looks like one; say what it means "
                        f"with --columns event={name!r} or --columns censored={name!r}, or remove it"
                    )
            self.warnings.append("There is no event column, so every row was taken as a failure.")
        return self._numbers("time"), np.ones(len(self.rows), bool) if events is None else events

    def _ages_from_dates(self, events: Array | None) -> tuple[Array, Array]:
        table, ends = self.table, [role for role in ("failure_date", "end_date") if role in self.column]
        if "install_date" not in self.column or not ends:
            raise InputError(
                f"{table.path}: its columns are {', '.join(table.columns)}; give time and event, or lower and upper, "
                "or install_date and failure_date, or map yours to these as in --columns time=hours"
            )
        if events is None and ends == ["end_date"]:
            raise InputError(
                f"{table.path}: nothing says which rows are failures; add an event or a failure_date column"
            )
        names = [self.column[role] for role in ("install_date", *ends)]
        (installs, *others), today, ages = table.dates(names), self._as_of(table.date_orders(names)), []
        for row, install in enumerate(installs):
            end = next((dates[row] for dates in others if dates[row]), None)
            if install is None or (end is None and events is not None and events[row]):
                raise table.error(row, self.column[ends[0] if install else "install_date"], "blank; give a date")
            if (end := end or today) is None:
                remedy = "give the date it was last seen working with --as-of (as_of in a study) or an end_date column"
                raise table.error(row, self.column[ends[0]], f"blank, so the unit is still working; {remedy}")
            if today and end > today:
                raise table.error(row, None, f"{end:%Y-%m-%d} is after the as-of date, {today:%Y-%m-%d}; correct one")
            if end < install:
                raise table.error(
                    row,
                    self.column["install_date"],
                    f"{install:%Y-%m-%d} is after the end, {end:%Y-%m-%d}; correct one",
                )
            ages.append((end - install).total_seconds() / 86_400)
        if today:
            self.watched = np.array([(today - day).total_seconds() / 86_400 for day in installs if day])
        return np.array(ages), np.array([date is not None for date in others[0]]) if events is None else events

    def _as_of(self, orders: set[str]) -> datetime | None:
        if self.as_of is None:
            return None
        try:
            return to_date(str(self.as_of), orders)
        except InputError as error:
            raise InputError(error.reason, ("as_of",)) from None

    def _refuse(self, bad: Array, role: str, reason: str) -> None:
        for row in map(int, np.flatnonzero(bad)):
            name = self.column.get(role, self.column.get("install_date", ""))
            raise self.table.error(row, name, f"got {self.table.text(row, name) or 'a blank'}; {reason}")

    def lives(self) -> LifeData:
        """One life a row."""
        if not self.dated and "time" not in self.column:
            lower, upper, role = self._numbers("lower", 0.0), self._numbers("upper", np.inf), "upper"
            self._refuse(upper < lower, role, "give an upper that is not below the lower, or leave it blank")
            if (events := self._events()) is not None:
                clash = np.where(events, np.isinf(upper), (upper > lower) & np.isfinite(upper))
                self._refuse(clash, role, "that contradicts the row's event: only a failure has an upper age")
                upper = np.where(events, upper, np.inf)
        else:
            (lower, failed), role = self._times(), "time"
            upper = np.where(failed, lower, np.inf)
        entry, count = (self._numbers("entry", 0.0), self._numbers("count", None if "count" in self.column else 1.0))
        self._refuse(
            upper == 0, role, "a life must be above 0, so give the real age or remove a unit that never worked"
        )
        lower = np.where((lower == 0) & (role == "upper"), entry, lower)
        self._refuse((entry > lower) | (entry > upper), "entry", "give an entry age no later than the row's time")
        if "unit" in self.column:
            units = [self.table.text(row, self.column["unit"]) for row in self.rows]
            since = [self.table.text(row, self.column["install_date"]) if self.dated else "" for row in self.rows]
            if repeats := len(units) - len(set(zip(units, since, strict=True))):
                self.warnings.append(
                    f"Each row was taken as a life of its own, though a unit recurs in {plural(repeats, 'row')}; "
                    "if times are the ages of repaired units, fit power-law or kijima2."
                )
        return LifeData(*(column[count > 0] for column in (lower, upper, entry, count)))

    def histories(self) -> RecurrentData:
        """Rows grouped by unit. Without a unit column they are all one unit's."""
        times, failed = self._times()
        self._refuse(failed & (times == 0), "time", "a failure needs an age above 0")
        self._refuse(self._numbers("entry", 0.0) > 0, "entry", "these models need each unit's records from new")
        count = self._numbers("count", 1.0).astype(int)
        self._refuse(count > 1000, "count", "give at most 1,000 failures of one unit at one age")
        rows_of: dict[str, list[int]] = {}
        for row in self.rows:
            name = self.table.text(row, self.column["unit"]) if "unit" in self.column else "all"
            if not name:
                raise self.table.error(row, self.column["unit"], "blank; name the unit")
            rows_of.setdefault(name, []).append(row)
        if "unit" not in self.column:
            if np.count_nonzero(~failed) > 1:
                raise InputError(
                    f"{self.table.path}: it has no unit column; add one, or name it as in --columns unit=machine"
                )
            self.warnings.append("There is no unit column, so all rows were taken as one unit's history.")
        late = np.zeros(len(times), bool)
        for rows in rows_of.values():
            late[rows] = times[rows] > np.min(times[rows][~failed[rows]], initial=np.inf)
        self._refuse(
            late, "time", "that is after the row with event 0 that ends this unit's records; give cumulative ages"
        )
        groups = [np.array(rows) for rows in rows_of.values()]
        failures = [np.sort(np.repeat(times[rows], count[rows] * failed[rows])) for rows in groups]
        ends = times if self.watched is None else self.watched
        return RecurrentData(
            failures, np.array([(ends if failed[rows].all() else times)[rows].max() for rows in groups])
        )
