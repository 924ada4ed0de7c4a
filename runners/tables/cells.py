"""Numbers and dates as people type them. What could be read two ways is settled by evidence, or refused."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

from optim import InputError

Cell = str | float | bool | datetime | None

_PLAIN = re.compile(r"-?\d+(\.(\d{1,2}|\d{4,}))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_STYLES = {
    name: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{2}})*(?:{group}\d{{3}})+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?"
    )
    for name, mark, group in (("point", r"\.", "[, ']"), ("comma", ",", "[. ']"))
}
_SHORT_DATE = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})\b")


def _bare(text: str) -> tuple[str, float]:
    """The number in a text without its currency or percent sign, and what to divide it by."""
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–’", "--'")).strip("$€£¥₩ ")
    return (text[:-1].rstrip(), 100.0) if text.endswith("%") else (text.removeprefix("'"), 1.0)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks ("point", "comma") shown by those cells that can be read only one way."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            styles = [name for name, pattern in _STYLES.items() if pattern.fullmatch(_bare(cell)[0])]
            if re.fullmatch(r"[$£¥₩] ?\d+,\d{3}", cell):  # money has no three decimals
                styles = ["point"]
            marks.update(styles if len(styles) == 1 else ())
    return marks


def reads_two_ways(text: str) -> bool:
    """Whether a number's value hangs on the decimal mark, as that of 1,234 does."""
    return not _PLAIN.fullmatch(text) and bool(_EITHER.fullmatch(_bare(text)[0]))


def to_number(cell: Cell, mark: str | None, *, forced: bool = False) -> Cell | int:
    """A number if the cell holds one, else the cell as it is. `mark` settles 1,234; if `forced`, every cell."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else cell
    if not isinstance(cell, str):
        return cell
    if _PLAIN.fullmatch(cell) and not (forced and "." in cell):
        return to_number(float(cell), mark)
    text, divisor = _bare(cell)
    styles = [name for name, pattern in _STYLES.items() if pattern.fullmatch(text)]
    if forced or _EITHER.fullmatch(text):
        if mark is None:
            raise InputError(
                f"{cell!r} is ambiguous: it could be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}; say what "
                "the decimal mark is with --decimal point or --decimal comma (tables.decimal in a study)"
            )
        styles = [name for name in styles if name == mark]
    if not styles:
        return cell
    text = re.sub("[, ']", "", text) if styles[0] == "point" else re.sub("[. ']", "", text).replace(",", ".")
    return to_number(float(text) if divisor == 1 else float(f"{float(text) / divisor:.15g}"), mark)


def _short_dates(text: str) -> dict[str, date]:
    """What a date such as 03/04/25 would be in each order that can read it."""
    if not (parts := _SHORT_DATE.match(text)):
        return {}
    readings = {}
    for order in ("dmy", "ymd") if parts[2] == "." else ("dmy", "mdy", "ymd"):  # no locale has month.day.year
        field = dict(zip(order, parts.group(1, 3, 4), strict=True))
        year = int(field["y"])
        if len(field["y"]) == 2:  # records are of the past, and not of the distant past
            year += 2000 if year <= date.today().year % 100 + 1 else 1900
        if year >= 1950 or len(field["y"]) == 4:
            with suppress(ValueError):
                readings[order] = date(year, int(field["m"]), int(field["d"]))
    return readings


def date_orders(cells: Iterable[Cell]) -> set[str]:
    """The orders ("dmy", "mdy", "ymd") that can read all of these dates; every order, if they conflict."""
    every = {"dmy", "mdy", "ymd"}
    return every.intersection(*filter(None, (_short_dates(cell) for cell in cells if isinstance(cell, str)))) or every


def to_date(cell: Cell, orders: set[str]) -> datetime:
    """The moment in a cell, which must name a day, and the same one in all of the `orders` that can read it."""
    from dateutil import parser

    if isinstance(cell, datetime):
        return cell
    text = as_text(cell)
    if re.fullmatch(r"[1-7]\d{4}(\.\d+)?", text):  # a spreadsheet's day number, from a cell that lost its format
        return datetime(1899, 12, 30) + timedelta(days=float(text))
    if short := _SHORT_DATE.match(text):
        days = {order: day for order, day in _short_dates(text).items() if order in orders}
        if len(set(days.values())) > 1:
            options = " or ".join(f"--dates {order} ({day})" for order, day in days.items())
            raise InputError(
                f"{cell!r} is ambiguous, and the other dates do not settle it; give "
                f"{options}, or tables.dates in a study"
            )
        text = f"{days.popitem()[1]} {text[short.end() :].lstrip('.')}" if days else ""
    text = re.sub(r"\s*[년월]\s*|(?<=\d)\. (?=\d)", "-", text).replace("일", "").rstrip(".")
    try:
        # Parsed against two defaults, a date that leaves out its day, month or year disagrees with itself.
        first, second = (parser.parse(text, default=day) for day in (datetime(2000, 1, 1), datetime(2004, 3, 3)))
    except (ValueError, OverflowError):
        first, second = datetime.min, datetime.max
    if first != second:
        raise InputError(f"got {cell!r}; give a real date, in the same order as the others or as in 2025-04-03")
    moment: datetime = first - (first.utcoffset() or timedelta())
    return moment.replace(tzinfo=None)


def as_text(cell: Cell) -> str:
    """A cell as a name: a workbook's 11.0 is "11"."""
    if isinstance(cell, datetime):
        return cell.isoformat(sep=" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(to_number(cell, None) if isinstance(cell, float) else cell)


def tidy(value: object) -> Cell:
    """A raw value from a CSV file or a workbook, with blank as None."""
    if isinstance(value, str):
        text = unicodedata.normalize("NFC", value).strip().strip("\u200b\u200e\u200f").strip()
        if text[:1] == "=" and (literal := re.fullmatch(r'="(.*)"', text)):  # how exports keep leading zeros
            return literal[1] or None
        return (text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text) or None
    if isinstance(value, bool | datetime) or value is None:
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    return float(value) if isinstance(value, int | float) else str(value)
