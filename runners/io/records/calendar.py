"""Ages in days from a log of dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from optim import InputError
from optim.core.variables import Array
from optim.core.wording import listed
from runners.io.records.roles import DATE_ROLES, RecordOptions
from runners.io.tables import Table
from runners.io.tables.dates import to_date
from runners.io.tables.layout import rows_in_words

UNIX_ZERO = datetime(1970, 1, 1)
"""A real date, but also what some systems write for none."""
_FAR_AHEAD = timedelta(days=3653)


@dataclass(frozen=True)
class Ages:
    """For each row, in days from its installation: its `age`, and the ages at its end date and on the as-of date.

    The last two are NaN where there is no such date.
    """

    age: Array
    failed: Array
    at_end_date: Array
    at_as_of: Array
    installed: Sequence[datetime | None]


def ages_from_dates(table: Table, column: Mapping[str, str], events: Array | None, options: RecordOptions) -> Ages:
    """A row ends on its failure date, or else its end date, or else the as-of date."""
    roles = [role for role in DATE_ROLES if role in column]
    names = [column[role] for role in roles]
    read: dict[str, Sequence[datetime | None]] = dict.fromkeys(DATE_ROLES, [None] * len(table))
    read |= zip(roles, table.dates(names), strict=True)
    today, since = given_date(table, names, options.as_of, "as_of"), given_date(table, names, options.since, "since")
    read["install_date"] = [install or since for install in read["install_date"]]
    closing = column.get("failure_date") or column["end_date"]
    rows, far_ahead, limit = [], [], datetime.now() + _FAR_AHEAD
    for row, (install, *closings) in enumerate(zip(*read.values(), strict=True)):
        if install is None:
            raise _no_date(table, row, column["install_date"])
        failure, end = (None if day == UNIX_ZERO < install else day for day in closings)
        failed = failure is not None if events is None else bool(events[row])
        if failed and not (failure or end):
            raise _no_date(table, row, closing)
        if (last := failure or end or today) is None:
            remedy = "give the date it was last seen working with --as-of (as_of in a study) or an end_date column"
            raise table.error(row, closing, f"blank, so the unit is still working; {remedy}")
        if today and last > today:
            raise table.error(row, None, f"{last:%Y-%m-%d} is after the as-of date, {today:%Y-%m-%d}; correct one")
        if last.date() < install.date() or (last < install and last.time() != datetime.min.time()):
            reason = f"{install:%Y-%m-%d} is after the end, {last:%Y-%m-%d}; correct one"
            raise table.error(row, column.get("install_date"), reason)
        if last > limit:
            far_ahead.append(table.lines[row])
        rows.append((max(_days(install, last), 0.0), failed, _days(install, end), _days(install, today)))
    if far_ahead:
        table.warnings.append(
            f"A date over ten years from now was taken as real, in {rows_in_words(far_ahead)}; "
            "if it stands for none, leave it blank."
        )
    age, failures, at_end_date, at_as_of = np.array(rows, float).T
    return Ages(age, failures.astype(bool), at_end_date, at_as_of, read["install_date"])


def _days(start: datetime, end: datetime | None) -> float:
    return (end - start).total_seconds() / 86_400 if end else np.nan


def _no_date(table: Table, row: int, name: str) -> InputError:
    text = table.text(row, name)
    return table.error(row, name, f"{f'{text!r} stands for no date' if text else 'blank'}; give a date")


def check_date_roles(table: Table, column: Mapping[str, str], *, has_events: bool, has_since: bool) -> None:
    """Refuse a log with no ages whose dates do not give them either."""
    ends, titles = [role for role in DATE_ROLES[1:] if role in column], listed(list(table.titles.values()), 12)
    if ends and "install_date" not in column and not has_since:
        raise InputError(
            f"{table.path}: it has {table.title(column[ends[0]])!r} but no install_date, so no age can be told; add "
            f"that column, or name it as in --columns install_date=Fitted; or, if each row is a work order, give "
            f"--columns unit=NAME,date=NAME (its columns are {titles})"
        )
    if not ends and "install_date" in column:
        raise InputError(
            f"{table.path}: it has an install_date but no failure_date or end_date, and no time; add one, or name it "
            f"as in --columns failure_date=Reported (its columns are {titles})"
        )
    if not ends:
        raise InputError(
            f"{table.path}: its columns are {titles}; give time and event, or lower and upper, "
            "or install_date and failure_date, or for work orders unit and date, "
            "or map yours to these as in --columns time=hours"
        )
    if not has_events and ends == ["end_date"]:
        raise InputError(
            f"{table.path}: nothing says which rows are failures; add an event or a failure_date column, "
            f"or say so as in --failed-when Reason=Breakdown (its columns are {titles})"
        )


def given_date(table: Table, names: list[str], value: Any, key: str) -> datetime | None:
    """The date that the user gave for a key. It may be written as those in the named columns are."""
    try:
        return None if value is None else to_date(str(value), table.date_style(names))
    except InputError as error:
        raise InputError(error.reason, (key,)) from None
