"""Turning a user's bytes into text, in whatever encoding they were saved."""

import codecs
import logging
import re
from pathlib import Path

from optim import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ("cp1252", "cp949", "cp1250", "cp1251", "cp1253", "gb18030", "big5hkscs", "cp932")
_MISTAKEN_FOR = {"cp949": ("gb18030", "big5hkscs", "cp932", "cp1251", "cp1253"), "cp1252": ("cp1251", "cp1253")}
"""Code pages of other scripts, whose bytes can also be valid in the two that are read without being named."""
_CLEARLY_LIKELIER = 1.5
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[a-z][ÃÂ][^\x00-\x7f]|[^\W\d][ƒ„†‡ˆ‰‹˜›¤¦¨¬¯¶¸¹¼½¾±][^\W\d]")
_NOT_KOREAN = re.compile(r"[^\x00-\xff가-힣\u2000-\u33ff\uff00-\uffef\u0391-\u03c9]")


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
    scores = _code_page_scores(raw)
    likeliest = max(scores, key=scores.__getitem__, default=None)
    name = "cp949" if is_korean else "cp1252" if is_western else None
    if name and likeliest in _MISTAKEN_FOR[name] and scores[likeliest] > _CLEARLY_LIKELIER * scores.get(name, 0):
        name = None
    if name:
        logging.getLogger(__name__).warning("Note: %s is not Unicode, and was read as %s.", path, name)
        return name
    raise InputError(
        f"{path}: its encoding is unclear{f' (it may be {likeliest})' if likeliest else ''}; save it as UTF-8, "
        "or name the encoding of a table with --encoding (tables.encoding in a study)"
    )


def _code_page_scores(raw: bytes) -> dict[str, float]:
    """How well each Windows code page explains the words that are not plain ASCII."""
    import chardet

    words = b" ".join(word for word in re.split(rb'[\s,;"]+', raw[:200_000]) if not word.isascii()) or raw
    guesses = chardet.detect_all(words, ignore_threshold=True, include_encodings=_CODE_PAGES, compat_names=False)
    return {guess["encoding"]: guess["confidence"] for guess in guesses if guess["encoding"]}


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return None
