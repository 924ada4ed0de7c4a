"""The cells of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from optim import InputError

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_UNPACKED = 1_000_000_000


def read_sheets(raw: bytes, path: Path) -> dict[str, list[list[Any]]]:
    """Each sheet's rows. A cell that holds an error, such as #DIV/0!, has that error as its text."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        errors = _error_cells(raw) if raw.startswith(SIGNATURES[0]) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(
            f"{path}: not a readable workbook ({error}); save it again as xlsx, with no password"
        ) from None
    for (name, row, column), text in errors.items():
        rows = sheets[name]
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return sheets


def _error_cells(raw: bytes) -> dict[tuple[str, int, int], str]:
    """Calamine reads an error, or a formula that was never calculated, as blank; and blank means "use the default"."""
    archive, found = zipfile.ZipFile(io.BytesIO(raw)), {}
    if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED:
        raise ValueError("it unpacks to over 1 GB")
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        content = archive.read("xl/" + targets[link].removeprefix("/xl/"))
        if not re.search(rb't="e"|[<:]f[ >/]', content):
            continue
        for cell in ElementTree.fromstring(content).iterfind(".//{*}c"):
            value, place = cell.findtext("{*}v"), re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))
            uncalculated = cell.find("{*}f") is not None and not value and cell.get("t") != "str"
            if place and (cell.get("t") == "e" or uncalculated):
                column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(place[1])))
                found[sheet.attrib["name"], int(place[2]) - 1, column - 1] = value or f"={cell.findtext('{*}f')}"
    return found
