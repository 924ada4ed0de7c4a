"""Standard output and error: a user's text stays text, and a reader that leaves early stops nothing."""

import errno
import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

COMPILER = "problems.numerics.compiled"
# What moves the cursor, starts a line, or reverses the direction of the text after it.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """The text with a space for each control character."""
    return _CONTROL.sub(" ", text)


def print_message(text: str) -> None:
    """One line on standard error. Control characters are spelt out, since they may be what is wrong with a key."""
    print(_CONTROL.sub(lambda found: repr(found[0])[1:-1], text), file=sys.stderr)


def print_written(path: os.PathLike[str], *, as_json: bool = False) -> None:
    """Say that a file was written, keeping clear of any JSON on standard output."""
    print(printable(f"Wrote {path}"), file=sys.stderr if as_json else sys.stdout)


def print_csv(text: str) -> None:
    """To a file or a pipe as UTF-8, whatever the system's code page; to a terminal without control characters."""
    if sys.stdout.isatty():
        text = "\n".join(map(printable, text.split("\n")))
    elif hasattr(sys.stdout, "reconfigure"):
        # Where UTF-8 is not the rule, a spreadsheet needs the byte order mark to recognise it.
        if not text.isascii() and sys.stdout.encoding.lower() not in ("utf-8", "utf8", "utf-8-sig"):
            text = f"\ufeff{text}"
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    print(text, end="")


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print_message(record.getMessage())


class _OutlivesReader:
    """A stream that discards what is written once its reader has gone, as `head` does after ten lines."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._discarding_if_closed():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._discarding_if_closed():
            self._stream.flush()

    @contextmanager
    def _discarding_if_closed(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is how Windows says it
                raise
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """The streams for one command. What `runners` logs, and that a kernel is compiling, is noted on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    out, err = (cast(TextIO, _OutlivesReader(stream)) for stream in (sys.stdout, sys.stderr))
    notes = {"runners": _Notes(logging.WARNING), COMPILER: _Notes()}
    logging.getLogger(COMPILER).setLevel(logging.INFO)
    for name, handler in notes.items():
        logging.getLogger(name).addHandler(handler)
    try:
        with redirect_stdout(out), redirect_stderr(err):
            yield
    finally:
        for name, handler in notes.items():
            logging.getLogger(name).removeHandler(handler)
        out.flush()
