"""The built-in solvers, one a file. Each is a function `run(search, **options)`."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

Population = Annotated[int, Field(ge=4, le=100_000)]
Count = Annotated[int, Field(ge=1, le=10**9)]
Rate = Annotated[float, Field(ge=0, le=1)]


@dataclass(frozen=True)
class Outcome:
    """What a solver may add to the designs it evaluated: a proof, its reason, or whom it handed over to."""

    proved: bool = False
    reason: str = ""
    solver: str | None = None
    warnings: tuple[str, ...] = ()
    followed_equalities: bool = False
