"""The group and the failure mode of each row, in a log whose rows are lives or repairs."""

from collections import defaultdict

import numpy as np

from problems.lifetimes.fitting import LifeData, RecurrentData
from runners.io.records.calendar import given_date
from runners.io.records.labels import groups_of_units, labels, or_not_stated
from runners.io.records.log import Log
from runners.io.records.roles import DATE_ROLES
from runners.io.records.spells import Observed, RecordedUnit, RecordedUnits


def observed_lives(log: Log) -> Observed:
    """One life a row."""
    data: LifeData = log.lives()
    groups, modes = (
        or_not_stated(labels(log.table, log.column[role]))[log.spells.count > 0] if role in log.column else None
        for role in ("group", "mode")
    )
    group_of_unit = _group_of_unit(log)
    return Observed(data, groups, modes, group_of_unit, _running(log, group_of_unit))


def observed_histories(log: Log) -> Observed:
    """One repair a row."""
    data: RecurrentData = log.histories()
    if "group" not in log.column:
        return Observed(data)
    unit_of_row = np.zeros(len(log.table), int)
    for unit, rows in enumerate(log.rows_of_units):
        unit_of_row[rows] = unit
    return Observed(data, groups_of_units(log.table, log.column["group"], unit_of_row), None, _group_of_unit(log))


def _group_of_unit(log: Log) -> dict[str, str]:
    """Of those units whose rows all name the same group."""
    if not {"unit", "group"} <= log.column.keys():
        return {}
    named = defaultdict(set)
    for unit, group in zip(*(labels(log.table, log.column[role]) for role in ("unit", "group")), strict=True):
        if unit and group:
            named[unit].add(group)
    return {unit: groups.pop() for unit, groups in named.items() if len(groups) == 1}


def _running(log: Log, group_of_unit: dict[str, str]) -> RecordedUnits | None:
    """The units whose latest life had not ended by the as-of date."""
    if not log.dated or "unit" not in log.column:
        return None
    date_columns = [log.column[role] for role in DATE_ROLES if role in log.column]
    if not (as_of := given_date(log.table, date_columns, log.options.as_of, "as_of")):
        return None
    dates, names = log.dates, labels(log.table, log.column["unit"])
    latest_row = {names[row]: row for row in np.argsort(-dates.at_as_of, kind="stable").tolist() if names[row]}
    units = [
        RecordedUnit(name, group_of_unit.get(name), float(dates.age[row]), installed)
        for name, row in sorted(latest_row.items())
        if not dates.failed[row] and dates.age[row] >= dates.at_as_of[row] and (installed := dates.installed[row])
    ]
    return RecordedUnits(as_of, units)
