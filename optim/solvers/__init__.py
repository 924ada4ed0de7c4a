"""The built-in solvers, one a file, and the types of the options that they share.

Each is a function `run(search, **options)` that declares its `Abilities`. Its name is listed in `core.registry`.
"""

from typing import Annotated

from pydantic import Field

from optim.core.outcome import Outcome as Outcome

Population = Annotated[int, Field(ge=4, le=100_000)]
Count = Annotated[int, Field(ge=1, le=10**9)]
Rate = Annotated[float, Field(ge=0, le=1)]
