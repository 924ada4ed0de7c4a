"""The lattice problem as a pymoo problem."""

from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from optim import Designs, Operators, Simulator, Unsuitable
from optim.core.variables import Array, Metrics
from problems.lattice.automaton import plan
from problems.lattice.exact import Curve
from problems.lattice.operators import DigitOperators
from problems.lattice.parameters import Axis, LatticeParameters
from problems.lattice.signature import signature
from problems.lifetimes.distributions import Exponential
from problems.lifetimes.keys import DistributionLike
from problems.schema.model import validated
from problems.service_age import ServiceAge


@lru_cache(maxsize=32)
def survival_signature(axes: tuple[Axis, Axis]) -> tuple[Array, Array] | None:
    """S_k and 1 − S_k, or None if out of reach. They depend on the shape alone, so a sweep of costs shares them."""
    steps = plan(axes)
    return None if steps is None else signature(steps)


class Lattice(ServiceAge):
    """Choose the age at which to service a lattice that fails when a whole block of its cells has failed.

    See docs/lattice.md.

    Args:
        rows: of cells in the lattice.
        columns: of cells in the lattice.
        block_rows: of the block whose failure stops the system.
        block_columns: of that block.
        lifetime: the life of one cell.
        failure_cost: a failure of the system.
        component_cost: each cell replaced.
        preventive_cost: a planned service.
        wrap: whether the last column joins the first, and the last row too.
        renew: the cells that a service replaces.
    """

    kind = "lattice"
    schema = LatticeParameters
    parameters: LatticeParameters
    action = "Service the lattice"
    assumptions = (
        "Cells are alike and fail independently; the system fails when every cell of some block has failed.",
        "It is serviced at failure or at the chosen age since the last service, whichever comes first.",
        "A service takes no time, and costs are long-run averages, not discounted.",
    )

    @validated
    def __init__(
        self,
        *,
        rows: int,
        columns: int,
        block_rows: int,
        block_columns: int,
        lifetime: DistributionLike,
        failure_cost: float,
        component_cost: float,
        preventive_cost: float,
        wrap: Literal["none", "columns", "both"] = "none",
        renew: Literal["failed", "all"] = "failed",
    ) -> None:
        study = self.parameters
        self.renews = study.renew == "all" or isinstance(study.lifetime, Exponential)
        # The time scale is the median life that the system would have if its blocks did not overlap.
        down, across = study.axes
        block_fails = -np.expm1(-np.log(2) / (down.windows * across.windows))
        super().__init__(study.lifetime, float(study.lifetime.ppf(block_fails ** (1 / (down.block * across.block)))))

    def why_not_exact(self) -> str | None:
        if not self.renews:
            return 'cells that survive a service keep their age (renew = "failed" with lives that are not exponential)'
        if survival_signature(self.parameters.axes) is None:
            return "the lattice has too many states for the exact recurrence"
        return None

    @cached_property
    def curve(self) -> Curve:
        """The exact cost curve."""
        signature = survival_signature(self.parameters.axes) if self.renews else None
        if signature is None:
            raise Unsuitable(f"there is no exact curve: {self.why_not_exact()}; use the simulation evaluator")
        return Curve(self.parameters, *signature)

    def measure(self, X: Array) -> Metrics:
        return self.curve.metrics(self.ages(X))

    def simulator(self) -> Simulator:
        from problems.lattice.simulator import AgedSimulator, RenewalSimulator

        return (RenewalSimulator if self.renews else AgedSimulator)(self.parameters, self.ages)

    def published_operators(self) -> Operators:
        return DigitOperators(self)

    def shortlist(self) -> Designs | None:
        if self.objectives != ("cost_rate",):
            return None
        best = self.curve.minimum()
        if self.parameters.preventive_cost == 0 and best.age < 1e-4 * self.time_scale:
            return self.only(best.age, "with a preventive_cost of 0, sooner is always better")
        return self.only(best.age, best.doubt)
