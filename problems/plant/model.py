"""A plant's blocks and structure, where each lever sits in a design, and the metrics that follow."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optim import InputError, Integer
from optim.core.variables import Array, Metrics
from problems.plant.blocks import Block
from problems.plant.formulas import Performance, crew_wait, performance
from problems.plant.parameters import PlantParameters
from problems.schema.parameters import check_distinct, resource_columns
from problems.systems import Structure

MAX_OPTIONS = 2_000_000
"""Over all blocks, of copies × PM ages × spares."""


class Levers(NamedTuple):
    """Designs, a row each: by block the copies, the place of the PM age in `Block.ages`, and the spares; and crews."""

    copies: Array
    age: Array
    spares: Array
    crews: Array


class Costs(NamedTuple):
    """The parts of the life-cycle cost."""

    purchase: Array
    repairs: Array
    pm: Array
    spares: Array
    crews: Array
    downtime: Array


class PlantModel:
    """A design lists every block's copies, then the PM ages and the spares of those that have them, then the crews."""

    def __init__(self, study: PlantParameters) -> None:
        self.study = study
        self.names = [row.name for row in study.blocks]
        check_distinct(self.names, "blocks", "name")
        self.blocks = [Block.of(study, index) for index in range(len(self.names))]
        if sum(np.prod(block.shape) for block in self.blocks) > MAX_OPTIONS:
            remedy = "lower max_spares or max_copies, or give fewer pm_ages"
            raise InputError(f"they have more than {MAX_OPTIONS:,} options in all; {remedy}", ("blocks",))
        if study.max_crews is None and study.min_crews > 1:
            raise InputError("missing, but there is a min_crews; give both, or neither for no limit", ("max_crews",))
        if study.max_crews is not None and study.max_crews < study.min_crews:
            raise InputError(f"got {study.max_crews}; give at least min_crews, {study.min_crews}", ("max_crews",))
        self.structure = Structure.of(self.names, study)
        self.maintained = np.flatnonzero([row.pm_cost is not None for row in study.blocks])
        self.stocked = np.flatnonzero([row.lead_time is not None for row in study.blocks])
        self.min_copies = np.array([block.min_copies for block in self.blocks])
        self.no_pm = np.array([len(block.ages) - 1 for block in self.blocks])
        self.price, self.repair_cost, self.pm_cost, self.pm_time, self.spare_cost = (
            np.array([getattr(row, key) or 0.0 for row in study.blocks])
            for key in ("price", "repair_cost", "pm_cost", "pm_time", "spare_cost")
        )
        self.mean_repair = np.array([block.mean_repair for block in self.blocks])
        reserved, rows = ("life_cycle_cost", "availability", "stop_rate"), range(len(self.names))
        amounts = resource_columns(study.blocks, rows, study.limits, "blocks", reserved, computed=["purchase_cost"])
        self.resources = {"purchase_cost": self.price} | {name: np.array(each) for name, each in amounts.items()}
        self.cost_of_all_downtime = study.horizon * study.downtime_cost
        self.shares_crews = study.max_crews is not None and study.min_crews < sum(b.max_copies for b in self.blocks)

    def why_not_exact(self) -> str | None:
        """Why the formulas do not hold for every design, if they do not."""
        reasons = ["repairs can wait for a crew"] if self.shares_crews else []
        reasons += filter(None, (block.why_not_exact() for block in self.blocks))
        return " and ".join(reasons[:2]) or None

    # Designs

    def variables(self) -> list[Integer]:
        """A PM age is its place among the block's ages, and the last place is no PM."""
        names, blocks, study = self.names, self.blocks, self.study
        return [
            *(Integer(f"copies.{block.row.name}", block.min_copies, block.max_copies) for block in blocks),
            *(Integer(f"pm_age.{names[index]}", 0, int(self.no_pm[index])) for index in self.maintained),
            *(Integer(f"spares.{names[index]}", 0, study.max_spares) for index in self.stocked),
            *([Integer("crews", study.min_crews, study.max_crews)] if study.max_crews else []),
        ]

    def levers(self, X: Array) -> Levers:
        """Designs, by lever. Where crews are unlimited their number is 0."""
        ends = np.cumsum([len(self.blocks), len(self.maintained), len(self.stocked)])
        copies, ages, spares, crews = np.split(X.astype(np.int64), ends, axis=1)
        levers = Levers(copies, np.zeros_like(copies), np.zeros_like(copies), crews.sum(axis=1))
        levers.age[:, self.maintained], levers.spares[:, self.stocked] = ages, spares
        return levers

    def designs(self, levers: Levers) -> Array:
        """The inverse of `levers`."""
        crews = [levers.crews] if self.study.max_crews else []
        columns = [levers.copies, levers.age[:, self.maintained], levers.spares[:, self.stocked], *crews]
        return np.column_stack(columns).astype(float)

    def options(self, levers: Levers) -> Array:
        """Each block's option in each design."""
        _, ages, spares = self._shapes
        options: Array = ((levers.copies - self.min_copies) * ages + levers.age) * spares + levers.spares
        return options

    def with_options(self, options: Array, crews: int) -> Array:
        """The designs in which the blocks have these options."""
        _, ages, spares = self._shapes
        copies = self.min_copies + options // (ages * spares)
        return self.designs(Levers(copies, options // spares % ages, options % spares, np.full(len(options), crews)))

    def least(self) -> Array:
        """The design with the least copies and crews, no PM and no spares."""
        x: Array = self.with_options((self.no_pm * self._shapes[2])[None], self.study.min_crews)[0]
        return x

    @cached_property
    def _shapes(self) -> Array:
        return np.array([block.shape for block in self.blocks]).T

    # Metrics

    @cached_property
    def tables(self) -> list[Performance]:
        """For each block, the performance of each option if no repair waits for a crew."""
        return [performance(block) for block in self.blocks]

    def by_formula(self, levers: Levers, tables: Sequence[Performance] | None = None) -> Performance:
        """Each block's performance (column) in each design (row)."""
        chosen = zip(tables or self.tables, self.options(levers).T, strict=True)
        return Performance(*np.stack([[field[option] for field in table] for table, option in chosen], axis=-1))

    def wait_for_crew(self, x: Array, extra_load: float = 0.0) -> float:
        """About how long a repair waits for a crew in one design."""
        if not self.shares_crews:
            return 0.0
        levers = self.levers(x[None])
        blocks = self.by_formula(levers)
        repair_load, pm_load = blocks.repairs[0] * self.mean_repair, blocks.pms[0] * self.pm_time
        load = repair_load.sum() + pm_load.sum()
        residual = (repair_load @ self.mean_repair + pm_load @ self.pm_time / 2) / load if load else 0.0
        return crew_wait(int(levers.crews[0]), repair_load.sum() + extra_load, pm_load.sum(), residual)

    def combine(self, blocks: Performance) -> tuple[Array, Array]:
        """The plant's unavailability and stop rate, if its blocks are independent."""
        diagram = self.structure.diagram
        stops = (diagram.importance(blocks.up, blocks.down) * blocks.stops).sum(axis=-1)
        return diagram.failure(blocks.up, blocks.down), stops

    def costs(self, levers: Levers, blocks: Performance, down: Array) -> Costs:
        """The costs over the horizon of designs with this unavailability."""
        study = self.study
        return Costs(
            purchase=_total(levers.copies, self.price),
            repairs=study.horizon * _total(blocks.repairs, self.repair_cost),
            pm=study.horizon * _total(blocks.pms, self.pm_cost),
            spares=study.horizon * _total(levers.spares, self.spare_cost),
            crews=study.horizon * study.crew_cost * levers.crews,
            downtime=self.cost_of_all_downtime * down,
        )

    def option_costs(self, index: int, table: Performance) -> tuple[Array, Array]:
        """For each option of a block, the cost over the horizon of what is held, and of the repairs and PMs."""
        copies, _, spares = self.blocks[index].options
        held = copies * self.price[index] + self.study.horizon * spares * self.spare_cost[index]
        return held, self.study.horizon * (table.repairs * self.repair_cost[index] + table.pms * self.pm_cost[index])

    def metrics(self, levers: Levers, blocks: Performance, down: Array, stops: Array) -> Metrics:
        """The metrics of designs with this unavailability and stop rate."""
        return {
            "life_cycle_cost": np.sum(self.costs(levers, blocks, down), axis=0),
            "availability": 1 - down,
            "stop_rate": stops,
        } | {name: _total(levers.copies, amounts) for name, amounts in self.resources.items()}


def _total(counts: Array, amounts: Array) -> Array:
    """Summed over the blocks without BLAS, whose last digits depend on the cores and on the other rows."""
    total: Array = (counts * amounts).sum(axis=-1)
    return total
