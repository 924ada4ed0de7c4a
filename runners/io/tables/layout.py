"""The rows of an export that are not data: units under the header, totals, footers and rules."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice

from optim import InputError
from optim.core.wording import listed
from runners.io.tables.cells import ERROR_VALUE, Cell, as_text, has_only_figures, holds_number, is_blank, to_hours
from runners.io.tables.headers import unit_in
from runners.io.tables.table import Table

_RULE = re.compile(r"(```|~~~)\w*|[-=_*+|: ]{3,}")
_FOOTER = re.compile(
    r"\W*(\d[\d,.]* +(rows?|records?|items?|lines?|entries|results?|datensätze|zeilen|건)\b.*"
    r"|(number of |total )?(rows|records|items|entries|count)( \w+)?:? *\d[\d,.]*|(page|seite) \d+(( of | von |/)\d+)?"
    r"|end of (report|list|data|file)\b.*|(printed|generated|exported|created|run|report run) (on|by|at|from)\b.*"
    r"|(printed|generated|exported|source|notes?|filters?|applied filters|run date):.*)\W*",
    re.IGNORECASE | re.DOTALL,
)
_TOTAL = (
    r"(?:(?:sub|grand|overall)[ -]?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt|(?:gesamt)?ergebnis|합계|총계|소계"
)
_AVERAGE = re.compile(r"average|mean|평균", re.IGNORECASE)
_SUBTOTAL = re.compile(r"\W*(?:sub[ -]?total|sous-total|zwischensumme|소계)\b.*|.*\bsub[ -]?total\W*", re.IGNORECASE)
_ONLY_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*", re.IGNORECASE)
_MENTIONS_TOTAL = re.compile(
    rf"\W*(?:{_TOTAL})\b.*|.*\b(?:{_TOTAL})\W*|{_AVERAGE.pattern}|{_SUBTOTAL.pattern}", re.IGNORECASE
)
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    r"average|avg|mean|mtbf|mttf|mittelwert|durchschnitt|moyenne|promedio|평균": statistics.fmean,
    r"median": statistics.median,
    r"max(imum)?|최대": max,
    r"min(imum)?|최소": min,
    r"count|n|anzahl|개수": len,
    r"st(d|andard)?\W*dev(iation)?|sd|표준편차": statistics.stdev,
}
"""The labels of the figures that people put under a column, and how each is worked out."""
_FEWEST_PARTS = 3
"""With no label to go by, a sum of fewer numbers than this is too often chance."""
_SAMPLE = 200
"""Rows that are enough to tell what a column holds."""
_ROUNDING = 1e-3
"""A printed total may differ by this share from the sum of its printed parts."""


def may_start_rule_or_footer(cell: Cell) -> bool:
    """Whether a line that starts with this cell can be one that `is_rule_or_footer` accepts."""
    if not isinstance(cell, str) or (cell[0].isdigit() and " " not in cell):
        return False
    return cell[0] == "#" or bool(_RULE.fullmatch(cell) or _FOOTER.fullmatch(cell))


def is_rule_or_footer(cells: Sequence[Cell], width: int) -> bool:
    """Whether a line is a comment, a code fence, a ruled line or a footer such as "12 records selected"."""
    first = next(cell for cell in cells if cell is not None)
    if not isinstance(first, str) or first.isdigit():
        return False
    texts = [as_text(cell) for cell in cells if cell is not None]
    if all(_RULE.fullmatch(text) for text in texts):
        return True
    if (
        len(cells) == 1 < width
        and first.startswith("#")
        and not first[1:].isdigit()
        and not ERROR_VALUE.fullmatch(first)
    ):
        return True
    return len(texts) < max(width, 2) and not any(map(holds_number, texts)) and bool(_FOOTER.fullmatch(first))


def take_units_row(table: Table) -> None:
    """A first row with units over the columns of numbers says what they are measured in, and is no data."""
    first = {name: as_text(cells[0]) for name, cells in table.columns.items() if not is_blank(cells[0])}
    first = {name: text for name, text in first.items() if text != table.title(name)}  # a header merged downwards
    if len(table) < 2 or any(map(holds_number, first.values())):
        return
    numeric = _numeric_columns(table)
    units = {name: unit for name, text in first.items() if name in numeric and (unit := unit_in(text))}
    labels = [text for name, text in first.items() if name not in numeric and not unit_in(text)]
    describes_column = re.compile(r"[(\[].*[)\]]|text|units?:?|date|[dmy./-]{6,}|\w+(/\w+)+", re.IGNORECASE)
    if units and all(describes_column.fullmatch(text) for text in labels):
        table.units |= units
        table.left_out.append(f"row {table.lines[0]} (units)")
        table.keep(range(1, len(table)))


def mark_totals(table: Table) -> None:
    """Find the rows that are totals of others, by their label and by whether their numbers add up."""
    numeric = _numeric_columns(table)
    _pass_over_statistics(table, numeric)
    labels = _suspect_labels(table, numeric)
    data: list[int] = []
    block_start, adding_up = 0, set()
    for row in range(len(table)) if labels else ():
        if row in labels and _adds_up(table, row, labels[row], numeric, (data[block_start:], data)):
            adding_up.add(row)
            block_start = len(data)
        elif row not in labels or not _SUBTOTAL.fullmatch(labels[row]):
            data.append(row)
    uses, confirmed = Counter(labels.values()), Counter(labels[row] for row in adding_up)
    for row, label in labels.items():
        is_last = row == len(table) - 1 > 1 and uses[label] == 1
        if row in adding_up and 2 * confirmed[label] > uses[label]:  # else it is a category, and adds up by chance
            table.totals.add(row)
        if row in table.totals or _SUBTOTAL.fullmatch(label) or (is_last and _ONLY_TOTAL.fullmatch(label)):
            table.faults[row] = f"this looks like a row of totals ({label!r}); remove it, or rename it if it is not"
        elif label and uses[label] == 1 and not _AVERAGE.fullmatch(label):
            table.warnings.append(f"Row {table.lines[row]}, {label!r}, was taken as data; if it is a total, remove it.")
    if (last := len(table) - 1) not in labels and _sums_all_above(table, last, numeric):
        table.warnings.append(
            f"Row {table.lines[last]} was taken as data, though it is the sum of the others; "
            "if it is a total, remove it."
        )


def _pass_over_statistics(table: Table, numeric: list[str]) -> None:
    """Leave out closing rows such as "Max" or "Count" that the rows above bear out, and warn of the others."""
    first = next(iter(table.columns))
    closing: dict[int, str] = {}
    for row in reversed(range(len(table))):
        label = as_text(table.columns[first][row])
        if not (_statistic_named(label) or _ONLY_TOTAL.fullmatch(label)):
            break
        closing[row] = label
    data = range(len(table) - len(closing))
    if len(data) < _FEWEST_PARTS or len(set(closing.values())) < len(closing):
        return
    if not closing or set(closing.values()) & {as_text(table.columns[first][row]) for row in data}:
        return  # a label that recurs is a category
    borne_out = []
    for row, label in sorted(closing.items()):
        may_be_a_name = len(label) <= 2 and len(closing) == 1  # a lone N or SD
        if may_be_a_name or not (statistic := _statistic_named(label)):
            continue
        stated = [name for name in numeric if _number(table, row, name)]
        if stated and all(_is_statistic(table, row, name, statistic, data) for name in stated):
            borne_out.append(row)
        else:
            table.warnings.append(
                f"Row {table.lines[row]}, {label!r}, was taken as data; if it sums up the others, remove it."
            )
    if borne_out:
        table.left_out.append(f"{rows_in_words([table.lines[row] for row in borne_out])} (statistics)")
        table.keep([row for row in range(len(table)) if row not in borne_out])


def _statistic_named(label: str) -> Callable[[list[float]], float] | None:
    named = (work for names, work in _STATISTICS.items() if re.fullmatch(rf"(?:{names})\W*", label, re.IGNORECASE))
    return next(named, None)


def _is_statistic(table: Table, row: int, column: str, statistic: Callable[[list[float]], float], data: range) -> bool:
    values = [_number(table, other, column) for other in data if not is_blank(table.columns[column][other])]
    return len(values) > 1 and math.isclose(_number(table, row, column), statistic(values), rel_tol=_ROUNDING)


def pass_over_totals(table: Table) -> None:
    """Leave out the rows that are shown to be totals, and say so."""
    if table.totals:
        table.left_out.append(f"{rows_in_words([table.lines[row] for row in sorted(table.totals)])} (totals)")
        table.keep([row for row in range(len(table)) if row not in table.totals])


def rows_in_words(lines: Sequence[int]) -> str:
    """ "row 4", or "rows 4, 7 and 9"."""
    return f"{'row' if len(lines) == 1 else 'rows'} {listed([str(line) for line in lines], 5)}"


def _numeric_columns(table: Table) -> list[str]:
    numeric = []
    for name, cells in table.columns.items():
        filled = [cell for cell in cells[1:_SAMPLE] or cells if not is_blank(cell)]
        if filled and 2 * sum(holds_number(cell) or to_hours(cell) is not None for cell in filled) >= len(filled):
            numeric.append(name)
    return numeric


def _suspect_labels(table: Table, numeric: list[str]) -> dict[int, str]:
    """The rows whose only text mentions a total, or that have no text where nearly every other row has."""
    textual = [cells for name, cells in table.columns.items() if name not in numeric]
    labels: dict[int, str] = {}
    for cells in islice(table.columns.values(), 3):
        texts = () if has_only_figures(cells) else set(cells)
        totals = {cell for cell in texts if isinstance(cell, str) and _MENTIONS_TOTAL.fullmatch(cell)}
        labels |= {row: as_text(cell) for row, cell in enumerate(cells) if cell in totals} if totals else {}
    first_column = next(iter(table.columns.values()))
    for row, label in list(labels.items()):
        others = {as_text(cells[row]) for cells in textual} - {"", label}
        leads = first_column[row] in (None, label)
        if not (_SUBTOTAL.fullmatch(label) or (leads and (not others or _ONLY_TOTAL.fullmatch(label)))):
            del labels[row]
    if any(cells is first_column for cells in textual):
        nameless = [row for row, cell in enumerate(first_column) if cell is None and row not in labels]
        if 3 * len(nameless) <= len(table):
            labels |= {row: "" for row in nameless if all(cells[row] is None for cells in textual)}
    return labels


def _adds_up(table: Table, row: int, label: str, numeric: list[str], blocks: Sequence[list[int]]) -> bool:
    """Whether a row's numbers are those of one of the blocks of rows above it, added or averaged."""
    plainly_total = bool(_ONLY_TOTAL.fullmatch(label) or _SUBTOTAL.fullmatch(label))
    one_row_will_do = bool(re.search(r"totals?\W*$", label, re.IGNORECASE) or _SUBTOTAL.fullmatch(label))
    for rows in blocks:
        if len(rows) < (1 if one_row_will_do else 2):
            continue
        matches = []
        for name in numeric:
            if stated := _number(table, row, name):
                total = sum(_number(table, other, name) for other in rows)
                expected = total / len(rows) if _AVERAGE.fullmatch(label) else total
                matches.append(math.isclose(stated, expected, rel_tol=_ROUNDING))
        if matches and (any(matches) if plainly_total and not _AVERAGE.fullmatch(label) else all(matches)):
            return True
    return False


def _sums_all_above(table: Table, row: int, numeric: list[str]) -> bool:
    def is_sum(name: str) -> bool:
        stated = _number(table, row, name)
        if stated < sum(_number(table, other, name) for other in range(min(row, _SAMPLE))) * (1 - _ROUNDING):
            return False  # spares adding up a long table
        parts = [value for other in range(row) if (value := _number(table, other, name))]
        return len(parts) >= _FEWEST_PARTS and math.isclose(stated, sum(parts), rel_tol=1e-9)

    filled = [name for name in numeric if _number(table, row, name)]
    return bool(filled) and all(map(is_sum, filled))


def _number(table: Table, row: int, column: str) -> float:
    """A cell's number, or 0 if it has none."""
    try:
        value = table.value(row, column)
    except InputError:
        return 0.0
    return float(value) if isinstance(value, int | float) else 0.0
