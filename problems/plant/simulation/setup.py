"""From a plant and a design to the arrays of one run."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array
from problems.lifetimes.distributions import Distribution, Empirical, Exponential, Weibull
from problems.numerics.compiled import stream_key
from problems.plant.model import Levers, PlantModel
from problems.plant.simulation import state as k
from problems.plant.simulation.kernel import simulate
from problems.systems import Gates

_CELL_EDGES = np.geomspace(1e-6, 36, 257)
"""Cumulative hazards that cut any distribution into cells: fine enough for a starting state, and for its tail."""
CELL_CHANCES = -np.diff(np.exp(-_CELL_EDGES))
INSTANT = 1e-14
"""As a share of a run's length: some tens of rounding errors."""


class Luck(NamedTuple):
    """What every design meets in one run: the key of the units' streams, and by block and copy, a starting state."""

    key: np.uint64
    first_life: Array
    elapsed: Array


def cells(distribution: Distribution) -> Array:
    """A value from each cell of `CELL_CHANCES`."""
    return np.asarray(distribution.inverse_cumulative_hazard(np.sqrt(_CELL_EDGES[:-1] * _CELL_EDGES[1:])), float)


class Runner:
    """Runs designs of one plant. Blocks that are not `simulated` get no units, and stay up."""

    def __init__(self, model: PlantModel, simulated: Array) -> None:
        self.model, self.simulated = model, simulated
        self.laws, self.values = _laws([law for block in model.blocks for law in (block.life, block.repair)])
        self.margins, self.first_user, self.users = _wiring(model.structure.gates)
        self.lives = np.array([cells(block.life) for block in model.blocks])
        self.is_cold = np.array([block.is_cold for block in model.blocks])
        self.most_copies = max(block.max_copies for block in model.blocks)
        self.template = np.zeros(len(model.blocks) + 1, k.BLOCK)
        for key in ("needed", "pm_time", "lead_time"):
            self.template[key][:-1] = [getattr(block.row, key) or 0 for block in model.blocks]

    def luck(self, rng: Generator) -> Luck:
        """Random numbers for one run."""
        return Luck(stream_key(rng), *rng.random((2, len(self.lives), self.most_copies)))

    def run(self, design: Levers, luck: Luck, ends: Array) -> Array:
        """Tallies by period, block and kind, for one design. The row after the blocks is the plant's."""
        copies = np.where(self.simulated, design.copies, 0)
        blocks = self._blocks(design)
        units = np.zeros(copies.sum(), k.UNIT)
        units["block"] = np.repeat(np.arange(len(copies)), copies)
        units["copy"] = np.arange(len(units)) - (np.cumsum(copies) - copies)[units["block"]]
        own = (units["block"], units["copy"])
        units["share"] = self._lives_under_way(blocks["pm_age"][:-1], units["block"], luck.first_life[own])
        plant = np.zeros(1, k.PLANT)
        plant["free_crews"] = design.crews if self.model.shares_crews else len(units)
        plant["instant"] = INSTANT * ends[-1]
        clocks = len(units) + (len(copies) if blocks["lead_time"].any() else 0)
        leaves = 1 << max(clocks - 1, 1).bit_length()
        state = k.State(
            plant=plant,
            blocks=blocks,
            units=units,
            laws=self.laws,
            values=self.values,
            times=np.full(2 * leaves, np.inf),
            owners=np.tile(np.arange(leaves, dtype=k.PLACE), 2),
            queues=np.repeat(np.arange(len(units) + 2 * len(blocks), dtype=k.PLACE)[:, None], 2, axis=1),
            orders=np.empty(blocks["slots"].sum()),
            margins=self.margins.copy(),
            first_user=self.first_user,
            users=self.users,
            stack=np.empty(len(self.margins), k.PLACE),
            tallies=np.zeros((len(ends), len(blocks), k.TALLIES)),
        )
        simulate(state, luck.key, luck.elapsed[own], ends)
        return state.tallies

    def _blocks(self, design: Levers) -> Array:
        records = self.template.copy()
        blocks, chosen = records[:-1], list(zip(self.model.blocks, design.age, strict=True))
        blocks["may_run"] = blocks["running"] = np.where(self.is_cold, blocks["needed"], design.copies)
        blocks["pm_age"] = [block.ages[age] for block, age in chosen]
        blocks["reaches_pm"] = [block.renewal.survives[age] for block, age in chosen]
        blocks["stock"], blocks["slots"] = design.spares, design.spares + design.copies
        blocks["first_slot"] = np.cumsum(blocks["slots"]) - blocks["slots"]
        return records

    def _lives_under_way(self, pm_ages: Array, owners: Array, draws: Array) -> Array:
        """The shares of lives met at a random moment, which meets a run in proportion to its length."""
        weights = np.cumsum(np.minimum(self.lives, pm_ages[:, None]) * CELL_CHANCES, axis=1)
        weights = np.column_stack([np.zeros(len(weights)), weights / weights[:, -1:]])[owners]
        cell = np.minimum((weights <= draws[:, None]).sum(axis=1), len(CELL_CHANCES)) - 1
        low, high = (weights[np.arange(len(cell)), edge] for edge in (cell, cell + 1))
        shares: Array = np.exp(-_CELL_EDGES[cell + 1]) + CELL_CHANCES[cell] * (high - draws) / (high - low)
        return shares


def _laws(distributions: list[Distribution]) -> tuple[Array, Array]:
    """A `LAW` for each distribution, and the values of those that have no formula in the kernel."""
    laws, tables, first = np.zeros(len(distributions), k.LAW), [np.empty(0)], 0
    for index, law in enumerate(distributions):
        if type(law) is Exponential:
            laws[index] = (k.EXPONENTIAL, 1 / law.rate, 1, 0, 0)
        elif type(law) is Weibull:
            laws[index] = (k.WEIBULL, law.scale, 1 / law.shape, 0, 0)
        else:
            if isinstance(law, Empirical):
                kind, values = k.EMPIRICAL, law.values
            else:
                hazards = np.exp(np.linspace(k.GRID_START, k.GRID_END, k.GRID_POINTS))
                kind, values = k.TABULATED, law.inverse_cumulative_hazard(hazards)
            laws[index] = (kind, 0, 0, first, len(values))
            tables.append(values)
            first += len(values)
    return laws, np.concatenate(tables).astype(float)


def _wiring(gates: Gates) -> tuple[Array, Array, Array]:
    """`margins`, `first_user` and `users` when every block works."""
    users: list[list[int]] = [[] for _ in range(gates.top + 1)]
    margins = np.zeros(len(users), np.int64)
    for node in range(gates.blocks, len(users)):
        margins[node] = len(gates[node].inputs) - gates[node].needed
        for part in gates[node].inputs:
            users[part].append(node)
    first_user = np.cumsum([0, *map(len, users)], dtype=k.PLACE)
    return margins, first_user, np.array([gate for own in users for gate in own], k.PLACE)
