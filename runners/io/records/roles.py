"""Which column of a log plays which role, and which of its rows are wanted."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator

from optim import InputError
from optim.core.errors import nearest, suggest
from optim.core.variables import Array
from optim.core.wording import listed, plural
from problems.schema.parameters import Label, Parameters, Positive, label, shown
from runners.io.records.labels import comparable
from runners.io.records.outcomes import plain_failures
from runners.io.tables import Table
from runners.io.tables.account import Column
from runners.io.tables.headers import squashed, without_unit
from runners.io.tables.table import ColumnNames

ROLES = {
    "time": (),
    "event": ("status",),
    "censored": (),
    "entry": (),
    "count": (),
    "lower": (),
    "upper": (),
    "unit": (),
    "date": (),
    "install_date": ("installed", "install", "installation_date", "date_installed", "installed_on", "start_date"),
    "failure_date": ("failed", "failure", "fail_date", "date_failed", "failed_on"),
    "end_date": ("removed", "removal_date", "last_seen"),
}
"""What each column means, and the other names it is known by."""
DATE_ROLES = ("install_date", "failure_date", "end_date")
_ROLES_IN_ORDERS = ("unit", "date", "event", "censored", "install_date", "end_date")


def _renamed(value: object) -> dict[str, str]:
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value.values()):
        raise InputError(f'got {shown(value)}; give a table such as {{ time = "hours" }}')
    for role in value:
        if role not in ROLES:
            raise InputError(f"{role!r} is not a column that fit reads; {suggest(role, ROLES)}")
    return dict(value)


def _values_by_column(value: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(value, Mapping):
        raise InputError(f'got {shown(value)}; give a column and its values, as in {{ mode = ["Wear", "Surge"] }}')
    chosen = {}
    for column, given in value.items():
        words = given if isinstance(given, list | tuple | set) else [given]
        if not words:
            raise InputError("it is empty; give at least one value", (column,))
        chosen[str(column)] = tuple(str(word) if isinstance(word, bool) else label(word) for word in words)
    return chosen


ValuesByColumn = Annotated[dict[str, tuple[str, ...]], PlainValidator(_values_by_column)]


class RecordOptions(Parameters):
    """How a log is to be read: the flags of `fit`, and the keys beside `data` in a study."""

    columns: Annotated[dict[str, str], PlainValidator(_renamed)] = Field(default_factory=dict)
    as_of: Any = None
    failed_when: ValuesByColumn = Field(default_factory=dict)
    where: ValuesByColumn = Field(default_factory=dict)
    ignore: ColumnNames = ()
    by: Label | None = None
    modes: Label | None = None
    since: Any = None
    known_shape: Positive | None = None

    @property
    def known_names(self) -> list[str]:
        """Every header that may mean something. "Date" is too common to show which line or sheet has the records."""
        usual = [name for role, others in ROLES.items() if role != "date" for name in (role, *others)]
        splitting = filter(None, (self.by, self.modes))
        return [*usual, *self.columns.values(), *self.failed_when, *self.where, *splitting]


def column_named(table: Table, name: str) -> str:
    """The column that the user means by a name."""
    for spelling in (lambda title: title, lambda title: without_unit(title)[0]):
        for column in table.columns:
            if squashed(spelling(table.title(column))) == squashed(name):
                return column
    raise InputError(f"{table.path}: it has no column {name!r}; {suggest(name, map(table.title, table.columns))}")


def assign_roles(table: Table, options: RecordOptions) -> dict[str, str]:
    """The column for each role that the table has: as the user says, or else by its name and its values."""
    column = {role: column_named(table, name) for role, name in options.columns.items()}
    spoken_for = {*column.values(), *table.ignored, *(column_named(table, name) for name in options.failed_when)}
    splitting = {"group": options.by, "mode": options.modes}
    column |= {role: column_named(table, name) for role, name in splitting.items() if name}
    outcome_is_named = bool({"event", "censored"} & column.keys())
    present = {squashed(name): name for name in table.columns if name not in spoken_for}
    for role, others in ROLES.items():
        if role in column or (role in ("event", "censored") and outcome_is_named):
            continue
        for name in filter(None, (present.get(squashed(name)) for name in (role, *others))):
            if role in DATE_ROLES and name != role and not _may_be_dates(Column(table, name)):
                if role == "failure_date" and not outcome_is_named and _is_flag(Column(table, name)):
                    column.setdefault("event", name)
            elif not (squashed(name) == "status" and (options.failed_when or name in column.values())):
                column[role] = name
                break
    if "date" in options.columns or ({"unit", "date"} <= column.keys() and not _gives_ages(column)):
        return _roles_in_orders(table, column, options)
    column.pop("date", None)
    if "time" in column and {"lower", "upper"} & column.keys():
        raise InputError(f"{table.path}: it has both time and lower or upper; keep one way of giving ages")
    return column


def _gives_ages(column: Mapping[str, str]) -> bool:
    has_both_dates = "install_date" in column and bool({"failure_date", "end_date"} & column.keys())
    return "time" in column or {"lower", "upper"} <= column.keys() or has_both_dates


def _roles_in_orders(table: Table, column: dict[str, str], options: RecordOptions) -> dict[str, str]:
    """In a table of work orders, a column named for a time, a status, a start or an end is about the job."""
    for role in options.columns:
        if role not in _ROLES_IN_ORDERS:
            raise InputError(
                f"{table.path}: with a date, each row is a work order, which has no {role}; leave one out of --columns"
            )
    if "unit" not in column:
        raise InputError(
            f"{table.path}: work orders need the unit that each was for; name that column as in "
            f"--columns unit=Equipment (its columns are {listed(list(table.titles.values()), 12)})"
        )

    def is_kept(role: str, name: str) -> bool:
        if role in options.columns or role in ("group", "mode"):
            return True
        if squashed(name) == "status":
            return _is_flag(Column(table, name))
        return role in _ROLES_IN_ORDERS and role != "end_date" and squashed(name) != "startdate"

    return {role: name for role, name in column.items() if is_kept(role, name)}


def _may_be_dates(column: Column) -> bool:
    """A column named `failed` or `removed` may as well hold a flag or a word."""
    return not column.counts or any(sum(map(str.isdigit, text)) >= 3 for text in column.counts)


def _is_flag(column: Column) -> bool:
    return plain_failures(column, yes_means_failed=True) is not None


def _misspelt(word: str, values: Iterable[str]) -> str | None:
    """The value that a word is nearly spelt as. Codes with digits, such as PM01 and PM02, differ on purpose."""
    return nearest(word, [text for text in values if not any(map(str.isdigit, text))], cutoff=0.8)


def rows_with(table: Table, chosen: Mapping[str, Iterable[str]], flag: str) -> Array:
    """Whether each row has one of the given values in every one of the given columns."""
    matches = np.ones(len(table), bool)
    for name, words in chosen.items():
        column = Column(table, column_named(table, name))
        present = {comparable(text) for text in column.texts}
        wanted = {comparable(word) for word in words}
        if absent := [repr(word) for word in words if comparable(word) not in present]:
            values = listed(column.spelt(list(column.counts)[:9]))
            fault = f"no row has {listed(absent)} in the column {column.title!r}, whose values are {values}"
            if not wanted & present:
                raise InputError(f"{table.path}: {fault}; correct {flag}")
            others = [text for text in column.counts if text and comparable(text) not in wanted]
            for word in words:
                if comparable(word) not in present and (meant := _misspelt(word, others)):
                    meant = listed(column.spelt([meant]))
                    raise InputError(f"{table.path}: {fault}; in {flag}, change {word!r} to {meant}, or take it out")
            table.warnings.append(f"For {flag}, {fault}.")
        is_wanted = {text: comparable(text) in wanted for text in set(column.texts)}
        matches &= np.array([is_wanted[text] for text in column.texts])
    return matches


def keep_wanted_rows(table: Table, options: RecordOptions) -> None:
    """Apply `where`, and say what it left out."""
    wanted = rows_with(table, options.where, "--where")
    if not wanted.any():
        raise InputError(f"{table.path}: no row meets every --where; leave one out")
    if not wanted.all():
        table.left_out.append(f"{plural(int(np.count_nonzero(~wanted)), 'row')} outside --where")
        table.keep(np.flatnonzero(wanted).tolist())
