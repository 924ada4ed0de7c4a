"""The plant's simulator: from runs to tallies, and from tallies to metrics."""

import numpy as np

from optim import Block, Simulator
from optim.core.variables import Array, Metrics
from optim.core.wording import listed
from optim.simulation.tails import distribution_is_heavy, heavy_tail_warning
from problems.plant.breakdown import Breakdown, by_formula
from problems.plant.formulas import Performance
from problems.plant.model import Levers, PlantModel
from problems.plant.simulation import state as k
from problems.plant.simulation.pace import WARM_UP_SHARE, Pace
from problems.plant.simulation.rare_stops import RareStops
from problems.plant.simulation.setup import CELL_CHANCES, Runner, cells

MIN_REPAIRS_TO_JUDGE = 100
"""The mean of fewer is skewed whatever the tail, and `RareStops` allows for that."""


class PlantSimulator(Simulator):
    """Where crews are shared, the plant's own downtime is tallied.

    Otherwise the blocks are independent, so their simulated availabilities are combined exactly, which is far less
    noisy.
    """

    long_run = True
    block_cycles = 512

    def __init__(self, model: PlantModel) -> None:
        self.model = model
        self.simulated, self.work, self.cycle, self.warm_up = Pace.of(model)
        self.runner, self.rare_stops = Runner(model, self.simulated), RareStops(model, self.simulated)

    def run(self, X: Array, block: Block) -> Metrics:
        luck = self.runner.luck(block.rng)
        ends = max(self.warm_up, WARM_UP_SHARE * block.cycles * self.cycle) + block.edges * self.cycle
        designs = (Levers(*levers) for levers in zip(*self.model.levers(X), strict=True))
        tallies = np.array([self.runner.run(design, luck, ends)[1:] for design in designs])
        stops = tallies[:, :, -1, k.STOPS] if self.model.shares_crews else tallies[:, :, :-1, k.STOPS].sum(axis=2)
        return {"tallies": tallies, "failures": stops, "unseen": np.zeros((*stops.shape, 2))}

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        """The plant's metrics, and its `Breakdown`."""
        levers, rates = self.model.levers(X), means["tallies"] / self.cycle
        parts = self._breakdown(levers, rates[:, :-1])
        if self.model.shares_crews:
            down, stops = rates[:, -1, k.DOWN], rates[:, -1, k.STOPS]
        else:
            down, stops = self.model.combine(parts.blocks)
        unseen_down, unseen_stops = means["unseen"].T / self.cycle
        metrics = self.model.metrics(levers, parts.blocks, np.minimum(down + unseen_down, 1), stops + unseen_stops)
        return metrics | parts.as_details()

    def _breakdown(self, levers: Levers, rates: Array) -> Breakdown:
        down = np.minimum(rates[..., k.DOWN], 1)
        blocks = Performance(1 - down, down, rates[..., k.STOPS], rates[..., k.REPAIRS], rates[..., k.PMS])
        seen = Breakdown(blocks, rates[..., : k.OUTAGE_STATES], rates[..., [k.CREW_WAITS, k.SPARE_WAITS]])
        if self.simulated.all():
            return seen
        exact = by_formula(self.model, levers)
        blocks = Performance(*np.where(self.simulated, seen.blocks, exact.blocks))
        return Breakdown(blocks, np.where(self.simulated[:, None], seen.causes, exact.causes), seen.waits)

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        levers = self.model.levers(X)
        seen = self._breakdown(levers, means["tallies"][:, :-1] / self.cycle).blocks
        return {"unseen": np.column_stack(self.rare_stops.one_more(levers, seen))}

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        repairs = means["tallies"][:-1, k.REPAIRS] * cycles
        heavy = [
            block.row.name
            for block, count in zip(self.model.blocks, repairs, strict=True)
            if block.row.repair_time is not None
            and count >= MIN_REPAIRS_TO_JUDGE
            and distribution_is_heavy(cells(block.repair), CELL_CHANCES, count)
        ]
        return [heavy_tail_warning(f"the repair time of {listed(heavy)}", cycles)] if heavy else []
