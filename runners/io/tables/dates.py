"""Dates as people and systems write them. One that could be read two ways is settled by evidence, or refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

from optim import InputError
from runners.io.tables.cells import Cell, as_text

ORDERS = ("dmy", "mdy", "ymd")
SERIAL_ZERO = datetime(1899, 12, 30)
"""The day that a spreadsheet numbers 0, unless it counts from 1904."""

_SERIAL = re.compile(r"[1-7]\d{4}([.,]\d+)?")
_CLOCK = re.compile(
    r"""
    (?: (?<=\d)T | (?<=[a-z]\d{4}): | (?<![\d:]) | (?<=^\d{8})(?=\d{4}(?:\d\d)?$) )  # what may come before it
    (?P<clock>
        (?: \d{1,2}:\d\d (?::\d\d (?:[.,]\d+)? )?                             # 14:30:00
          | (?<=\d\d[ -]) \d\d\.\d\d\.\d\d (?:\.\d+)? (?=$|\ [ap]m)           # 14.30.00, after a date
          | \d{1,2} (?=\ ?[ap]m\b)                                            # 2 pm
        ) (?:\ ?[ap]\.?m\b\.?)?
        | (?: (?<=\dT) | (?<=^\d{8}) | (?<=^\d{8}\ ) ) \d{4} (?:\d\d)?        # 143000
    )
    (?: \ ? (?P<zone> (?-i: Z | UTC | MSK | MES?Z | (?!SAT|OCT|SEPT)[A-Z]{2,3}T ) (?![a-z]) ) )?
    (?: \ ? (?P<offset> [+-]\d\d? (?::?\d\d)? ) (?![\d/.-]) )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
_ZONE_HOURS = {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "KST": 9, "JST": 9, "MSK": 3}
_ZONE_HOURS |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_UNIVERSAL = ("Z", "UTC", "GMT")
_PLACEHOLDER_YEARS = (1, 1753, 1800, 1899, 1900, 1901, 1904, 2099, 2100, 2199, 2999, 3000, 4000, 4712, 9998, 9999)
"""Systems that cannot store a blank write the first or last day of one of these years."""
_PLACEHOLDER = re.compile(
    r"0+|[0/. :-]+|9{2,4}[/.-]99[/.-]9{2,4}|99999999|2958465|0?[01][/.-]0?0[/.-]1900|0?0[/.-]0?1[/.-]1900|1900-01-00"
)


@dataclass(frozen=True)
class DateStyle:
    """How the dates of one table are to be read."""

    orders: frozenset[str] = frozenset(ORDERS)
    forced: bool = False
    """Whether the user named the order."""
    serial_zero: datetime = SERIAL_ZERO
    several_zones: bool = False
    """With one named time zone, clock times are compared as they stand."""

    @classmethod
    def of(cls, cells: Iterable[Cell], order: str | None, serial_zero: datetime = SERIAL_ZERO) -> "DateStyle":
        """The style that the user named, or else the orders that can read all of these cells."""
        texts = {as_text(cell) for cell in cells if isinstance(cell, str | float)}
        zones = {clock["zone"] for text in texts if (clock := _CLOCK.search(text)) and clock["zone"]}
        if order:
            return cls(frozenset({order}), True, serial_zero, len(zones) > 1)
        evidence = filter(None, (_days(text, forced=False) for text in texts if not is_placeholder(text)))
        return cls(frozenset(ORDERS).intersection(*evidence) or frozenset(ORDERS), False, serial_zero, len(zones) > 1)


def is_placeholder(cell: Cell) -> bool:
    """Whether a cell holds what a system writes for "no date", such as 31.12.9999 or 00.00.0000."""
    text = as_text(cell)
    if _PLACEHOLDER.fullmatch(_CLOCK.sub("", text).strip() or text):
        return True
    return any(
        day.year in _PLACEHOLDER_YEARS and (day.month, day.day) in ((1, 1), (12, 30), (12, 31))
        for day in _days(text, forced=False).values()
    )


def holds_date(cell: Cell) -> bool:
    """Whether a cell can be read as a date in some order."""
    return isinstance(cell, datetime) or (
        isinstance(cell, str) and not cell.isdigit() and bool(_days(cell, forced=True))
    )


def to_date(cell: Cell, style: DateStyle) -> datetime:
    """The moment in a cell, which must name the same day in every order that the style allows."""
    if isinstance(cell, datetime):
        return cell
    text = as_text(cell)
    if _SERIAL.fullmatch(text):  # a spreadsheet's day number, from a cell that lost its format
        return style.serial_zero + timedelta(days=float(text.replace(",", ".")))
    days = {order: day for order, day in _days(text, forced=style.forced).items() if order in style.orders}
    if len(set(days.values())) > 1:
        options = " or ".join(f"--dates {order} ({day})" for order, day in days.items())
        raise InputError(
            f"{cell!r} is ambiguous, and the other dates do not settle it; give {options}, or tables.dates in a study"
        )
    if not days:
        raise InputError(f"got {cell!r}; give a real date, in the same order as the others or as in 2025-04-03")
    return _with_clock(days.popitem()[1], text, style)


def _with_clock(day: date, text: str, style: DateStyle) -> datetime:
    """The day at the time that the text gives; in universal time if it has an offset."""
    from dateutil import parser

    midnight = datetime.combine(day, time())
    if not (parts := _CLOCK.search(text)):
        return midnight
    clock = parts["clock"] if ":" in parts["clock"] else parts["clock"].replace(".", ":", 2)
    zone = parts["zone"]
    if "오후" in text or "오전" in text:
        clock += " pm" if "오후" in text else " am"
    try:
        moment: datetime = parser.parse(f"{day}T{clock}{parts['offset'] or ''}")
    except (ValueError, OverflowError):
        raise InputError(f"got {text!r}; give a real time of day, as in 2025-04-03 14:30") from None
    offset = moment.utcoffset() or timedelta()
    if zone and zone not in _UNIVERSAL and style.several_zones and not parts["offset"]:
        if zone not in _ZONE_HOURS:
            raise InputError(
                f"the dates are in several time zones, and {zone} is unclear; write an offset, as in +09:00"
            )
        offset = timedelta(hours=_ZONE_HOURS[zone])
    return moment.replace(tzinfo=None) - offset


def _days(text: str, *, forced: bool) -> dict[str, date]:
    """The day that a text names, under each order that can read it. What the order cannot change is under all."""
    if text[4:5] == "-" and len(text) == 10:  # the usual case, quickly
        with suppress(ValueError):
            return dict.fromkeys(ORDERS, date.fromisoformat(text))
    names, written = _names(), _CLOCK.sub(" ", text)
    numbers, words = re.findall(r"\d+", written), re.findall(r"[^\W\d_]+", written)
    months = [month for word in words if (month := names.month(word))]
    weekdays = [day for word in words if (day := names.weekday(word)) is not None]
    if len(months) == 1 and len(numbers) == 2:
        return _with_named_month(months[0], numbers, forced=forced)
    if months:
        return {}
    if len(numbers) == 1 and 6 <= len(numbers[0]) <= 8:
        days = _run_together(numbers[0])
    elif len(numbers) == 3 and len(numbers[0]) == 4:
        day = _day(*numbers)
        days = dict.fromkeys(ORDERS, day) if day else {}
    elif len(numbers) == 3:
        dotted = bool(re.search(r"\d\. ?\d+\.", written)) and not forced  # no locale has month.day.year
        days = {
            order: day for order in ORDERS if not (dotted and order == "mdy") and (day := _in_order(numbers, order))
        }
    else:
        return {}
    on_weekday = {order: day for order, day in days.items() if day.weekday() in weekdays}
    return days if forced else on_weekday or days


@cache
def _names() -> Any:
    """dateutil's names of the months and weekdays."""
    from dateutil.parser import parserinfo

    return parserinfo()


def _with_named_month(month: int, numbers: list[str], *, forced: bool) -> dict[str, date]:
    """03-Apr-25 has its day first, unless the user says that years come first or it cannot have."""
    first, second = numbers
    day_first, year_first = _day(second, str(month), first), _day(first, str(month), second)
    usual = day_first or year_first
    if not usual:
        return {}
    return dict.fromkeys(ORDERS, usual) | ({"ymd": year_first} if forced and year_first else {})


def _run_together(digits: str) -> dict[str, date]:
    """20250403, 03042025 or 030425. A spreadsheet may have dropped a leading zero."""
    if len(digits) == 6:
        pairs = [digits[:2], digits[2:4], digits[4:]]
        return {order: day for order in ORDERS if (day := _in_order(pairs, order))}
    digits = digits.zfill(8)
    year_first = _day(digits[:4], digits[4:6], digits[6:])
    if year_first and (1900 <= year_first.year < 2100 or year_first.year in _PLACEHOLDER_YEARS):
        return dict.fromkeys(ORDERS, year_first)
    fields = [digits[:2], digits[2:4], digits[4:]]
    return {order: day for order in ("dmy", "mdy") if (day := _in_order(fields, order)) and day.year >= 1900}


def _in_order(numbers: list[str], order: str) -> date | None:
    field = dict(zip(order, numbers, strict=True))
    return _day(field["y"], field["m"], field["d"])


def _day(year: str, month: str, day: str) -> date | None:
    """The date, if there is one. Records are of the past, so a two-digit year is from 1950 to next year."""
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000 if full_year <= date.today().year % 100 + 1 else 1900
        if full_year < 1950:
            return None
    try:
        return date(full_year, int(month), int(day))
    except ValueError:
        return None
