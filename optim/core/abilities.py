"""What a solver declares that it can do, and the refusal of work that it cannot."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from optim.core.errors import Unsuitable

Solver = Callable[..., Any]
"""A function `solver(evaluator, **options)`. It returns nothing, or an `Outcome`."""
AnySolver = TypeVar("AnySolver", bound=Solver)

ONLY_ONE_OBJECTIVE = "it handles one objective; for a front use auto, nsga2 or sms-emoa"
_DECLARATION = "maintopt_abilities"


@dataclass(frozen=True, kw_only=True)
class Abilities:
    """What a solver can do. Declare it by decorating the solver: `@Abilities(fronts=False)`.

    Attributes:
        one_objective: it can serve `solve`.
        fronts: it can serve `pareto`.
        needs_exact_values: it cannot work on simulated estimates.
        uses_first_designs: it may start from `problem.first_designs`, which is a head start in a comparison.
    """

    one_objective: bool = True
    fronts: bool = True
    needs_exact_values: bool = False
    uses_first_designs: bool = False

    def __post_init__(self) -> None:
        if not (self.one_objective or self.fronts):
            raise ValueError("a solver must handle one objective or fronts; leave at least one of them true")

    def __call__(self, solver: AnySolver) -> AnySolver:
        """Mark the solver with these abilities, and return it."""
        setattr(solver, _DECLARATION, self)
        return solver


def declared_abilities(solver: Solver) -> Abilities:
    """A solver's declaration, looking through `functools.partial`. Without one it can do everything."""
    if isinstance(declared := getattr(solver, _DECLARATION, None), Abilities):
        return declared
    return declared_abilities(solver.func) if isinstance(solver, partial) else Abilities()


def check_suitable(abilities: Abilities, *, objectives: int, simulated: bool) -> None:
    """Refuse work that a solver has declared it cannot do."""
    if objectives > 1 and not abilities.fronts:
        raise Unsuitable(ONLY_ONE_OBJECTIVE)
    if objectives == 1 and not abilities.one_objective:
        raise Unsuitable("it draws fronts, and there is one objective; use it with pareto, or use ga")
    if simulated and abilities.needs_exact_values:
        raise Unsuitable("it needs exact values, and these are simulated; use auto or a search")
