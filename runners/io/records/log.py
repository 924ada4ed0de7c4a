"""A table of failure records as lives, or as the histories of repaired units."""

import re
from functools import cached_property

import numpy as np

from optim import InputError
from optim.core.variables import Array
from optim.core.wording import listed, plural
from problems.lifetimes.fitting import LifeData, RecurrentData
from problems.schema.parameters import LARGEST, non_negative, whole
from problems.schema.tables import TableLike
from runners.io.records.calendar import Ages, ages_from_dates, check_date_roles
from runners.io.records.outcomes import censoring_kinds, failure_by_word, plain_failures
from runners.io.records.roles import DATE_ROLES, RecordOptions, assign_roles, column_named, keep_wanted_rows, rows_with
from runners.io.records.spells import Spells
from runners.io.tables import Reading, read_table
from runners.io.tables.account import Column, looks_like_quantity, unused_columns
from runners.io.tables.cells import Cell, is_blank
from runners.io.tables.layout import pass_over_totals
from runners.io.tables.units import in_hours

_AT_LEAST = re.compile(r"[>≥]=? ?\d[\d.,]*|\d[\d.,]* ?[+*]")
"""How textbooks mark a suspension. Told only to give a number, a user would drop the mark and make it a failure."""
_PLAIN_COUNTS = (
    *({word} for word in ("qty", "quantity", "frequency", "freq", "anzahl", "quantité", "cantidad", "수량")),
    {"number", "of", "units"},
    {"no", "of", "units"},
    {"number", "in", "state"},
)
MAX_TIED_REPAIRS = 1000
MAX_COUNT = 10**9


class Log:
    """A table whose columns have been given their roles. `column` has the column that plays each."""

    spells: Spells
    """Set by `lives` or `histories`."""
    rows_of_units: list[Array]
    """Set by `histories`."""

    def __init__(self, source: TableLike, options: RecordOptions, reading: Reading) -> None:
        reading = reading.model_copy(update={"ignore": (*reading.ignore, *options.ignore)})
        self.table = table = read_table(source, options.known_names, reading)
        self.options = options
        for name in options.ignore:
            column_named(table, name)
        pass_over_totals(table)
        table.check()
        self.unfiltered = dict(table.columns)
        keep_wanted_rows(table, options)
        self.column = assign_roles(table, options)
        self.dated = "time" not in self.column and not {"lower", "upper"} <= self.column.keys()
        if options.as_of is not None and not self.dated:
            raise InputError(f"{table.path}: it gives ages, not dates, so an as-of date means nothing; leave that out")
        if options.since is not None and not self.dated:
            raise InputError(f"{table.path}: it gives ages, not dates, so --since means nothing; leave that out")
        self.dates_beside_ages = {} if self.dated else {r: self.column.pop(r) for r in DATE_ROLES if r in self.column}
        if "date" not in self.column:  # which of a table's work orders count is still to be settled
            self.take_plain_columns()
        numeric = {name for role, name in self.column.items() if role in ("time", "entry", "count", "lower", "upper")}
        table.names = set(table.columns) - numeric
        table.known |= numeric

    @property
    def used(self) -> dict[str, str]:
        """What each column that was read was taken as."""
        chosen = {"a filter": self.options.where, "event": self.options.failed_when}
        named = {column_named(self.table, name): role for role, columns in chosen.items() for name in columns}
        return named | {name: role for role, name in self.column.items()}

    @property
    def says_outcomes(self) -> bool:
        """Whether a column was read for which rows are failures."""
        return bool({"event", "censored", "censoring"} & self.column.keys() or self.options.failed_when)

    @property
    def outcome_columns(self) -> list[str]:
        """The columns that say which rows are failures."""
        named = [column_named(self.table, name) for name in self.options.failed_when]
        return named + [self.column[role] for role in ("event", "censored") if role in self.column]

    @property
    def time_unit(self) -> str | None:
        """Days for a log of dates; otherwise whatever the table says."""
        if self.dated:
            return "days"
        name = self.column.get("time") or self.column["lower"]
        unit = self.table.units.get(name)
        return "hours" if in_hours(self.table, name) else unit.time if unit and not unit.multiple else None

    def take_plain_columns(self) -> None:
        """Give a role to each column whose values leave no doubt about it."""
        for role in ("event", "censored"):
            if not self.dated and role in self.column and censoring_kinds(self._read(role)) is not None:
                self.column["censoring"] = self.column.pop(role)
        for column in unused_columns(self.table, self.used):
            if not self.dated and "count" not in self.column and column.words in _PLAIN_COUNTS:
                if looks_like_quantity(column) and all(column.texts):
                    self.column["count"] = column.name
                    self.table.warnings.append(
                        f"The column {column.title!r} was taken as the number of units that each row stands for; "
                        f"if it is not, give {column.ignoring}."
                    )
            elif self.says_outcomes or "failure_date" in self.column or column.is_free_text:
                continue
            elif not self.dated and censoring_kinds(column) is not None:
                self.column["censoring"] = column.name
            elif (failed := plain_failures(column)) is not None and failed.any() and not failed.all():
                self.column["event"] = column.name

    def _read(self, role: str) -> Column:
        return Column(self.table, self.column[role])

    def _numbers(self, role: str, blank: float | None = None) -> Array:
        """A column of ages or counts. `blank` stands for a blank cell, or a missing column, where that is allowed."""
        if role not in self.column and blank is not None:
            return np.full(len(self.table), blank)
        name = self.column[role]
        numbers, cells = self.table.numbers(name), self.table.columns[name]
        in_range = (numbers >= 0) & (numbers <= (MAX_COUNT if role == "count" else LARGEST))
        usual = in_range & (np.floor(numbers) == numbers) if role == "count" else in_range
        read: dict[Cell, float] = {}
        for row in np.flatnonzero(~usual).tolist():
            if cells[row] not in read:
                read[cells[row]] = self._number(row, role, blank)
            numbers[row] = read[cells[row]]
        return numbers

    def _number(self, row: int, role: str, blank: float | None) -> float:
        name = self.column[role]
        cell, value = self.table.columns[name][row], self.table.value(row, name)
        try:
            if is_blank(cell) or (blank == np.inf and str(value).lower() in ("inf", "infinity", "∞")):
                if blank is None:
                    raise InputError("blank; give a number, or remove the row")
                return blank
            if role == "time" and isinstance(cell, str) and _AT_LEAST.fullmatch(cell):
                raise InputError(f"got {cell!r}; if it had not failed, give the bare age, and 0 in an event column")
            return whole(value, 0, MAX_COUNT) if role == "count" else non_negative(value)
        except InputError as error:
            raise self.table.error(row, name, error.reason) from None

    @cached_property
    def events(self) -> Array | None:
        """Whether each row is a failure, if a column says."""
        answers = [self._failures_in(role) for role in ("event", "censored") if role in self.column]
        if len(answers) == 2:
            self._refuse(answers[0] != answers[1], "censored", "it contradicts the event column; correct or remove one")
        if self.options.failed_when:
            answers.append(rows_with(self.table, self.options.failed_when, "--failed-when"))
        return np.logical_and.reduce(answers) if answers else None

    def _failures_in(self, role: str) -> Array:
        column = self._read(role)
        meaning = failure_by_word(column, yes_means_failed=role == "event")
        for row, text in enumerate(column.texts if set(column.texts) - meaning.keys() else ()):
            if text not in meaning:
                flag = {0: False, 1: True}.get(self.table.value(row, column.name)) if text else None
                if flag is None:
                    got = f"got {self.table.text(row, column.name)!r}" if text else "blank"
                    raise self.table.error(
                        row,
                        column.name,
                        f"{got}; give 1 or 0, yes or no, or failed or suspended; or name the words for a failure with "
                        f"--failed-when '{column.title}=WORD,WORD'; or, if it is no event, give {column.ignoring}",
                    )
                meaning[text] = flag == (role == "event")
        return np.fromiter(map(meaning.__getitem__, column.texts), bool, len(column.texts))

    @cached_property
    def dates(self) -> Ages:
        """The ages in a log of dates."""
        check_date_roles(self.table, self.column, has_events=self.says_outcomes, has_since=bool(self.options.since))
        return ages_from_dates(self.table, self.column, self.events, self.options)

    def _times(self) -> tuple[Array, Array]:
        """Each row's age, and whether it is a failure."""
        if self.dated:
            return self.dates.age, self.dates.failed
        return self._numbers("time"), np.ones(len(self.table), bool) if self.events is None else self.events

    def _refuse(self, bad: Array, role: str, reason: str) -> None:
        for row in map(int, np.flatnonzero(bad)):
            name = self.column.get(role) or self.column.get("failure_date") or next(iter(self.column.values()))
            raise self.table.error(row, name, f"got {self.table.text(row, name) or 'a blank'}; {reason}")

    def same_day(self, ages: Array, failed: Array, taken_as: str) -> Array:
        """The failures that a log of dates puts on the day of installation."""
        same_day: Array = failed & (ages == 0) & self.dated
        if same_day.any():
            self.table.notes.append(f"{plural(int(same_day.sum()), 'failure')} on the day of installation {taken_as}")
        return same_day

    def lives(self) -> LifeData:
        """One life a row."""
        role = "time" if self.dated or "time" in self.column else "upper"
        if role == "time":
            lower, failed = self._times()
            upper = np.where(self.same_day(lower, failed, "taken as within that day"), 1.0, lower)
            upper = np.where(failed, upper, np.inf)
        else:
            lower, upper = self._intervals()
        if "censoring" in self.column:
            lower, upper = self._as_censored(lower, upper)
        entry, count = self._numbers("entry", 0.0), self._numbers("count", None if "count" in self.column else 1.0)
        self._refuse(
            upper == 0, role, "a life must be above 0, so give the real age or remove a unit that never worked"
        )
        lower = np.where((lower == 0) & (np.isfinite(upper) | (role == "upper")), entry, lower)
        self._refuse((entry > lower) | (entry > upper), "entry", "give an entry age no later than the row's time")
        failed = np.isfinite(upper)
        self.spells = Spells(entry, np.where(failed, (lower + upper) / 2, lower), failed, count, are_repairs=False)
        return LifeData(*(column[count > 0] for column in (lower, upper, entry, count)))

    def _intervals(self) -> tuple[Array, Array]:
        lower, upper, events = self._numbers("lower", 0.0), self._numbers("upper", np.inf), self.events
        self._refuse(upper < lower, "upper", "give an upper that is not below the lower, or leave it blank")
        if events is None:
            return lower, upper
        if not self.options.failed_when:  # which may count one mode's failures as another's suspensions
            clash = np.where(events, np.isinf(upper), (upper > lower) & np.isfinite(upper))
            self._refuse(clash, "upper", "that contradicts the row's event: only a failure has an upper age")
        return lower, np.where(events, upper, np.inf)

    def _as_censored(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Left-censored units had failed by their one age, and right-censored ones had not."""
        kinds = censoring_kinds(self._read("censoring"))
        left, right = kinds == "left", kinds == "right"
        is_range = (lower > 0) & (lower < upper) & np.isfinite(upper)
        self._refuse((left | right) & is_range, "censoring", "that kind of row has one age, and this has two")
        self._refuse((kinds == "interval") & (lower == upper), "censoring", "give it a lower and an upper age")
        self._refuse(~left & ~right & np.isinf(upper), "censoring", "a failure needs an upper age")
        age = np.where(np.isfinite(upper), upper, lower)
        return np.where(left, 0.0, np.where(right, age, lower)), np.where(left, age, np.where(right, np.inf, upper))

    def histories(self) -> RecurrentData:
        """Rows grouped by unit. Without a unit column they are all one unit's."""
        if not self.dated and ("time" not in self.column or "censoring" in self.column):
            raise InputError(f"{self.table.path}: these models need the age at each repair; give time and event")
        times, failed = self._times()
        times = np.where(self.same_day(times, failed, "taken as half a day in"), 0.5, times)
        self._refuse(failed & (times == 0), "time", "a failure needs an age above 0")
        self._refuse(self._numbers("entry", 0.0) > 0, "entry", "these models need each unit's records from new")
        count = self._numbers("count", 1.0).astype(int)
        self._refuse(count > MAX_TIED_REPAIRS, "count", "give at most 1,000 failures of one unit at one age")
        units, late, entry = self._rows_by_unit(failed), np.zeros(len(times), bool), np.zeros(len(times))
        self.rows_of_units = units
        for rows in units:
            late[rows] = times[rows] > np.min(times[rows][~failed[rows]], initial=np.inf)
            in_order = rows[np.argsort(times[rows], kind="stable")]
            entry[in_order[1:]] = times[in_order[:-1]]
        self._refuse(
            late, "time", "that is after the row with event 0 that ends this unit's records; give cumulative ages"
        )
        self.spells = Spells(entry, times, failed, np.where(failed, count, 1), are_repairs=True)
        failures = [np.sort(np.repeat(times[rows], count[rows] * failed[rows])) for rows in units]
        return RecurrentData(failures, np.array([self._watched_until(rows, times, failed) for rows in units]))

    def _rows_by_unit(self, failed: Array) -> list[Array]:
        if "unit" not in self.column:
            if np.count_nonzero(~failed) > 1:
                others = listed([column.title for column in unused_columns(self.table, self.used)])
                raise InputError(
                    f"{self.table.path}: it has no unit column; add one, or name it as in --columns unit=machine"
                    + (f" (its other columns are {others})" if others else "")
                )
            self.table.warnings.append("There is no unit column, so all rows were taken as one unit's history.")
            return [np.arange(len(self.table))]
        unit, rows_of = self._read("unit"), dict[str, list[int]]()
        for row, text in enumerate(unit.texts):
            if not text or not self.table.name(row, unit.name):
                raise self.table.error(row, unit.name, "blank; name the unit")
            rows_of.setdefault(text, []).append(row)
        if len(rows_of) < len({self.table.text(row, unit.name) for row in range(len(self.table))}):
            self.table.notes.append("names that differ only in case or spacing taken as one unit")
        return [np.array(rows) for rows in rows_of.values()]

    def _watched_until(self, rows: Array, times: Array, failed: Array) -> float:
        """A unit is watched until a row ends its records, or else its end date, the as-of date or its last failure."""
        last = float(times[rows].max())
        if not self.dated:
            return last
        for row in rows.tolist():
            if self.dates.installed[row] != self.dates.installed[rows[0]]:
                reason = "this unit has another in an earlier row; give one, or fit a life if each row is a new part"
                raise self.table.error(row, self.column["install_date"], reason)
        if not failed[rows].all():
            return last
        ends = self.dates.at_end_date[rows] if "failure_date" in self.column else np.full(len(rows), np.nan)
        dated_rows, as_of = rows[~np.isnan(ends)], self.dates.at_as_of[rows[0]]
        if not len(dated_rows):
            return float(np.fmax(last, as_of))
        if np.nanmin(ends) < last - 0.5 or np.nanmin(ends) < np.nanmax(ends):
            raise self.table.error(
                int(dated_rows[0]),
                self.column["end_date"],
                "a unit has one end date, not before its last failure; correct it or, if this is when each job "
                f"ended, give {self._read('end_date').ignoring}",
            )
        return float(np.fmax(last, np.fmin(np.nanmax(ends), as_of)))
