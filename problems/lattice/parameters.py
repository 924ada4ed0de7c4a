"""The keys of a lattice study."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import model_validator

from optim import InputError
from problems.lifetimes.keys import Lifetime
from problems.schema.parameters import NonNegative, Parameters, counted

MAX_CELLS = 1_000_000
Side = Annotated[int, counted(1, MAX_CELLS)]


class Axis(NamedTuple):
    """One direction of the lattice: its cells, the block's, and whether the last cell joins the first."""

    size: int
    block: int
    wrapped: bool

    @property
    def windows(self) -> int:
        """The places that a block can take along it."""
        return self.size if self.wrapped else self.size - self.block + 1


class LatticeParameters(Parameters):
    """See docs/lattice.md."""

    rows: Side
    columns: Side
    block_rows: Side
    block_columns: Side
    lifetime: Lifetime
    failure_cost: NonNegative
    component_cost: NonNegative
    preventive_cost: NonNegative
    wrap: Literal["none", "columns", "both"] = "none"
    renew: Literal["failed", "all"] = "failed"

    @model_validator(mode="after")
    def _fits(self) -> Self:
        for key, (size, block, _) in zip(("rows", "columns"), self.axes, strict=True):
            if block > size:
                raise InputError(
                    f"got {block}, more than the lattice's {size} {key}; give at most {size}", (f"block_{key}",)
                )
        if self.cells > MAX_CELLS:
            raise InputError(
                f"{self.rows} rows × {self.columns} columns is over the limit of {MAX_CELLS:,} cells; use fewer",
                ("rows",),
            )
        return self

    @property
    def cells(self) -> int:
        """M."""
        return self.rows * self.columns

    @property
    def axes(self) -> tuple[Axis, Axis]:
        """Down, then across. Wrapping changes nothing where the block is one cell or the whole way round."""
        down = Axis(self.rows, self.block_rows, self.wrap == "both" and 1 < self.block_rows < self.rows)
        return down, Axis(
            self.columns, self.block_columns, self.wrap != "none" and 1 < self.block_columns < self.columns
        )
