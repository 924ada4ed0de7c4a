"""How much one more stop would add, which keeps an interval honest when stops are few.

Downtime is a sum of stops of many sizes. Its variance grows with its mean at the rate κ₃ / κ₂ = Σ size³ / Σ size²,
so that is the size to add. The sums take each block's stops from the sample or the formulas, whichever has more,
because the sample may have missed the long ones.
"""

import numpy as np

from optim.core.variables import Array
from problems.plant.formulas import Performance, performance
from problems.plant.model import Levers, PlantModel
from problems.plant.simulation.setup import CELL_CHANCES, cells

EXPONENTIAL_SKEW = 3.0
"""E[d³] / (E[d²]·E[d]) for an exponential duration d, which is taken as the least."""
MAX_SKEW = 10.0
"""Past this the third moment comes from stops too rare to bear on a 95% interval."""


class RareStops:
    """For the `simulated` blocks of one plant."""

    def __init__(self, model: PlantModel, simulated: Array) -> None:
        self.model, self.simulated = model, simulated
        self.always_stocked = [performance(block, lead_time=0.0) for block in model.blocks]
        self.lead_time = np.array([block.row.lead_time or 0.0 for block in model.blocks])
        self.needed = np.array([block.row.needed for block in model.blocks])
        repairs = np.array([cells(block.repair) / (block.mean_repair or 1) for block in model.blocks])
        skew = _ratio(repairs**3 @ CELL_CHANCES, repairs**2 @ CELL_CHANCES)
        self.skew = np.clip(skew, EXPONENTIAL_SKEW, MAX_SKEW)

    def one_more(self, levers: Levers, seen: Performance) -> tuple[Array, Array]:
        """The downtime and the count of stops to add to each design."""
        model = self.model
        expected, stocked = model.by_formula(levers), model.by_formula(levers, self.always_stocked)
        down = np.maximum(seen.down, expected.down)
        importance = model.structure.diagram.importance(1 - down, down) * self.simulated
        # Two kinds of stop for each block: the usual ones, and those in which the spares have run out.
        usual_rate = np.maximum(seen.stops, stocked.stops)
        usual = np.maximum(_ratio(seen.down, seen.stops), _ratio(stocked.down, stocked.stops))
        stock_out = self.lead_time / (levers.spares + levers.copies - self.needed + 1)
        rates = np.stack([usual_rate, _ratio(np.maximum(expected.down - stocked.down, 0), stock_out)])
        sizes = np.stack([usual * self.skew, stock_out * EXPONENTIAL_SKEW])
        if model.shares_crews:  # a block's stop counts in full, or not at all
            rates, counts = rates * importance, np.ones_like(sizes)
        else:  # every one counts, in proportion to the block's importance
            counts = np.broadcast_to(importance, sizes.shape)
        return _typical(sizes * counts, rates), _typical(counts, rates)


def _typical(sizes: Array, rates: Array) -> Array:
    return _ratio((rates * sizes**3).sum(axis=(0, 2)), (rates * sizes**2).sum(axis=(0, 2)))


def _ratio(above: Array, below: Array) -> Array:
    ratio: Array = np.divide(above, below, out=np.zeros(np.shape(above)), where=below > 0)
    return ratio
