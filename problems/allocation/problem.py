"""The allocation problem as a pymoo problem."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from optim import Designs, InputError, Integer, Metric, Operators, Requirement, Solver
from optim.core.errors import suggest
from optim.core.ranking import Scores, score
from optim.core.units import Dimension
from optim.core.variables import Array, Decision, Measure, Metrics, Rows
from optim.core.wording import listed, number, plural
from problems.allocation.chances import subsystem_chances
from problems.allocation.exact import Instance
from problems.allocation.operators import SubsystemOperators
from problems.allocation.parameters import AllocationParameters
from problems.allocation.search import climb_from_best
from problems.allocation.standing import Standing
from problems.allocation.subsystems import Subsystems
from problems.allocation.work import Stopped
from problems.schema.model import Model, validated
from problems.schema.parameters import (
    Label,
    Parameters,
    check_distinct,
    resource_columns,
    whole,
)
from problems.schema.tables import TableLike
from problems.systems import Structure

MAX_GENES = 2_000_000
"""Designs times variables that are measured at a time."""


class _Decision(Parameters):
    copies: dict[Label, dict[Label, Any]]


class Allocation(Model):
    """Fill each subsystem of a system with parallel components, for the most reliability within limits.

    See docs/allocation.md. A variable is the copies of one choice.

    Args:
        components: a row for each choice: `subsystem`, `choice`, `reliability`, and a column for each resource.
            A column `needed` makes a subsystem k-out-of-n.
        mixing: whether different choices may share a subsystem.
        max_copies: the most components in a subsystem.
        limits: the most of each resource, summed over all components.
        structure: named groups of subsystems, with `system` at the top. By default they are in series.
        links: or a block diagram, as pairs of names from "in" to "out".
    """

    kind = "allocation"
    schema = AllocationParameters
    parameters: AllocationParameters
    dimensions: ClassVar = {"cost": Dimension.MONEY}
    assumptions = (
        "Unless the study says otherwise, subsystems are in series and need one working component; none is repaired.",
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
        structure: Mapping[str, Any] | None = None,
        links: Sequence[Sequence[str]] | None = None,
    ) -> None:
        study = self.parameters
        check_distinct([(row.subsystem, row.choice) for row in study.components], "components", "choice")
        needed = study.needed()
        place = {name: index for index, name in enumerate(needed)}
        order = sorted(range(len(study.components)), key=lambda row: place[study.components[row].subsystem])
        self.choices = [study.components[row] for row in order]
        of_choice = np.array([place[row.subsystem] for row in self.choices])
        self.subsystems = Subsystems(of_choice, np.array([*needed.values()]), study.max_copies, mixing=study.mixing)
        self.reliability = np.array([row.reliability for row in self.choices])
        is_connected = study.structure is not None or study.links is not None
        self.structure = Structure.of(list(needed), study) if is_connected else None
        self._chances = ["reliability", "unreliability"] if self.structure else ["reliability"]
        amounts = resource_columns(study.components, order, study.limits, "components", self._chances)
        self.usage = {name: np.array(values) for name, values in amounts.items()}
        spent = ["cost"] if "cost" in self.usage else list(self.usage)[:1]
        super().__init__(
            variables=[Integer(f"{row.subsystem}.{row.choice}", 0, study.max_copies) for row in self.choices],
            metrics=[
                *(Metric(name, maximise=name == "reliability", probability=True) for name in self._chances),
                *map(Metric, self.usage),
            ],
            objective="reliability",
            requirements=[Requirement(name, at_most=v, key=f"limits.{name}") for name, v in study.limits.items()],
            trade_off=(*spent, "reliability"),
        )
        self.xl = -3 * self.xu  # so that pymoo's own operators leave most choices out, as good designs do

    def measure(self, X: Array) -> Metrics:
        chances = subsystem_chances(X, self.reliability, self.subsystems)
        used = {name: (X * amounts).sum(axis=1) for name, amounts in self.usage.items()}
        if self.structure is None:
            return {"reliability": chances.works.prod(axis=1)} | used
        diagram = self.structure.diagram
        return {"reliability": diagram.working(*chances), "unreliability": diagram.failure(*chances)} | used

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
        traded = [name for name in self.objectives if name not in self._chances]
        instance = self._instance(traded)
        if instance.diagram is not None and len(traded) > 1:
            return self.all_designs()
        standing, stop, interrupt = Standing(np.empty((0, self.n_var))), None, None
        try:
            if traded:
                instance.front(standing)
            else:
                instance.best(standing)
        except Stopped as error:
            stop = str(error)
        except KeyboardInterrupt as error:
            stop, interrupt = "was interrupted", error
        X = standing.X
        if not len(X):
            if traded and stop and not interrupt:
                return self.all_designs()
            X = instance.light() if stop else instance.lightest()
        X = self._best_of(X)
        if not stop:
            return Designs([X], len(X), f"{instance.method} ruled out every other design")
        bound = None
        if self.n_obj == 1 and not traded:
            bound = standing.most_reliability if self.objectives == ("reliability",) else standing.least_unreliability
        return Designs(_then_raise(X, interrupt), len(X), f"{instance.method} {stop}", conclusive=False, bound=bound)

    def own_search(self) -> Solver:
        return climb_from_best

    def _instance(self, traded: Sequence[str]) -> Instance:
        """A resource that is an objective is carried along with no limit. With no other, structure plays no part."""
        usage, limits = self.limits()
        usage = np.column_stack([usage, *(self.usage[name] for name in traded)])
        limits = np.append(limits, [np.inf] * len(traded))
        diagram = None
        if self.structure and not self.structure.is_series and len(traded) < self.n_obj:
            diagram = self.structure.diagram
        return Instance(self.subsystems, self.reliability, usage, limits, diagram)

    def _best_of(self, X: Array) -> Array:
        """The best of the designs, or their front, a few at a time."""
        size = max(MAX_GENES // self.n_var, 1)
        pieces = (X[start : start + size].astype(float) for start in range(0, len(X), size))
        scores = (score(self, piece, self.measure(piece)) for piece in pieces)
        keep = Scores.front if self.n_obj > 1 else Scores.best
        return keep(Scores.joined([keep(each) for each in scores])).X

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
            fewest = self.subsystems.needed[self.subsystems.of_choice[gene]]
            wanted = f"give it {fewest} to {most} components{'' if self.parameters.mixing else ' of one kind'}"
            raise InputError(f"not validly filled; {wanted}", ("decision", "copies", self.choices[gene].subsystem))
        return x

    def baseline(self) -> tuple[str, Array]:
        count = "one" if self.subsystems.needed.max() == 1 else "just enough"
        return f"using {count} of each subsystem's most reliable choice", self.subsystems.fewest_of(self.reliability)

    def describe(self, decision: Decision, metrics: Mapping[str, float]) -> str:
        count = sum(sum(chosen.values()) for chosen in decision["copies"].values())
        used = listed([f"{name} {number(metrics[name])}" for name in self.parameters.limits])
        subsystems = plural(len(self.subsystems.starts), "subsystem")
        return (
            f"Install {plural(count, 'component')} in {subsystems}, for a reliability of "
            f"{number(metrics['reliability'])}{' with ' + used if used else ''}."
        )

    def tables(self, x: Array, measure: Measure) -> dict[str, Rows]:
        works, fails = (chance[0] for chance in subsystem_chances(x[None], self.reliability, self.subsystems))
        columns = {"needed": self.subsystems.needed} if self.subsystems.needed.max() > 1 else {}
        columns["reliability"] = works
        if self.structure:
            columns |= {"unreliability": fails, "importance": self.structure.diagram.importance(works, fails)}
        columns |= {name: np.add.reduceat(x * amounts, self.subsystems.starts) for name, amounts in self.usage.items()}
        return {
            "subsystems": [
                {"subsystem": name, "components": ", ".join(f"{n} × {choice}" for choice, n in chosen.items())}
                | {key: values[row].item() for key, values in columns.items()}
                for row, (name, chosen) in enumerate(self.decision(x)["copies"].items())
            ]
        }

    def cautions(self, x: Array, measure: Measure) -> list[str]:
        spellings: dict[str, set[str]] = {}
        for row in self.choices:
            spellings.setdefault(row.subsystem.casefold(), set()).add(repr(row.subsystem))
        twins = [listed(sorted(names)) for names in spellings.values() if len(names) > 1]
        return [f"{names} were taken as different subsystems; if they are one, spell them alike." for names in twins]


def _then_raise(X: Array, interrupt: KeyboardInterrupt | None) -> Iterator[Array]:
    """Hand in the best so far before Ctrl-C takes effect."""
    yield X
    if interrupt:
        raise interrupt
