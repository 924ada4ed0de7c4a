"""What the problems on a tree share: variables, limits, operators and decisions."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from optim import Designs, InputError, Integer, Metric, Operators, Requirement
from optim.core.variables import Array, Decision, Measure
from problems.schema.model import Model
from problems.systems.enumeration import count_at_most, designs_within, max_copies_within
from problems.systems.lineage import LineageOperators
from problems.systems.tree import ChoiceTree
from problems.systems.tree_decisions import to_decision, to_design

MAX_UNITS = 5000
MAX_GENES = 25_000
"""Units times `max_copies`, which sizes the tables of the exact methods."""


def check_size(units: int, max_copies: int) -> None:
    """Refuse more copies than the tables have room for."""
    if units * max_copies > MAX_GENES:
        raise InputError(f"got {max_copies}; for {units:,} units give at most {MAX_GENES // units}", ("max_copies",))


class TreeModel(Model):
    """Choose one unit on each lineage, and its copies. A variable is a unit's copies, and zero if it is not chosen.

    Args:
        tree: the units that can be chosen.
        usage: a table by unit and copies for each resource.
        limits: the most of some of those resources.
        targets: any other requirements.
        metrics, objective, trade_off: as for `DecisionProblem`.
    """

    def __init__(
        self,
        *,
        tree: ChoiceTree,
        usage: Mapping[str, Array],
        limits: Mapping[str, float],
        metrics: Sequence[Metric],
        objective: str,
        trade_off: Sequence[str],
        targets: Sequence[Requirement] = (),
    ) -> None:
        self.tree, self.usage = tree, usage
        self.max_copies: int = usage["design_cost"].shape[1] - 1
        firm = [Requirement(name, at_most=most, key=f"limits.{name}", firm=True) for name, most in limits.items()]
        super().__init__(
            variables=[Integer(name, 0, self.max_copies) for name in tree.names],
            metrics=metrics,
            objective=objective,
            requirements=[*firm, *targets],
            trade_off=trade_off,
        )
        self.xl = -self.xu  # so that pymoo's own operators leave a unit out as often as they choose it

    def limited(self) -> tuple[Array, Array]:
        """Usage by unit, copies and limited resource, and the limits."""
        firm = [r for r in self.requirements if r.firm]
        usage = np.array([self.usage[r.metric] for r in firm]).reshape(len(firm), self.n_var, self.max_copies + 1)
        return np.moveaxis(usage, 0, -1), np.array([r.bound for r in firm])

    def steering_model(self) -> Self:
        """A problem with formulas that is close to this one, to guide a search whose designs are simulated."""
        return self

    def repair(self, X: Array) -> Array:
        return self.tree.repair(super().repair(X))

    def operators(self) -> Operators:
        return LineageOperators(self, self.tree, max_copies_within(self.tree, *self.limited()))

    def all_designs(self) -> Designs:
        space = (self.tree, np.empty((self.n_var, self.max_copies + 1, 0)), np.empty(0))
        return Designs(designs_within(*space), count_at_most(*space), "every design was evaluated")

    def decision(self, x: Array) -> Decision:
        return to_decision(self.tree, x)

    def encode(self, decision: Mapping[str, Any]) -> Array:
        return to_design(self.tree, decision, self.max_copies)

    def baseline(self) -> tuple[str, Array]:
        return "using single parts only", self.tree.is_leaf.astype(float)

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        return list(self.tree.warnings)
