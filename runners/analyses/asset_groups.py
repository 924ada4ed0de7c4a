"""Which group of a study's records an asset belongs to, and the units that those records show to be running."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from optim import InputError
from optim.core.errors import nearest, spell_path
from problems.lifetimes.fitting import GroupFits
from runners.io.records.labels import comparable
from runners.io.records.spells import RecordedUnits
from runners.io.tables import Table
from runners.io.tables.account import Column
from runners.io.tables.cells import is_blank
from runners.io.tables.headers import squashed
from runners.studies.chosen_fit import group_named, time_factor
from runners.studies.fitted import NamedRecords, records_named
from runners.studies.schemas import Key
from runners.studies.study import Study


def _records_in(study: Study) -> list[NamedRecords]:
    keys = {name: value for name, value in study.keys.items() if name in study.schema.model_fields}
    return list(records_named(keys, Key(table=study.schema), (), study.sources))


def grouped_records(study: Study) -> dict[str, NamedRecords]:
    """The study's records that have a `by`, under the dotted key that picks their group."""
    return {spell_path((*named.path, "group")): named for named in _records_in(study) if "by" in named.spec}


def group_of(study: Study) -> str | None:
    """The group whose fit a study takes, as its records spell it; None if they have no groups."""
    for named in grouped_records(study).values():
        with study.located():
            if named.group is not None and isinstance(fits := named.read().fit, GroupFits):
                return group_named(fits, named.group)
    return None


def recorded_units(study: Study) -> RecordedUnits | None:
    """The units that the study's dated records show to be running, with their ages in the study's unit of time."""
    for named in _records_in(study):
        with study.located():
            records = named.read()
            if running := records.observed.running:
                try:
                    factor = time_factor(records, study.about.units)
                except InputError as error:
                    raise InputError(error.reason, (*named.path, *error.path)) from None
                units = [replace(unit, current_age=unit.current_age * factor) for unit in running.units]
                return replace(running, units=units)
    return None


@dataclass(frozen=True)
class Grouping:
    """How the rows of a table of assets find their group: in a column of groups, or else by their name."""

    by: str
    group_column: str | None
    name_column: str | None
    group_of_unit: Mapping[str, str]
    """By the comparable form of each unit's name."""

    @classmethod
    def of(cls, table: Table, key: str, named: NamedRecords) -> "Grouping":
        """For the records whose group the dotted `key` picks."""
        records, by = named.read(), str(named.spec["by"])
        groups = {comparable(unit): group for unit, group in records.observed.group_of_unit.items()}
        titles = records.fit.columns["used"] if records.fit.columns else {}
        name_column = _column_titled(table, "asset", titles.get("unit", "unit"), "unit")
        if groups and not name_column:
            others = [name for name in table.columns if name not in table.known | table.ignored]
            name_column = next((name for name in others if _names_units(Column(table, name), groups)), None)
        return cls(by, _column_titled(table, key, by, "group"), name_column if groups else None, groups)

    def label(self, table: Table, row: int) -> tuple[str, str | None]:
        """The same for rows that are sure to have the same group."""
        name = comparable(table.text(row, self.name_column)) if self.name_column else ""
        return table.text(row, self.group_column) if self.group_column else "", self.group_of_unit.get(name)

    def group(self, table: Table, row: int, default: str | None) -> str:
        """A row's group. The `default` is the study's own."""
        if self.group_column and not is_blank(table.columns[self.group_column][row]):
            return table.name(row, self.group_column)
        name = table.text(row, self.name_column) if self.name_column else ""
        if group := self.group_of_unit.get(comparable(name), default):
            return group
        cause = "it has no group"
        if name:
            close = nearest(comparable(name), list(self.group_of_unit), cutoff=0.85)
            cause = f"the records give no group for {name!r}" + (f" (they have {close!r})" if close else "")
        raise table.error(row, None, f"{cause}; give its group in a column named {self.by!r} or 'group'")


def _column_titled(table: Table, *titles: str) -> str | None:
    """The column with the first of these titles that the table has."""
    present = {squashed(table.title(name)): name for name in table.columns if name not in table.ignored}
    return next((present[title] for title in map(squashed, titles) if title in present), None)


def _names_units(column: Column, units: Mapping[str, str]) -> bool:
    """Whether most of its values are units of the records. Numbers under another name may be so by chance."""
    is_first = column.name == next(iter(column.table.columns))
    matches = sum(comparable(text) in units for text in column.counts)
    return 2 * matches >= len(column.counts) > 0 and (is_first or not column.holds_numbers)
