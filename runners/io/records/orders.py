"""A table with a row for each work order, as lives or as the histories of repaired units.

An order renews its unit. The time between a unit's consecutive orders is a life, and from its last order to the as-of
date it is still running. Times are worked out in days before the as-of date, so they are negative.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from optim import InputError
from optim.core.variables import Array
from optim.core.wording import listed, plural
from problems.lifetimes.fitting import LifeData, RecurrentData
from runners.io.records.calendar import UNIX_ZERO, given_date
from runners.io.records.labels import groups_of_units, labels, numbered, one_for_each_unit, or_not_stated
from runners.io.records.log import Log
from runners.io.records.spells import Observed, RecordedUnit, RecordedUnits, Spells
from runners.io.tables.layout import rows_in_words

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class _Renewals:
    """By unit and then by date, with at most one for a unit on any day. `row` is the order that stands for it."""

    unit: Array
    time: Array
    failed: Array
    row: Array

    @property
    def is_first(self) -> Array:
        """Whether each is its unit's first."""
        first: Array = np.diff(self.unit, prepend=-1) != 0
        return first


class WorkOrders:
    """The orders of a log that were done by the as-of date. The log's table keeps only their rows."""

    spells: Spells
    unit_of_spell: Array
    """Both are set by `lives` or `histories`."""

    def __init__(self, log: Log) -> None:
        self.log, self.table, self.column = log, log.table, log.column
        self._pass_over_rows_with_no_unit()
        self.names, self.unit_of_row = numbered(labels(self.table, self.column["unit"]))
        if len(self.names) < len(set(self.table.columns[self.column["unit"]])):
            self.table.notes.append("names that differ only in case or spacing taken as one unit")
        by = self.column.get("group")
        self.groups = groups_of_units(self.table, by, self.unit_of_row) if by else None
        roles: list[str] = [role for role in ("date", "install_date", "end_date") if role in self.column]
        self._date_columns = [self.column[role] for role in roles]
        dates = {
            role: [None if day == UNIX_ZERO else day for day in days]
            for role, days in zip(roles, self.table.dates(self._date_columns), strict=True)
        }
        self.as_of = self._as_of(dates["date"])
        self.end = np.fmin(self._date_of_each_unit("end_date", dates), 0.0)
        installed = self._date_of_each_unit("install_date", dates)
        self.start = np.where(np.isnan(installed), self._since(), installed)
        times = self._keep_done_orders(self._days(dates["date"]), installed)
        log.take_plain_columns()
        self.failed_rows = np.ones(len(times), bool) if log.events is None else log.events
        self.modes = labels(self.table, self.column["mode"]) if "mode" in self.column else None
        self.renewals = self._one_a_day(times)

    def _pass_over_rows_with_no_unit(self) -> None:
        table, name = self.table, self.column["unit"]
        is_named = labels(table, name) != ""
        if not is_named.any():
            raise table.error(0, table.title(name), "blank; name the unit")
        if not is_named.all():
            lines = rows_in_words([table.lines[row] for row in np.flatnonzero(~is_named)])
            table.left_out.append(f"{plural(int(np.count_nonzero(~is_named)), 'order')} with no unit")
            table.warnings.append(
                f"No unit is named in {lines}. If such an order renewed one of the units, name it, or two of "
                "that unit's lives count as one."
            )
            table.keep(np.flatnonzero(is_named).tolist())

    def _as_of(self, dates: Sequence[datetime | None]) -> datetime:
        if not any(dates):
            raise self.table.error(0, self.table.title(self.column["date"]), "blank, as in every row; give dates")
        if as_of := given_date(self.table, self._date_columns, self.log.options.as_of, "as_of"):
            return as_of
        last = max(filter(None, dates))
        raise InputError(
            f"{self.table.path}: every unit has run on since its last work order, and leaving that out would make "
            f"lives look too short; give the date on which the records end, as in --as-of {last:%Y-%m-%d}, "
            "which is the latest date in them"
        )

    def _since(self) -> float:
        since = given_date(self.table, self._date_columns, self.log.options.since, "since")
        if since and since >= self.as_of:
            raise InputError(f"{self.table.path}: --since {since:%Y-%m-%d} is not before the as-of date; correct one")
        return float(self._days([since])[0])

    def _days(self, dates: Sequence[datetime | None]) -> Array:
        return np.array([(day - self.as_of) / _DAY if day else np.nan for day in dates])

    def _calendar_day(self, times: Array) -> Array:
        """The as-of date is day 0, whatever the hour."""
        midnight = datetime.combine(self.as_of.date(), datetime.min.time())
        days: Array = np.floor(np.round(times + (self.as_of - midnight) / _DAY, 9))
        return days

    def _date_of_each_unit(self, role: str, dates: dict[str, list[datetime | None]]) -> Array:
        times = np.full(len(self.names), np.nan)
        if role in dates:
            name = self.column[role]
            remedy = (
                f"a unit has one {role}, so correct one or, if it is the order's, --ignore {self.table.title(name)!r}"
            )
            rows = one_for_each_unit(self.table, name, dates[role], self.unit_of_row, remedy)
            times[list(rows)] = self._days([dates[role][row] for row in rows.values()])
        return times

    def _keep_done_orders(self, times: Array, installed: Array) -> Array:
        """Pass over the rows that renewed nothing between their unit's start and the as-of date."""
        table, unit, day = self.table, self.unit_of_row, self._calendar_day(times)
        is_late = day > 0
        for role, side, outside in (
            ("install_date", "before", day < self._calendar_day(installed)[unit]),
            ("end_date", "after", (day > self._calendar_day(self.end)[unit]) & ~is_late),
        ):
            for row in np.flatnonzero(outside).tolist():
                title = table.title(self.column[role])
                reason = f"the order is {side} its unit's {title!r}; correct one, or give --ignore {title!r}"
                raise table.error(row, table.title(self.column["date"]), reason)
        is_early = day < self._calendar_day(self.start)[unit]
        reasons = {"with no date": np.isnan(times), "after the as-of date": is_late, "before --since": is_early}
        for reason, rows in reasons.items():
            if rows.any():
                table.left_out.append(f"{plural(int(rows.sum()), 'order')} {reason}")
        if is_early.any():
            table.warnings.append(
                "Some orders are dated before --since, when every unit was taken as new. If the units were not all "
                "renewed then, leave it out."
            )
        done = np.flatnonzero(~np.logical_or.reduce(list(reasons.values())))
        if not len(done):
            raise InputError(f"{table.path}: no order is left ({listed(table.left_out)}); correct the dates")
        table.keep(done.tolist())
        self.unit_of_row = unit[done]
        return times[done]

    def _one_a_day(self, times: Array) -> _Renewals:
        """A unit's orders of one day are one renewal. The first failure that names its mode stands for them."""
        day, failed = self._calendar_day(times), self.failed_rows
        modes = np.full(len(times), "", object) if self.modes is None else np.where(failed, self.modes, "")
        mode = numbered(modes)[1]
        rows = np.lexsort((mode, times, modes == "", ~failed, day, self.unit_of_row))

        def as_the_one_before(*columns: Array) -> Array:
            return np.append(False, np.logical_and.reduce([np.diff(column[rows]) == 0 for column in columns]))

        same_day = as_the_one_before(self.unit_of_row, day)
        duplicate = same_day & as_the_one_before(times, failed.astype(int), mode)
        if duplicate.any():
            self.table.notes.append(f"{plural(int(duplicate.sum()), 'duplicate order')} counted once")
        if merged := int(np.count_nonzero(same_day & ~duplicate)):
            self.table.notes.append(
                f"{plural(merged, 'order')} merged with another on the same day (a failure, if either is)"
            )
        if (rival := same_day & ~as_the_one_before(mode) & (modes[rows] != "")).any():
            lines = rows_in_words(sorted(self.table.lines[row] for row in rows[rival]))
            self.table.warnings.append(
                f"A unit failed by several modes on one day. Only one mode is counted, and not that of {lines}."
            )
        rows = rows[~same_day]
        return _Renewals(self.unit_of_row[rows], times[rows], failed[rows], rows)

    @cached_property
    def last_renewed(self) -> Array:
        """For each unit; NaN if it has neither an order nor a start."""
        last = self.start.copy()
        np.fmax.at(last, self.renewals.unit, self.renewals.time)
        return last

    @property
    def failed_at_unknown_age(self) -> Array:
        """The units that have no start, and whose first order is a failure."""
        renewals = self.renewals
        units: Array = renewals.unit[renewals.is_first & renewals.failed & np.isnan(self.start[renewals.unit])]
        return units

    def lives(self) -> Observed:
        """The lives that orders ended, and those still running."""
        renewals, last = self.renewals, self.last_renewed
        before = np.where(renewals.is_first, self.start[renewals.unit], np.roll(renewals.time, 1))
        ages = np.maximum(np.append(renewals.time - before, self.end - last), 0)
        unit = np.append(renewals.unit, np.arange(len(last)))
        failed = np.append(renewals.failed, np.zeros(len(last), bool))
        is_life = (ages > 0) | (failed & (ages == 0))
        if not is_life.any():
            raise InputError(f"{self.table.path}: no unit has run since an order; say when they were new with --since")
        modes = None
        if self.modes is not None:
            modes = or_not_stated(np.append(self.modes[self.renewals.row], [""] * len(self.names))[is_life])
        unit, ages, failed = unit[is_life], ages[is_life], failed[is_life]
        upper = np.where(self.log.same_day(ages, failed, "taken as within that day"), 1.0, ages)
        entry, count = np.zeros(len(ages)), np.ones(len(ages))
        self.spells, self.unit_of_spell = Spells(entry, (ages + upper) / 2, failed, count, are_repairs=False), unit
        self.table.notes.append(
            f"{plural(len(self.names), 'unit')} up to {self.as_of:%Y-%m-%d}, with "
            f"{plural(int(failed.sum()), 'failure')} and {plural(int(np.count_nonzero(~failed)), 'suspension')}"
        )
        if unknown := int(np.isnan(self.start).sum()):
            whose = "each unit's" if unknown == len(self.names) else f"{plural(unknown, 'unit')} with no start: the"
            ageless = len(self.failed_at_unknown_age)
            lost = f", and so {plural(ageless, 'failure')} at an unknown age" if ageless else ""
            self.table.left_out.append(f"{whose} time before the first order (no install_date or --since){lost}")
        return self._observed(LifeData(ages, np.where(failed, upper, np.inf), entry, count), unit, modes)

    def histories(self) -> Observed:
        """Each unit's ages at its failures. With no start, its history begins at its first order."""
        renewals, origin = self.renewals, self.start.copy()
        opens_history = renewals.is_first & np.isnan(origin[renewals.unit])
        origin[renewals.unit[opens_history]] = renewals.time[opens_history]
        if opens_history.any():
            self.table.warnings.append(
                f"With no start, {plural(int(opens_history.sum()), 'unit')} counted as new at the first order. "
                "Ages since new need an install_date column, or --since."
            )
        is_repair = renewals.failed & ~opens_history
        if planned := int(np.count_nonzero(~renewals.failed & ~opens_history)):
            self.table.warnings.append(
                f"This model has only failures and their repairs, so {plural(planned, 'planned job')} changed no "
                "unit's age. If such a job renews a unit, fit a life."
            )
        unit = renewals.unit[is_repair]
        ages = np.maximum(renewals.time[is_repair] - origin[unit], 0)
        ages = np.where(self.log.same_day(ages, np.ones(len(ages), bool), "taken as half a day in"), 0.5, ages)
        ends = self.end - origin
        np.fmax.at(ends, unit, ages)
        watched = np.flatnonzero(ends > 0)
        if not len(watched):
            raise InputError(f"{self.table.path}: no unit has run since an order; say when they were new with --since")
        times = np.split(ages, np.searchsorted(unit, watched[1:]))
        entry = np.concatenate([np.append(0, own) for own in times])
        exits = np.concatenate([np.append(own, end) for own, end in zip(times, ends[watched], strict=True)])
        failed = np.concatenate([np.arange(len(own) + 1) < len(own) for own in times])
        self.spells = Spells(entry, exits, failed, np.ones(len(exits)), are_repairs=True)
        self.unit_of_spell = np.repeat(watched, [len(own) + 1 for own in times])
        self.table.notes.append(f"{plural(len(watched), 'unit')} up to {self.as_of:%Y-%m-%d}")
        return self._observed(RecurrentData(times, ends[watched]), watched, None)

    def _observed(self, data: LifeData | RecurrentData, unit: Array, modes: Array | None) -> Observed:
        group_of_unit = {} if self.groups is None else dict(zip(self.names, self.groups, strict=True))
        running = [
            RecordedUnit(name, group_of_unit.get(name), max(0.0, -last), self.as_of + last * _DAY)
            for name, last, end in zip(self.names, self.last_renewed.tolist(), self.end.tolist(), strict=True)
            if end == 0 and last < 1
        ]
        groups = None if self.groups is None else self.groups[unit]
        return Observed(data, groups, modes, group_of_unit, RecordedUnits(self.as_of, running))
