"""What lies behind a plant's metrics, block by block, from either evaluator."""

from typing import NamedTuple

import numpy as np

from optim.core.variables import Array, Metrics
from problems.plant.formulas import Performance
from problems.plant.model import Levers, PlantModel

CAUSES = ("repair", "PM", "waiting for a crew", "waiting for a spare")
"""In the order of the simulator's states."""


class Breakdown(NamedTuple):
    """By design and block: the performance, the unavailability by `CAUSES`, and the mean numbers of units that are
    waiting for a crew and for a spare."""

    blocks: Performance
    causes: Array
    waits: Array

    def as_details(self) -> Metrics:
        """As entries that travel with a simulator's metrics."""
        return {"blocks": np.stack(self.blocks, axis=1), "causes": self.causes, "waits": self.waits}

    @classmethod
    def from_details(cls, metrics: Metrics) -> "Breakdown":
        """The inverse of `as_details`."""
        return cls(Performance(*metrics["blocks"].swapaxes(0, 1)), metrics["causes"], metrics["waits"])


def by_formula(model: PlantModel, levers: Levers) -> Breakdown:
    """Where nothing waits, a unit that is out is in repair or in PM in proportion to the time that each takes."""
    blocks = model.by_formula(levers)
    times = np.zeros((*blocks.down.shape, len(CAUSES)))
    times[..., 0], times[..., 1] = blocks.repairs * model.mean_repair, blocks.pms * model.pm_time
    total = times.sum(axis=-1, keepdims=True)
    causes = blocks.down[..., None] * np.divide(times, total, out=times, where=total > 0)
    return Breakdown(blocks, causes, np.zeros((*blocks.down.shape, 2)))
