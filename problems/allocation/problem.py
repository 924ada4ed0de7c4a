"""The allocation problem as a pymoo problem."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optim import Designs, InputError, Integer, Metric, Operators, Requirement
from optim.core.errors import suggest
from optim.core.evaluator import score
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from optim.core.wording import listed, number, plural
from problems.allocation.exact import Options, TooMany, combine, most_reliable, subsystem_options
from problems.allocation.operators import SubsystemOperators
from problems.allocation.parameters import AllocationParameters
from problems.allocation.subsystems import Subsystems
from problems.schema.model import Model, validated
from problems.schema.parameters import (
    Label,
    Parameters,
    check_distinct,
    resource_columns,
    whole,
)
from problems.schema.tables import TableLike


class _Decision(Parameters):
    copies: dict[Label, dict[Label, Any]]


class Allocation(Model):
    """Fill each subsystem of a series system with parallel components, for the most reliability within limits.

    See docs/allocation.md. A variable is the copies of one choice.

    Args:
        components: a row for each choice: `subsystem`, `choice`, `reliability`, and a column for each resource.
        mixing: whether different choices may share a subsystem.
        max_copies: the most components in a subsystem.
        limits: the most of each resource, summed over all components.
    """

    kind = "allocation"
    schema = AllocationParameters
    parameters: AllocationParameters
    assumptions = (
        "Subsystems are in series, each works while any one of its components does, and nothing is repaired.",
        "All components run at once and fail independently; reliability is for one mission.",
        "Resources add up over the components installed.",
    )

    @validated
    def __init__(
        self,
        *,
        components: TableLike,
        mixing: bool = True,
        max_copies: int = 8,
        limits: Mapping[str, float] | None = None,
    ) -> None:
        study = self.parameters
        check_distinct([(row.subsystem, row.choice) for row in study.components], "components", "choice")
        place = {name: index for index, name in enumerate(dict.fromkeys(row.subsystem for row in study.components))}
        order = sorted(range(len(study.components)), key=lambda row: place[study.components[row].subsystem])
        self.choices = [study.components[row] for row in order]
        of_choice = np.array([place[row.subsystem] for row in self.choices])
        self.subsystems = Subsystems(of_choice, study.max_copies, mixing=study.mixing)
        self.reliability = np.array([row.reliability for row in self.choices])
        amounts = resource_columns(study.components, order, study.limits, "components", ["reliability"])
        self.usage = {name: np.array(values) for name, values in amounts.items()}
        spent = ["cost"] if "cost" in self.usage else list(self.usage)[:1]
        super().__init__(
            variables=[Integer(f"{row.subsystem}.{row.choice}", 0, study.max_copies) for row in self.choices],
            metrics=[Metric("reliability", maximise=True, probability=True), *map(Metric, self.usage)],
            objective="reliability",
            requirements=[Requirement(name, at_most=v, key=f"limits.{name}") for name, v in study.limits.items()],
            trade_off=(*spent, "reliability"),
        )
        self.xl = -3 * self.xu  # so that pymoo's own operators leave most choices out, as good designs do

    def _subsystem_reliability(self, X: Array) -> Array:
        failing: Array = np.multiply.reduceat((1 - self.reliability) ** X, self.subsystems.starts, axis=1)
        return 1 - failing

    def measure(self, X: Array) -> Metrics:
        used = {name: (X * amounts).sum(axis=1) for name, amounts in self.usage.items()}
        return {"reliability": self._subsystem_reliability(X).prod(axis=1)} | used

    def repair(self, X: Array) -> Array:
        return self.subsystems.repair(super().repair(X), genes=np.asarray(X, float))

    def limits(self) -> tuple[Array, Array]:
        """Usage by choice and resource, and the limits, for the resources that are limited."""
        usage = np.array([self.usage[r.metric] for r in self.requirements]).reshape(-1, self.n_var)
        return usage.T, np.array([r.bound for r in self.requirements])

    def operators(self) -> Operators:
        return SubsystemOperators(self, self.subsystems, *self.limits())

    def all_designs(self) -> Designs:
        return self.subsystems.all_designs()

    def shortlist(self) -> Designs:
        try:
            X = self._programme()
        except TooMany:
            return self.all_designs()
        return Designs([X], len(X), "a dynamic programme over the subsystems ruled out every other design")

    def _programme(self) -> Array:
        """The best design, or the front. A resource that is an objective is carried along with no limit."""
        usage, limits = self.limits()
        free = [name for name in self.objectives if name != "reliability"]
        usage = np.column_stack([usage, *(self.usage[name] for name in free)])
        parts = np.split(np.arange(self.n_var), self.subsystems.starts[1:])

        def options(reliability: Array, most: int) -> list[Options]:
            mixing = self.parameters.mixing
            return [subsystem_options(reliability[part], usage[part], most, mixing=mixing) for part in parts]

        every = options(self.reliability, self.parameters.max_copies)
        if free:
            X = np.hstack(combine(every, np.append(limits, [np.inf] * len(free))).copies)
        else:
            X = np.hstack(most_reliable(every, limits))
        if not len(X):  # the nearest design has single components, and their reliability is beside the point
            X = np.hstack(combine(options(np.full(self.n_var, 0.5), 1), np.full(usage.shape[1], np.inf)).copies)
        scores = score(self, X, self.measure(X))
        return (scores.front() if free else scores.best()).X

    def decision(self, x: Array) -> Decision:
        copies: dict[str, dict[str, int]] = {}
        for row in np.flatnonzero(x):
            copies.setdefault(self.choices[row].subsystem, {})[self.choices[row].choice] = int(x[row])
        return {"copies": copies}

    def encode(self, decision: Mapping[str, Any]) -> Array:
        x, most = np.zeros(self.n_var), self.parameters.max_copies
        place: dict[str, dict[str, int]] = {}
        for index, row in enumerate(self.choices):
            place.setdefault(row.subsystem, {})[row.choice] = index
        for subsystem, chosen in _Decision.parse(decision, ("decision",)).copies.items():
            path = ("decision", "copies", subsystem)
            if subsystem not in place:
                raise InputError(f"no such subsystem; {suggest(subsystem, place)}", path)
            for choice, copies in chosen.items():
                if choice not in place[subsystem]:
                    raise InputError(f"no such choice; {suggest(choice, place[subsystem])}", (*path, choice))
                x[place[subsystem][choice]] = whole(copies, 0, most, (*path, choice))
        for gene in np.flatnonzero(self.repair(x[None])[0] != x):
            wanted = f"give it 1 to {most} components{'' if self.parameters.mixing else ' of one kind'}"
            raise InputError(f"not validly filled; {wanted}", ("decision", "copies", self.choices[gene].subsystem))
        return x

    def baseline(self) -> tuple[str, Array]:
        x = self.subsystems.largest(self.reliability[None])[0].astype(float)
        return "using one of each subsystem's most reliable choice", x

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        count = sum(sum(chosen.values()) for chosen in decision["copies"].values())
        used = listed([f"{name} {number(metrics[name])}" for name in self.parameters.limits])
        subsystems = plural(len(self.subsystems.starts), "subsystem")
        return (
            f"Install {plural(count, 'component')} in {subsystems}, for a reliability of "
            f"{number(metrics['reliability'])}{' with ' + used if used else ''}."
        )

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        columns = {"reliability": self._subsystem_reliability(x[None])[0]}
        columns |= {name: np.add.reduceat(x * amounts, self.subsystems.starts) for name, amounts in self.usage.items()}
        return {
            "subsystems": [
                {"subsystem": name, "components": ", ".join(f"{n} × {choice}" for choice, n in chosen.items())}
                | {key: float(values[row]) for key, values in columns.items()}
                for row, (name, chosen) in enumerate(self.decision(x)["copies"].items())
            ]
        }

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        spellings: dict[str, set[str]] = {}
        for row in self.choices:
            spellings.setdefault(row.subsystem.casefold(), set()).add(repr(row.subsystem))
        twins = [listed(sorted(names)) for names in spellings.values() if len(names) > 1]
        return [f"{names} were taken as different subsystems; if they are one, spell them alike." for names in twins]
