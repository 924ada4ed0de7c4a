"""A report as the command line writes it."""

import contextlib
import importlib
import platform
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from runners.presentation.presenters import Answer
from runners.studies.study import Study


def write_command_report(answer: Answer, path: Path, study: Study | None = None) -> None:
    """Write an answer's report, with the command that is running as the way to reproduce it."""
    _import_matplotlib_unconfigured()
    from runners.presentation.html import write_report

    write_report(answer, path, study=study, command=command_line(["maintopt", *sys.argv[1:]]))


def _import_matplotlib_unconfigured() -> None:
    """Importing matplotlib reads the user's matplotlibrc, and fails on one that is not UTF-8.

    A file in the current folder takes the place of every other, so it is imported beside an empty one.
    """
    if "matplotlib" in sys.modules:
        return
    with contextlib.suppress(OSError), TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("matplotlibrc").touch()
        importlib.import_module("matplotlib")


def command_line(arguments: Sequence[str]) -> str:
    """The arguments, quoted for this system's shell."""
    if platform.system() == "Windows":
        return " ".join(map(_quoted_for_windows, arguments))
    return shlex.join(arguments)


def _quoted_for_windows(argument: str) -> str:
    """`subprocess.list2cmdline` would leave & and | bare, since it quotes for a program and not for cmd."""
    if re.fullmatch(r"[\w.:=/\\+-]+", argument):
        return argument
    doubled = re.sub(r'(\\+)(?="|\Z)', r"\1\1", argument)  # backslashes are special only before a quote
    return '"' + doubled.replace('"', r"\"") + '"'
