"""Reading a user's file in whatever encoding it has, and writing files whole or not at all."""

import codecs
import logging
import os
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from optim import InputError
from optim.errors import nearest

MOST_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[a-z][ÃÂ][^\x00-\x7f]|[^\W\d][ƒ„†‡ˆ‰‹˜›¤¦¨¬¯¶¸¹¼½¾±][^\W\d]")
_NOT_KOREAN = re.compile(r"[^\x00-\xff가-힣\u2000-\u33ff\uff00-\uffef\u0391-\u03c9]")


def read_bytes(path: Path) -> bytes:
    """A file's contents, or an error that says what to do."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: over the limit of {MOST_BYTES // 10**6} MB; split it")
        return path.read_bytes()
    except FileNotFoundError:
        close = nearest(path.name, (p.name for p in path.parent.glob("*")), cutoff=0.8)
        raise InputError(f"{path}: no such file; {f'did you mean {close!r}?' if close else 'check the path'}") from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be read ({getattr(error, 'strerror', error)}); give a readable file"
        ) from None


def decode(raw: bytes, path: Path, encoding: str | None = None) -> str:
    """Text with plain line endings. A byte-order mark outranks `encoding`."""
    name = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding) or _encoding_of(raw, path)
    try:
        text = raw.decode(name)
    except LookupError:
        raise InputError(f"unknown encoding {name!r}; use a name such as utf-8, cp1252 or cp949") from None
    except UnicodeError:
        raise InputError(
            f"{path}: not valid {name} text; save it as UTF-8, or name its encoding with --encoding"
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as UTF-8 text, or a table as xlsx")
    return re.sub(r"\r\r\n|\r\n|\r", "\n", text.replace("\ufeff", "")).rstrip("\x1a")


def _encoding_of(raw: bytes, path: Path) -> str:
    """UTF-16 or UTF-8 if the bytes are that; else whichever of the two code pages gives likely text."""
    if (even := raw[::2].count(0)) + (odd := raw[1::2].count(0)) > len(raw) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if _decoded(raw, "utf-8") is not None:
        return "utf-8"
    korean, western = _decoded(raw, "cp949"), _decoded(raw, "cp1252")
    # An accent followed by a plain letter is also a rare syllable in CP949; everyday ones take two high bytes.
    paired = all(len(run) % 2 == 0 for run in re.findall(rb"[\x80-\xff]+", raw))
    is_western = western is not None and not _NOT_WESTERN.search(western)
    is_korean = korean is not None and not _NOT_KOREAN.search(korean) and (paired or not is_western)
    if is_korean and is_western:
        is_western = bool(re.search(r"[A-Za-z][À-ÿ]{2}[A-Za-z]", western or ""))
        is_korean = not is_western
    if is_korean or is_western:
        name = "cp949" if is_korean else "cp1252"
        logging.getLogger(__name__).warning("Note: %s is not Unicode, and was read as %s.", path, name)
        return name
    from charset_normalizer import from_bytes

    guess = from_bytes(raw).best()
    raise InputError(
        f"{path}: its encoding is unclear{f' (it may be {guess.encoding})' if guess else ''}; save it as UTF-8, "
        "or name the encoding of a table with --encoding (tables.encoding in a study)"
    )


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return None


def read_toml(path: Path) -> dict[str, Any]:
    """A study or campaign file."""
    text = decode(read_bytes(path), path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = f": {text.split(chr(10))[int(place[1]) - 1].strip()[:80]!r}" if place else ""
        remedy = 'write each line as key = value, with text in straight "quotes" and a point for decimals'
        raise InputError(f"{path}: not valid TOML ({error}){line}; {remedy}") from None


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """ "book.xlsx#Assets" is the sheet Assets of book.xlsx."""
    parts = re.fullmatch(r"(.*\.(?:xls[xmb]?|ods))#(.+)", path.name, re.IGNORECASE)
    return (path.with_name(parts[1]), parts[2]) if parts else (path, None)


def check_output(path: Path, suffixes: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse, before any work, a file that cannot or must not be written."""
    if any(path.exists() and other.exists() and path.samefile(other) for other, _ in map(split_sheet, inputs)):
        raise InputError(f"{path}: this is one of the inputs; write to another file")
    if path.suffix.lower() not in (known := list(suffixes)):
        raise InputError(f"{path}: unknown kind of file; end the name in {' or '.join(known)}")
    if path.is_dir() or not path.parent.is_dir():
        fault = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise InputError(f"{path}: {fault}; name a file in a folder that exists")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: its folder cannot be written to; choose another")


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the file and then rename, so that a failure leaves what was there."""
    target = path.resolve()
    draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
    try:
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}); close it, free some space or choose another place"
        ) from None
