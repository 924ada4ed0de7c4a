"""The groups of flags that commands share, each declared once.

A command takes a group as one parameter, and `with_groups_expanded` shows Typer its fields as flags.
"""

import atexit
import gc
import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass, is_dataclass
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

from runners.cli import options as o

if TYPE_CHECKING:
    from runners.presentation.presenters import Answer
    from runners.studies.study import Study


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """The flags of every command that answers a question about a study, in the order of its help."""

    sets: o.Sets = None
    seed: o.Seed = None
    jobs: o.Jobs = None
    output: o.OutputOptions
    tables: o.TableOptions
    plugins: o.Plugins = None

    def open(self, path: Path) -> "Study":
        """The study with the flags applied. It is not yet validated."""
        from runners.studies.keys import assignment, typed
        from runners.studies.plugins import load_plugins
        from runners.studies.study import read_study

        load_plugins(self.plugins)
        changes = {key: typed(value) for key, value in (assignment(text, "--set") for text in self.sets or ())}
        reading = {f"tables.{key}": value for key, value in asdict(self.tables).items() if value}
        return read_study(path, changes | reading)

    def answer(self, study: "Study", work: Callable[..., "Answer"], *, assets: Path | None = None) -> None:
        """Call `work` with `seed`, `jobs` and `progress`, give out its answer, and exit.

        The study is validated first, unless a table of `assets` is to complete it.
        """
        from runners.cli.output import give_answer

        def inputs() -> list[Path]:
            return [assets, *study.inputs] if assets else study.validated().inputs

        if not self.plugins:
            atexit.register(_exit_quickly)
        give_answer(partial(work, seed=self.seed, jobs=self.jobs), self.output, inputs, study)


def _exit_quickly() -> None:
    """Skip Python's last collection of garbage, which takes a fifth of a short command's time.

    Not after a user's own code has run: that collection may be what closes a file that it left open.
    """
    from optim.core.registry import SOLVERS
    from problems.registry import PROBLEMS

    if not (SOLVERS.has_loaded_installed or PROBLEMS.has_loaded_installed):
        gc.freeze()


def with_groups_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it: with a parameter for each field of each group that it takes."""

    @wraps(command)
    def expanded(**values: Any) -> None:
        _call_with_groups(command, values)

    flags = _flags_of(command)
    expanded.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    expanded.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return expanded


def _is_group(parameter: inspect.Parameter) -> bool:
    return is_dataclass(parameter.annotation)


def _flags_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    flags = []
    for parameter in inspect.signature(function).parameters.values():
        if _is_group(parameter):
            flags += _flags_of(parameter.annotation)
        else:
            flags.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
    return flags


def _call_with_groups(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    arguments = {
        name: _call_with_groups(parameter.annotation, values) if _is_group(parameter) else values[name]
        for name, parameter in inspect.signature(function).parameters.items()
    }
    return function(**arguments)
