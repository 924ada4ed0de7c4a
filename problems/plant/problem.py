"""The plant as a pymoo problem."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.random import Generator

from optim import Designs, Metric, Operators, Requirement, Simulator, seconds_left
from optim.core.abilities import Abilities, Solver
from optim.core.units import Dimension
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from problems.plant import advice, decisions
from problems.plant.exact import EXACT_WIDTHS, AvailabilityTarget, Goal, best_options, possible_gain
from problems.plant.model import PlantModel
from problems.plant.operators import BlockOperators
from problems.plant.parameters import PlantParameters
from problems.plant.search import crew_counts, steered_search
from problems.plant.surrogate import Surrogate, exact_options
from problems.schema.model import Model, validated
from problems.schema.tables import TableLike

CHUNK = 2048


class Plant(Model):
    """Choose a repairable plant's copies, PM ages, spares and crews together, for the least life-cycle cost.

    See docs/plant.md. The variables are those of `PlantModel`.

    Args:
        blocks: a row for each block of identical units: its `name`, life, repair time and costs, and what may change.
        horizon: the time over which costs are summed.
        structure: named groups of `all`, `any` and `at_least`, with `system` at the top; see docs/structures.md.
        links: a directed block diagram from "in" to "out", in place of `structure`. With neither, a series.
        downtime_cost: for each unit of time that the plant is down.
        min_availability: the least allowed.
        limits: the most of `purchase_cost`, or of a column summed over the copies.
        pm_ages: the running ages at which a PM may be set; by default, 20 round ages for each block's life.
        max_spares: of each block that has a `lead_time`.
        min_crews: the fewest crews.
        max_crews: the most crews; with none, nothing waits for a crew.
        crew_cost: for each crew and unit of time.
    """

    kind = "plant"
    schema = PlantParameters
    parameters: PlantParameters
    dimensions: ClassVar = {
        **dict.fromkeys(("life_cycle_cost", "purchase_cost", "costs", "saves", "net_saving"), Dimension.MONEY),
        **dict.fromkeys(("pm_age", "horizon", "downtime_avoided"), Dimension.TIME),
        **dict.fromkeys(("mean_wait_for_crew", "mean_wait_for_spare"), Dimension.TIME),
        "availability": Dimension.AVAILABILITY,
        "stop_rate": Dimension.RATE,
    }
    null_word = "no limit"  # of a unit's age before PM, or of the crews
    assumptions = (
        "Units fail independently, and run, age and are repaired whatever the state of the plant; a repair or a PM "
        "makes a unit new.",
        "A block is up while enough of its units work. A cold standby does not age, and starts at once and for sure.",
        "A repair or a timed PM takes one crew to its end. Repairs go first, and a unit due for PM runs on until a "
        "crew is free; then it is taken out, even if that stops the plant.",
        "Each failure orders one spare, which comes after the lead time. All values are long-run, and not discounted.",
    )

    @validated
    def __init__(
        self,
        *,
        blocks: TableLike,
        horizon: float,
        structure: Mapping[str, Any] | None = None,
        links: Sequence[Sequence[str]] | None = None,
        downtime_cost: float = 0.0,
        min_availability: float = 0.0,
        limits: Mapping[str, float] | None = None,
        pm_ages: Sequence[float] | None = None,
        max_spares: int = 10,
        min_crews: int = 1,
        max_crews: int | None = None,
        crew_cost: float = 0.0,
    ) -> None:
        study = self.parameters
        self.model = PlantModel(study)
        requirements = [
            Requirement(name, at_most=limit, key=f"limits.{name}", firm=True) for name, limit in study.limits.items()
        ]
        if study.min_availability:
            target = AvailabilityTarget("availability", at_least=study.min_availability, key="min_availability")
            requirements.append(target)
        super().__init__(
            variables=self.model.variables(),
            metrics=[
                Metric("life_cycle_cost"),
                Metric("availability", maximise=True, probability=True),
                Metric("stop_rate"),
                *map(Metric, self.model.resources),
            ],
            objective="life_cycle_cost",
            requirements=requirements,
            trade_off=("life_cycle_cost", "availability"),
        )

    def why_not_exact(self) -> str | None:
        return self.model.why_not_exact()

    def measure(self, X: Array) -> Metrics:
        levers = self.model.levers(X)
        blocks = self.model.by_formula(levers)
        return self.model.metrics(levers, blocks, *self.model.combine(blocks))

    def simulator(self) -> Simulator:
        from problems.plant.simulation.simulator import PlantSimulator

        return PlantSimulator(self.model)

    def decision(self, x: Array) -> Decision:
        return decisions.decision(self.model, x)

    def encode(self, decision: Mapping[str, Any]) -> Array:
        return decisions.encode(self.model, decision)

    def carry_over(self, other: Self, x: Array) -> Array:
        """Default PM ages follow the life, so an age that this plant does not list becomes the nearest that it does."""
        decision = other.decision(x)
        if self.parameters.pm_ages is None:
            decision["pm_age"] = decisions.nearest_ages(self.model, decision["pm_age"])
        return self.encode(decision)

    def operators(self) -> Operators:
        return BlockOperators(self, self.model)

    def _goal(self) -> Goal | None:
        """None for a stop rate: better blocks can make a plant stop more often, so merging would lose designs."""
        return None if "stop_rate" in self.objectives else Goal.of(self, self.model.cost_of_all_downtime)

    def shortlist(self) -> Designs | None:
        model, goal = self.model, self._goal()
        if goal is None or self.why_not_exact():
            return self.all_designs()
        blocks = exact_options(model, goal)
        found = best_options(model.structure, blocks, goal, EXACT_WIDTHS)
        X = model.with_options(found.options, model.study.min_crews)
        chunks = [X[first : first + CHUNK] for first in range(0, len(X), CHUNK)]
        if found.proved:
            return Designs(chunks, len(X), "undominated designs were merged up the structure")
        why = f"there was no {'time' if seconds_left() <= 0 else 'room'} to merge every undominated design"
        gain = possible_gain(model.structure, blocks, goal, found.options)
        bound = None if gain is None else float(self.measure(X[:1])[self.objectives[0]][0] - self.signs[0] * gain)
        return Designs(chunks, len(X), why, conclusive=False, bound=bound)

    def first_designs(self, count: int, rng: Generator) -> Array:
        """The best designs by the formulas, and neighbours of them."""
        goal = self._goal()
        if goal is None:
            return super().first_designs(count, rng)
        surrogate = Surrogate(self.model, goal)
        guesses = np.concatenate([surrogate.best(crews) for crews in crew_counts(self.model, surrogate)])
        guesses = guesses[rng.permutation(len(guesses))[:count]]
        others = guesses[rng.integers(len(guesses), size=count - len(guesses))]
        return np.concatenate([guesses, self.operators().neighbours(others, rng)])

    def own_search(self) -> Solver | None:
        goal = self._goal()
        if goal is None or not self.why_not_exact():
            return None
        abilities = Abilities(one_objective=goal.is_single, fronts=not goal.is_single, uses_first_designs=True)
        return abilities(partial(steered_search, self.model, goal))

    def baseline(self) -> tuple[str, Array]:
        return "the least plant, with no PM or spares", self.model.least()

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        return advice.describe(self.model, decision, metrics, self.phrasing)

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        return advice.tables(self.model, x, measure)

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        return advice.cautions(self.model, x)
