"""The errors a user can cause, and helpers for wording them."""

import re
import sys
import traceback
from collections.abc import Iterable
from difflib import get_close_matches

KeyPath = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. The message gives the value and the remedy; `path` locates the key or row."""

    def __init__(self, reason: str, path: KeyPath = ()) -> None:
        super().__init__(reason, path)
        self.reason = reason
        self.path = path

    def __str__(self) -> str:
        return f"{spell_path(self.path)}: {self.reason}" if self.path else self.reason


class Unsuitable(InputError):
    """The solver or evaluator asked for cannot work on this problem."""


class NothingEvaluated(Unsuitable):
    """A solver ended without evaluating a design."""


def spell_path(path: KeyPath) -> str:
    """`("units", 2, "mtbf")` reads "units, row 3, mtbf"; names alone join with dots."""
    text = ""
    for before, part in zip((None, *path), path, strict=False):
        if isinstance(part, int):
            text += f", row {part + 1}"
        else:
            text += part if before is None else f"{', ' if isinstance(before, int) else '.'}{part}"
    return text


def raised_at(error: BaseException) -> str:
    """The last line of the user's own code on the way to an error, as " at model.py, line 12"; else nothing."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        path = frame.f_code.co_filename
        if path == "<dynamic-code>":  # as cloudpickle sends code to a worker
            path = str(frame.f_globals.get("__file__"))
        *folders, file = re.split(r"[/\\]", path)
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        is_ours = package in ("optim", "problems", "runners")
        is_library = package in sys.stdlib_module_names or {"site-packages", "dist-packages"} & set(folders)
        if file.endswith(".py") and not is_ours and not is_library:
            return f" at {file}, line {line}"
    return ""


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like `name`, if any is close."""
    by_lower_case = {key.lower(): key for key in known}
    close = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[close[0]] if close else None


def suggest(name: object, known: Iterable[str]) -> str:
    """The remedy for a name that is not known: the nearest one, else the list."""
    names = list(known)
    if close := nearest(str(name), names):
        return f"did you mean {close!r}?"
    if not names:
        return "remove it"
    return "use one of " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
