"""The units of a table's columns. Nothing is converted, so they must agree with each other and with the study's."""

from collections.abc import Sequence

from optim import InputError
from optim.core.units import Units
from optim.core.wording import listed
from runners.io.tables.cells import Figures, as_text, holds_number, to_hours
from runners.io.tables.headers import Unit, unit_in
from runners.io.tables.table import Table

_SAMPLE = 200
"""Cells that are enough to tell whether a column holds durations."""


def in_hours(table: Table, name: str) -> bool:
    """Whether a column that is read for its numbers holds durations such as 1234:30."""
    cells = table.columns[name]
    if name in table.names or isinstance(cells, Figures):
        return False
    return any(to_hours(cell) is not None for cell in cells[:_SAMPLE])


def unit_warnings(table: Table, names: Sequence[str]) -> list[str]:
    """Warnings about the columns of these names. Columns in different units are refused."""
    times: dict[str, str] = {}
    moneys: dict[str, str] = {}
    warnings = []
    for name in names:
        title, unit = table.title(name), table.units.get(name)
        if in_hours(table, name):
            _check_durations(table, name)
            times.setdefault("hours", title)
        if unit and unit.time:
            times.setdefault(unit.time, title)
        if unit and unit.money:
            moneys.setdefault(_money(unit), title)
        if unit and unit.multiple:
            warnings.append(
                f"The column {title!r} is in {unit.multiple}s, and was not converted: the study's other values "
                f"of that kind must be in {unit.multiple}s too."
            )
        if unit and unit.percent:
            _check_percentages(table, name)
    for found in (times, moneys):
        if len(found) > 1:
            which = listed([f"{title!r} is in {unit}" for unit, title in found.items()])
            raise InputError(f"{table.path}: {which}; nothing is converted, so give them all in one unit")
    return warnings


def _check_durations(table: Table, name: str) -> None:
    for row, cell in enumerate(table.columns[name]):
        if holds_number(cell):  # to a spreadsheet it is days, and to its user hours
            raise table.error(row, name, f"got {as_text(cell)} among durations; write it as hours:minutes, as they are")


def _check_percentages(table: Table, name: str) -> None:
    """Under a header with %, 95 is 0.95. But a workbook also stores a cell that shows 95% as 0.95."""
    rows = [row for row, cell in enumerate(table.columns[name]) if holds_number(cell) and "%" not in as_text(cell)]
    shares = [table.value(row, name) for row in rows]
    if shares and 0 < max(shares) <= 0.01:
        raise InputError(
            f"{table.path}: the column {table.title(name)!r} has no value above 1, so it may hold percentages or "
            "shares; if they are shares, take the % from its header, and if not, write it after each value"
        )


def check_against_study(table: Table, units: Units) -> None:
    """Refuse a column that was read and says that it is in another unit of time, or currency, than the study."""
    time, money = (unit_in(text or "") or Unit("") for text in (units.time_unit, units.currency))
    for name in table.columns:
        if name not in table.known or name in table.names:
            continue
        unit = table.units.get(name) or Unit("")
        own_time = "hours" if in_hours(table, name) else unit.time
        if own_time and time.time and own_time != time.time:
            raise _mismatch(table, name, own_time, units.times)
        if unit.money and money.money and not _may_be_same_money(unit, money):
            raise _mismatch(table, name, _money(unit), units.currency)


def _money(unit: Unit) -> str:
    return f"{unit.multiple or ''} {unit.money}".strip()


def _may_be_same_money(first: Unit, second: Unit) -> bool:
    """Many currencies are written "$" or "dollars", so those say only that it is not the euro, pound or won."""
    texts = [unit.text.casefold() for unit in (first, second)]
    is_vague = any(("$" in text and "us$" not in text) or "dollar" in text for text in texts)
    could_be_dollars = not {first.money, second.money} & {"EUR", "GBP", "KRW"}
    return first.multiple == second.multiple and (first.money == second.money or (is_vague and could_be_dollars))


def _mismatch(table: Table, name: str, own: str, wanted: str | None) -> InputError:
    return InputError(
        f"{table.path}: {table.title(name)!r} is in {own} and the study is in {wanted}; "
        "nothing is converted, so give them in one unit"
    )
