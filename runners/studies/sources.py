"""The tables that a study names, each read once however many changed copies of the study there are."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from optim import InputError
from optim.core.units import Units
from runners.io.tables import Reading

T = TypeVar("T")


class Remembered(NamedTuple):
    """A file's path or a table in memory, and what came of reading it, which may be an error."""

    source: Any
    outcome: Any


@dataclass(frozen=True)
class Sources:
    """`folder` is the study's, and `memory` is shared among its copies."""

    folder: Path
    reading: Reading
    memory: dict[Hashable, Remembered]
    units: Units

    def read(self, source: Any, purpose: Hashable, read: Callable[[Any], T]) -> T:
        """What `read` makes of a table. A path is relative to the study, and may have been written on Windows."""
        if isinstance(source, str | PathLike):
            source = self.folder / str(source).replace("\\", "/")
        key = (source if isinstance(source, Path) else id(source), self.reading, purpose)
        if key not in self.memory:
            try:
                self.memory[key] = Remembered(source, read(source))
            except InputError as error:  # kept too, or every row of a fleet would read the file again
                self.memory[key] = Remembered(source, error)
        outcome: T | InputError = self.memory[key].outcome
        if isinstance(outcome, InputError):
            raise InputError(outcome.reason, outcome.path)
        return outcome
