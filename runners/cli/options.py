"""The arguments and flags that commands share."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

App = partial(Typer, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A study file (TOML).")]
Folder = Annotated[Path, Argument(metavar="DIR", help="The campaign's output folder.")]
Sets = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a dotted study key. Repeatable.")]
Solver = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="auto (default), exact, exhaustive, deap-ga, ga, de, memetic, annealing, random, nsga2 or sms-emoa.",
    ),
]
Evaluator = Annotated[str | None, Option(metavar="NAME", help="auto (default), exact or simulation.")]
Budget = Annotated[int | None, Option(metavar="N", help="The most candidate evaluations.")]
Replications = Annotated[int | None, Option(metavar="N", help="Simulated cycles per candidate.")]
Tolerance = Annotated[
    float | None, Option(metavar="SHARE", help="Simulate until the relative half-width is this small.")
]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Stop each search then, and give its best so far with its bound.")
]
Seed = Annotated[int | None, Option(metavar="N", help="The same seed gives the same result (default 1).")]
Jobs = Annotated[int | None, Option(metavar="N", help="Cores to use (default all). Results do not depend on it.")]
Json = Annotated[bool, Option("--json", help="Print JSON in place of text.")]
Out = Annotated[Path | None, Option(metavar="FILE", help="Also write a .csv, .xlsx or .json file.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Also write a self-contained report.")]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE.py", help="Load your own problems and solvers. Repeatable.")
]
Objectives = Annotated[str | None, Option(metavar="A,B", help="Two or more metrics to trade off.")]
Target = Annotated[
    float | None, Option(metavar="GAP", help="The gap that counts as a success (default 0.001; fronts 0.01).")
]
Gap = Annotated[
    str,
    Option(metavar="relative|absolute|unreliability", help="How a shortfall is measured (default relative)."),
]
Reference = Annotated[
    list[float] | None, Option(metavar="VALUE", help="The best objective known. Repeat it for each instance, in order.")
]
Decimal = Annotated[str | None, Option(metavar="point|comma", help="The decimal mark, where a table leaves it open.")]
Dates = Annotated[
    str | None, Option(metavar="dmy|mdy|ymd", help="The order within a date, where a table leaves it open.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="A table's encoding, where it cannot be told.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook, where several could be meant.")]
Ignore = Annotated[
    list[str] | None, Option(metavar="COLUMN", help="A column of a table that means nothing here. Repeatable.")
]


@dataclass(frozen=True)
class OutputOptions:
    """Where an answer goes."""

    as_json: Json = False
    out: Out = None
    report: Report = None


@dataclass(frozen=True)
class ExportOptions:
    """Where else a comparison goes."""

    latex: Annotated[Path | None, Option(metavar="FILE.tex", help="Also write the tables as LaTeX.")] = None
    traces: Annotated[Path | None, Option(metavar="FILE", help="Also write each run's course as a tidy table.")] = None
    ioh: Annotated[Path | None, Option(metavar="DIR", help="Also write the runs as IOHprofiler files.")] = None


@dataclass(frozen=True)
class TableOptions:
    """How tables are read, where they leave it open."""

    decimal: Decimal = None
    dates: Dates = None
    encoding: Encoding = None
    sheet: Sheet = None
    ignore: Ignore = None


def names_in(text: str | None) -> list[str] | None:
    """The names in a flag's A,B."""
    return [name.strip() for name in text.split(",")] if text else None
