"""Reading a user's files, and writing files whole or not at all."""

import os
import re
import secrets
import stat
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from optim import InputError
from optim.core.errors import nearest
from runners.io.encodings import decode

MAX_BYTES = 200_000_000
_QUOTED_PATH = re.compile(r'"[^"\n]*\.(?:csv|tsv|txt|xls[xmb]?|ods|toml|py)(?:#[^"\n]*)?"', re.IGNORECASE)


def read_bytes(path: Path) -> bytes:
    """A file's contents, or an error that says what to do."""
    try:
        status = path.stat()
        if not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)):
            raise InputError(f"{path}: it is a device or a pipe, which may never end; save it as a file and give that")
        if status.st_size <= MAX_BYTES:
            with path.open("rb") as file:
                content = file.read(MAX_BYTES + 1)  # a file may hold more than its stated size
            if len(content) <= MAX_BYTES:
                return content
        raise InputError(f"{path}: over the limit of {MAX_BYTES // 10**6} MB; split it")
    except InputError:
        raise
    except FileNotFoundError:
        close = nearest(path.name, (p.name for p in path.parent.glob("*")), cutoff=0.8)
        raise InputError(f"{path}: no such file; {f'did you mean {close!r}?' if close else 'check the path'}") from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be read ({getattr(error, 'strerror', error)}); give a readable file"
        ) from None


def read_toml(path: Path) -> dict[str, Any]:
    """A study or campaign file."""
    text = decode(read_bytes(path), path)
    try:
        return tomllib.loads(_QUOTED_PATH.sub(_with_slashes, text))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = f": {text.split(chr(10))[int(place[1]) - 1].strip()[:80]!r}" if place else ""
        remedy = 'write each line as key = value, with text in straight "quotes" and a point for decimals'
        raise InputError(f"{path}: not valid TOML ({error}){line}; {remedy}") from None


def _with_slashes(quoted: re.Match[str]) -> str:
    """A Windows path that was pasted between double quotes, where TOML would read its backslashes as escapes."""
    is_pasted = "\\" in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", quoted[0])
    return quoted[0].replace("\\", "/") if is_pasted else quoted[0]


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
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: it is a device or a pipe; name an ordinary file")
    _destination(path)


def _destination(path: Path) -> Path:
    """The file that a name stands for.

    A link may have come with someone else's folder, so it is followed only to the same kind of file within that folder.
    """
    if not path.is_symlink():
        return path
    target = Path(os.path.realpath(path))
    if not target.is_relative_to(path.parent.resolve()) or target.suffix.lower() != path.suffix.lower():
        raise InputError(f"{path}: it is a link to {target}, which was left alone; remove the link, or name that file")
    return target


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the file and then rename, so that a failure leaves what was there. The file keeps its mode."""
    try:
        target = _destination(path)
        old = target.stat() if target.exists() else None
        draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
        mode = 0o600 if old else 0o666  # private until it has the old file's permissions
        try:
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if old:
                _copy_permissions(old, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}); close it, free some space or choose another place"
        ) from None


def _copy_permissions(old: os.stat_result, path: Path) -> None:
    """As far as the file system has permissions and the user may set them."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(path, -1, old.st_gid)
            os.chown(path, old.st_uid, -1)
    with suppress(OSError):
        path.chmod(old.st_mode & 0o777)
