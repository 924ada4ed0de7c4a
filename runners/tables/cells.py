"""Numbers and dates as people type them. What could be read two ways is settled by evidence, or refused."""

import re
import unicodedata
from collections.abc import Iterable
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


def date_orders(cells: Iterable[Cell]) -> set[str]:
    """The orders ("dmy", "mdy") shown by those dates that can be read only one way."""
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (parts := _SHORT_DATE.match(cell)):
            if int(parts[1]) > 12 >= int(parts[3]) or parts[2] == ".":  # no locale puts points after the month first
                orders.add("dmy")
            elif int(parts[3]) > 12 >= int(parts[1]):
                orders.add("mdy")
    return orders


def to_date(cell: Cell, order: str | None) -> datetime:
    """The moment in a cell, which must name a day."""
    from dateutil import parser

    if isinstance(cell, datetime):
        return cell
    text = re.sub(r"\s*[년월]\s*|(?<=\d)\. (?=\d)", "-", as_text(cell)).replace("일", "").rstrip(".")
    if re.fullmatch(r"[1-7]\d{4}(\.\d+)?", text):  # a spreadsheet's day number, from a cell that lost its format
        return datetime(1899, 12, 30) + timedelta(days=float(text))
    short = _SHORT_DATE.match(text)
    if short and order is None and int(short[1]) != int(short[3]):
        raise InputError(
            f"{cell!r} is ambiguous, and the other dates do not settle it; say whether the day or the month comes "
            "first with --dates dmy or --dates mdy (tables.dates in a study)"
        )
    try:
        # Parsed against two defaults, a date that leaves out its day, month or year disagrees with itself.
        first, second = (
            parser.parse(text, dayfirst=bool(short) and order == "dmy", default=default)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
    except (ValueError, OverflowError):
        first, second = datetime.min, datetime.max
    if first != second or (short and first.month != int(short[3 if order == "dmy" else 1])):
        raise InputError(
            f"got {cell!r}; give a date such as 2025-04-03{f' (the others are {order})' if short and order else ''}"
        )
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
