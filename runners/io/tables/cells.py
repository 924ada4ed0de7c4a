"""Numbers as people type them. What could be read two ways is settled by evidence, or refused."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from types import NoneType
from typing import Any

import numpy as np

from optim import InputError
from optim.core.variables import Array

Cell = str | float | bool | datetime | None
BLANKS = frozenset({"na", "n/a", "n.a.", "-", "--", "–", "—", "null", "none"})
"""What people type for "does not apply"."""
ERROR_VALUE = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:\d+")

_FORMULA_GUARD = re.compile(r"""(?:^|(?<=[;\t\r\n]))'(?=[ "]*=|"*[-+@])""")
"""The apostrophe with which an export keeps a spreadsheet from running text."""
_PLAIN = re.compile(r"-?\d+(\.(\d{1,2}|\d{4,}))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_STYLES = {
    name: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{2}})*(?:{group}\d{{3}})+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?"
    )
    for name, mark, group in (("point", r"\.", "[, ']"), ("comma", ",", "[. ']"))
}
_NEVER_UNTIDY = bytes(code for code in range(32, 127) if chr(code) not in "'=")
_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


class Figures(list[Cell]):
    """A column that is known to pass `has_only_figures`, which spares a long table from being gone through again.

    `floats` is the array that it was made from, if any; then it has no text at all.
    """

    floats: Array | None = None

    @classmethod
    def of(cls, floats: Array) -> "Figures":
        """The cells of an array, with None for what is NaN or masked."""
        floats = np.array(floats.filled(np.nan) if hasattr(floats, "filled") else floats, float)
        cells = cls(floats.tolist())
        for row in np.flatnonzero(np.isnan(floats)).tolist():
            cells[row] = None
        cells.floats = floats
        return cells


def _bare(text: str) -> tuple[str, float]:
    """The number in a text without its currency or percent sign, and what to divide it by."""
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–’", "--'")).strip("$€£¥₩ ")
    return (text[:-1].rstrip(), 100.0) if text.endswith("%") else (text.removeprefix("'"), 1.0)


def decimal_marks(cells: Sequence[Cell]) -> set[str]:
    """The decimal marks ("point", "comma") shown by those cells that can be read only one way."""
    marks: set[str] = set()
    texts = (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
    has_no_commas = has_only_figures(cells)
    for text in texts if has_no_commas else set(texts):
        styles = [name for name, pattern in _STYLES.items() if pattern.fullmatch(_bare(text)[0])]
        if re.fullmatch(r"[$£¥₩] ?\d+,\d{3}", text):  # money has no three decimals
            styles = ["point"]
        marks.update(styles if len(styles) == 1 else ())
        if "point" in marks and has_no_commas:
            break
    return marks


def _joined(cells: Sequence[Any], separator: str) -> str | None:
    """The cells as one text, or None unless all are texts."""
    try:
        return separator.join(cells)
    except TypeError:
        return None


def has_only_figures(cells: Sequence[Cell]) -> bool:
    """Whether a column has no letters or words at all: only numbers, blanks, and the characters of numbers."""
    if isinstance(cells, Figures):
        return True
    joined = _joined(cells, "")
    if joined is None:
        kinds = set(map(type, cells))
        if not kinds <= {str, float, NoneType}:
            return False
        joined = "".join([cell for cell in cells if isinstance(cell, str)]) if str in kinds else ""
    return _count_other_than_figures(joined) == 0


def _count_other_than_figures(text: str) -> int:
    """How many bytes can be no part of a number. A dash that follows another is one."""
    return len(text.encode(errors="replace").translate(None, b"0123456789.eE+-")) + ("--" in text)


def plain_numbers(cells: Sequence[Cell]) -> Array | None:
    """A column at once, with NaN for its empty cells, if the others are all numbers as a program writes them.

    A point is taken as the decimal mark.
    """
    try:
        return np.array(cells, float) if has_only_figures(cells) else None
    except ValueError:
        return None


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
        if styles and mark not in styles:
            raise InputError(f"got {cell!r}, but the decimal mark was given as a {mark}; correct one")
        styles = [name for name in styles if name == mark]
    if not styles:
        return cell
    text = re.sub("[, ']", "", text) if styles[0] == "point" else re.sub("[. ']", "", text).replace(",", ".")
    return to_number(float(text) if divisor == 1 else float(f"{float(text) / divisor:.15g}"), mark)


def to_hours(cell: Cell) -> float | None:
    """The hours in a duration such as 1234:30, or None if the cell holds something else."""
    parts = _DURATION.fullmatch(cell) if isinstance(cell, str) else None
    return int(parts[1]) + int(parts[2]) / 60 + float(parts[3] or 0) / 3600 if parts else None


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or says "does not apply"."""
    return cell is None or (isinstance(cell, str) and cell.lower() in BLANKS)


def holds_number(cell: Cell) -> bool:
    """Whether a cell is a number, under either decimal mark."""
    if isinstance(cell, str):
        return bool(_PLAIN.fullmatch(cell)) or any(pattern.fullmatch(_bare(cell)[0]) for pattern in _STYLES.values())
    return isinstance(cell, float)


def as_text(cell: Cell) -> str:
    """A cell as a name: a workbook's 11.0 is "11"."""
    if isinstance(cell, datetime):
        return cell.isoformat(sep=" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(to_number(cell, None) if isinstance(cell, float) else cell)


def tidy_column(values: Sequence[Any]) -> list[Cell]:
    """`tidy` for a whole column. Most columns of a CSV file have nothing to tidy, which is quickly seen."""
    if (inner := _joined(values, "\n")) is not None:
        joined, line_ends = f"\n{inner}\n", len(values) + 1
        cells = [value or None for value in values] if "\n\n" in joined else values
        if _count_other_than_figures(joined) == line_ends:
            return Figures(cells)
        is_plain = joined.isascii() and len(joined.encode().translate(None, _NEVER_UNTIDY)) == line_ends
        if is_plain and " \n" not in joined and "\n " not in joined:
            return list(cells)
    return [tidy(value) for value in values]


def tidy(value: object) -> Cell:
    """A raw value from a CSV file or a workbook, with blank as None."""
    if isinstance(value, str):
        text = unicodedata.normalize("NFC", value).strip().strip("\u200b\u200e\u200f").strip()
        if text[:1] == "=" and (literal := re.fullmatch(r'="(.*)"', text)):  # how exports keep leading zeros
            return literal[1] or None
        return (_FORMULA_GUARD.sub("", text) if "'" in text else text) or None
    if isinstance(value, bool | datetime) or value is None:
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if isinstance(value, timedelta) and value >= timedelta():
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return float(value) if isinstance(value, int | float) else str(value)
