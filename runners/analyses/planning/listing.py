"""The assets as the user lists them: in a table, or as the units of the records."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from optim import InputError
from optim.core.errors import nearest
from optim.core.units import rounded
from optim.core.wording import listed, plural
from problems.schema.parameters import non_negative
from problems.schema.tables import TableLike
from runners.analyses.asset_table import AssetTable, changes_in_row, read_assets
from runners.analyses.planning.calendar import Calendar
from runners.analyses.planning.keys import interval
from runners.io.records.labels import comparable
from runners.io.records.spells import RecordedUnit, RecordedUnits
from runners.io.tables import Table
from runners.io.tables.cells import is_blank
from runners.studies.study import Study

GROUP_KEY = "lifetime.group"
_OWN_COLUMNS = ("asset", "group", "current_age", "age", "last_replaced", "current_interval")
_AGES_AGREE = 0.01
"""The share by which a row's age and its date may differ, beside a day."""


@dataclass(frozen=True)
class Entry:
    """One listed asset. `place` is where to find it, `age` is at the start, and `changes` are its own study keys."""

    name: str
    place: str
    group: str | None
    age: float
    changes: dict[str, Any] = field(default_factory=dict)
    current_interval: float | None = None
    columns: dict[str, Any] = field(default_factory=dict)


@dataclass
class Listing:
    """`errors` has a message for each asset that could not become an entry."""

    entries: list[Entry] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    read: list[str] = field(default_factory=list)


def units_of_records(study: Study, recorded: RecordedUnits, calendar: Calendar) -> Listing:
    """Every unit that was running on the as-of date."""
    listing = Listing()
    for unit in recorded.units:
        try:
            age = _recorded_age(unit, recorded, calendar)
        except InputError as error:
            listing.errors.append(f"{study.path}: {error}")
        else:
            listing.entries.append(Entry(unit.name, str(study.path), unit.group, age))
    listing.read.append(
        f"The assets are the {plural(len(recorded.units), 'unit')} running on {recorded.as_of:%Y-%m-%d}."
    )
    return listing


def rows_of_table(study: Study, source: TableLike, recorded: RecordedUnits | None, calendar: Calendar) -> Listing:
    """Every row. One with no age takes that of the unit of its name in the records."""
    assets = read_assets(source, study, _OWN_COLUMNS)
    table = assets.table
    rows = _Rows(study, assets, recorded, calendar)
    listing = Listing(warnings=list(assets.account.warnings), read=[assets.account.read])
    for row in range(len(table)):
        try:
            listing.entries.append(rows.entry(row))
        except InputError as error:
            message = str(error).removeprefix(f"{study.path}: ")
            listing.errors.append(
                message if message.startswith(f"{table.path},") else str(table.error(row, None, message))
            )
    if table.left_out:
        listing.warnings.append(f"Not in the budget, from {table.path.name}: {'; '.join(table.left_out)}.")
    names = Counter(entry.name for entry in listing.entries)
    if repeated := [name for name, count in names.items() if count > 1]:
        listing.warnings.append(f"More than one row is named {listed(repeated, 4)}; each is planned and budgeted.")
    in_table = set(map(comparable, names))
    if absent := [unit.name for name, unit in rows.units.items() if name not in in_table]:
        listing.warnings.append(f"In the records but not in the table, and so not in the budget: {listed(absent, 4)}.")
    return listing


def _recorded_age(unit: RecordedUnit, recorded: RecordedUnits, calendar: Calendar) -> float:
    if calendar.time_since(unit.last_renewed) < 0:
        raise InputError(
            f"{unit.name} was renewed on {unit.last_renewed:%Y-%m-%d}, after the plan's start, {calendar.start}; "
            f"make plan.start {recorded.as_of:%Y-%m-%d} or later"
        )
    return max(unit.current_age + calendar.time_since(recorded.as_of), 0.0)


class _Rows:
    """Reads the rows of a table of assets, once its columns are checked."""

    def __init__(self, study: Study, assets: AssetTable, recorded: RecordedUnits | None, calendar: Calendar) -> None:
        self.study, self.assets, self.recorded, self.calendar = study, assets, recorded, calendar
        self.table = table = assets.table
        self.units = {comparable(unit.name): unit for unit in recorded.units} if recorded else {}
        self.age_column = "current_age" if "current_age" in table.known else "age"
        grouping = assets.groupings.get(GROUP_KEY)
        self.group_column = grouping.group_column if grouping and grouping.group_column else "group"
        others = [name for name in table.columns if name not in table.known and name != self.group_column]
        naming = ["asset", grouping and grouping.name_column, *(name for name in others if name not in table.ignored)]
        self.name_column = next((name for name in naming if name in table.columns), None)
        self.carried = [name for name in others if name != self.name_column]
        _check_columns(table, calendar, has_recorded_ages=bool(self.units))
        self.dates = table.dates(["last_replaced"])[0] if "last_replaced" in table.known else [None] * len(table)

    def entry(self, row: int) -> Entry:
        """The asset in a row."""
        table, changes = self.table, changes_in_row(self.study, self.assets, row)
        name = table.name(row, self.name_column) if self.name_column else ""
        unit = self.units.get(comparable(name))
        group = changes.pop(GROUP_KEY, None)
        if group is None and self._is_filled(row, self.group_column):
            group = table.name(row, self.group_column)
        today = None
        if self._is_filled(row, "current_interval"):
            today = interval(table.value(row, "current_interval"), ("current_interval",))
        return Entry(
            name=name or f"row {table.lines[row]}",
            place=f"{table.path}, row {table.lines[row]}",
            group=group or (unit.group if unit else None),
            age=self._age(row, name, unit),
            changes=changes,
            current_interval=today,
            columns={table.title(column): table.as_saved(row, column) for column in self.carried},
        )

    def _is_filled(self, row: int, column: str) -> bool:
        return column in self.table.columns and not is_blank(self.table.columns[column][row])

    def _age(self, row: int, name: str, unit: RecordedUnit | None) -> float:
        calendar, day = self.calendar, self.dates[row]
        by_date = calendar.time_since(day) if day else None
        if by_date is not None and by_date < 0:
            reason = f"{day:%Y-%m-%d} is after the plan's start, {calendar.start}; correct it, or plan.start"
            raise InputError(reason, ("last_replaced",))
        if self._is_filled(row, self.age_column):
            age = non_negative(self.table.value(row, self.age_column), (self.age_column,))
            if by_date is not None and abs(age - by_date) > _AGES_AGREE * age + 1 / (calendar.units.calendar_days or 1):
                reason = f"got {rounded(age)}, but last_replaced makes it {rounded(by_date)} on {calendar.start}"
                raise InputError(f"{reason}; give only one of them", (self.age_column,))
            return age
        if by_date is not None:
            return by_date
        if unit and self.recorded:
            return _recorded_age(unit, self.recorded, calendar)
        reason = "it has no age; give its current_age (0 if it is new) or its last_replaced date"
        if self.units and name:
            close = nearest(name, [unit.name for unit in self.units.values()], cutoff=0.85)
            reason += f", since the records have no running unit {name!r}" + (
                f" (they have {close!r})" if close else ""
            )
        raise InputError(reason)


def _check_columns(table: Table, calendar: Calendar, *, has_recorded_ages: bool) -> None:
    if not has_recorded_ages and not table.known & {"current_age", "age", "last_replaced"}:
        raise InputError(
            f"{table.path}: it has no column 'current_age' or 'last_replaced', only "
            f"{listed([table.title(name) for name in table.columns], 12)}; add one, or rename one"
        )
    if "last_replaced" in table.known and not calendar.has_dates:
        raise InputError(
            f"{table.path}: last_replaced has dates, which give no age unless the study's time is the calendar's; "
            "make time_unit under [about] hour, day, week, month or year, or give current_age instead"
        )
