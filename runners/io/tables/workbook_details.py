"""What Calamine does not tell about a workbook, for each file format.

It reads an error, or a formula that was never calculated, as blank or as zero; and a blank means "use the default".
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple
from xml.etree import ElementTree

from runners.io.tables.cells import ERROR_VALUE

_MAX_UNPACKED = 1_000_000_000
_MAX_REPEATS = 10_000
"""An OpenDocument row may be repeated to the end of the sheet; no error needs noting more often than this."""
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


class Merge(NamedTuple):
    """The first and last row and column of a merged cell, from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class SheetDetails:
    """`unreadable` has the text of each error and uncalculated formula, by row and column."""

    unreadable: dict[tuple[int, int], str] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)


@dataclass
class Details:
    """The details of each sheet, by name."""

    sheets: dict[str, SheetDetails] = field(default_factory=dict)
    counts_from_1904: bool = False


def details_of(raw: bytes) -> Details:
    """Raises `ValueError` or the like if the file is damaged."""
    if not raw.startswith(b"PK"):
        return _xls(raw)
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED:
        raise ValueError("it unpacks to over 1 GB")
    readers = {"xl/workbook.xml": _xlsx, "xl/workbook.bin": _xlsb, "content.xml": _ods}
    return next((read(archive) for name, read in readers.items() if name in archive.namelist()), Details())


def _parts(archive: zipfile.ZipFile, workbook: str) -> dict[str, str]:
    """The file in the archive that each of the workbook's links leads to."""
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{workbook}.rels"))
    return {link.get("Id", ""): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}


def _attribute(element: ElementTree.Element | None, name: str) -> str:
    """An attribute in any namespace; empty if there is none."""
    attributes = element.attrib if element is not None else {}
    return next((value for key, value in attributes.items() if key.rpartition("}")[2] == name), "")


def _xlsx(archive: zipfile.ZipFile) -> Details:
    book, parts = ElementTree.fromstring(archive.read("xl/workbook.xml")), _parts(archive, "workbook.xml")
    details = Details(counts_from_1904=_attribute(book.find("{*}workbookPr"), "date1904") in ("1", "true"))
    # A program that cannot calculate stores 0 for each formula, and asks the spreadsheet to do it on opening.
    zero_is_no_result = _attribute(book.find("{*}calcPr"), "fullCalcOnLoad") in ("1", "true")
    for sheet in book.iterfind(".//{*}sheet"):
        content = archive.read(parts[_attribute(sheet, "id")])
        if re.search(rb't="e"|[<:]f[ >/]|hidden=', content):
            details.sheets[sheet.attrib["name"]] = _xlsx_sheet(ElementTree.fromstring(content), zero_is_no_result)
    return details


def _xlsx_sheet(sheet: ElementTree.Element, zero_is_no_result: bool) -> SheetDetails:
    found, row = SheetDetails(), -1
    for line in sheet.iterfind(".//{*}row"):
        row, column = int(line.get("r", row + 2)) - 1, -1
        if line.get("hidden") in ("1", "true"):
            found.hidden_rows.add(row)
        for cell in line.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            number = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))
            column = number - 1 if letters else column + 1
            value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
            no_result = (not value and cell.get("t") != "str") or (value == "0" and zero_is_no_result)
            if cell.get("t") == "e":
                found.unreadable[row, column] = value or "#N/A"
            elif formula is not None and no_result:
                found.unreadable[row, column] = f"={formula}"
    return found


def _xls(raw: bytes) -> Details:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    except Exception as error:  # xlrd raises many kinds for a damaged file
        raise ValueError(error) from None
    # Spreadsheets save a summary with the file. Programs that cannot calculate do not, and store "" for each formula.
    calculated = "SummaryInformation".encode("utf-16-le") in raw
    details = Details(counts_from_1904=bool(book.datemode))
    for sheet in book.sheets():
        found = details.sheets[sheet.name] = SheetDetails()
        found.hidden_rows = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.unreadable[row, column] = _ERRORS.get(cell.value, "#N/A")
                elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and not calculated:
                    found.unreadable[row, column] = "=..."
    return details


def _ods(archive: zipfile.ZipFile) -> Details:
    content = ElementTree.fromstring(archive.read("content.xml"))
    details = Details(counts_from_1904=_attribute(content.find(".//{*}null-date"), "date-value").startswith("1904"))
    for sheet in content.iterfind(".//{*}table"):
        found, row = details.sheets.setdefault(_attribute(sheet, "name"), SheetDetails()), 0
        for line in sheet.iterfind(".//{*}table-row"):
            repeats, column = int(_attribute(line, "number-rows-repeated") or 1), 0
            rows = range(row, row + min(repeats, _MAX_REPEATS))
            if _attribute(line, "visibility") in ("collapse", "filter"):
                found.hidden_rows.update(rows)
            for cell in line:
                width = int(_attribute(cell, "number-columns-repeated") or 1)
                if text := _ods_unreadable(cell):
                    found.unreadable |= dict.fromkeys(product(rows, range(column, column + min(width, 100))), text)
                down, across = (int(_attribute(cell, f"number-{way}-spanned") or 1) for way in ("rows", "columns"))
                if down > 1 or across > 1:
                    found.merges.append(Merge(row, column, row + down - 1, column + across - 1))
                column += width
            row += repeats
    return details


def _ods_unreadable(cell: ElementTree.Element) -> str | None:
    formula, shown = _attribute(cell, "formula"), "".join(cell.itertext()).strip()
    kinds = [value for key, value in cell.attrib.items() if key.endswith("}value-type")]
    if "error" in kinds or (formula and ERROR_VALUE.fullmatch(shown)):
        return shown or "#N/A"
    has_result = any(key.endswith("value") for key in cell.attrib) or (bool(kinds) and len(cell) > 0)
    is_empty_text = not kinds and len(cell) > 0
    return f"={formula.partition('=')[2]}" if formula and not has_result and not is_empty_text else None


# Record types of the binary format, from Microsoft's specification MS-XLSB.
_ROW, _CELL_ERROR, _FORMULA_ERROR, _BOOK_PROPERTIES, _SHEET, _MERGE = 0, 3, 11, 153, 156, 176


def _xlsb(archive: zipfile.ZipFile) -> Details:
    details, parts = Details(), _parts(archive, "workbook.bin")
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _BOOK_PROPERTIES:
            details.counts_from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            link, end = _wide_text(body, 8)
            if link in parts:
                details.sheets[_wide_text(body, end)[0]] = _xlsb_sheet(archive.read(parts[link]))
    return details


def _xlsb_sheet(content: bytes) -> SheetDetails:
    found, row = SheetDetails(), 0
    for kind, body in _records(content):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
            if body[11] & 0x10:  # its height is shown as zero
                found.hidden_rows.add(row)
        elif kind in (_CELL_ERROR, _FORMULA_ERROR):
            column, _, code = struct.unpack_from("<IIB", body)
            found.unreadable[row, column] = _ERRORS.get(code, "#N/A")
        elif kind == _MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            found.merges.append(Merge(top, left, bottom, right))
    return found


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's type and body. The type and the length are written seven bits to a byte, lowest first."""
    place = 0

    def number() -> int:
        nonlocal place
        value = 0
        for shift in range(0, 28, 7):
            byte, place = content[place], place + 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    while place < len(content):
        kind, size = number(), number()
        yield kind, content[place : place + size]
        place += size


def _wide_text(body: bytes, start: int) -> tuple[str, int]:
    """A counted UTF-16 text, and where it ends. A length of -1 means that there is none."""
    (length,) = struct.unpack_from("<i", body, start)
    end = start + 4 + 2 * max(length, 0)
    return body[start + 4 : end].decode("utf-16-le"), end
