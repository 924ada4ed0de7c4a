"""What is simulated, and for how long."""

from typing import NamedTuple

import numpy as np

from optim import Unsuitable
from optim.core.variables import Array
from optim.core.wording import number
from problems.plant.model import PlantModel

EVENTS_PER_UNIT = 100
EVENTS_PER_CYCLE = (3000, 16_000)
"""A cycle is a fixed span of time, with about `EVENTS_PER_UNIT` for each unit, within these limits. The default sample
sizes then give a candidate enough stops to be ranked by."""
MAX_SLOWDOWN = 100
"""No design, however often it does PM, has more than this many times the usual events."""
WARM_UP_EVENTS_PER_UNIT = 40
WARM_UP_OUTAGES = 10
WARM_UP_SHARE = 0.04
"""A run starts with long-run ages but nothing out or on order. It is not tallied until each unit has had so many
events, the longest usual outage could have passed so many times, and this share of the run's length has passed."""
MAX_WARM_UP_EVENTS = 2e7


class Pace(NamedTuple):
    """Which blocks are `simulated`, the usual `events` of a cycle, and the lengths of a `cycle` and the `warm_up`."""

    simulated: Array
    events: float
    cycle: float
    warm_up: float

    @classmethod
    def of(cls, model: PlantModel) -> "Pace":
        """Where blocks are independent, one that has exact formulas is simulated only if all have."""
        inexact = np.array([block.why_not_exact() is not None for block in model.blocks])
        simulated = inexact if inexact.any() and not model.shares_crews else np.ones(len(inexact), bool)
        units, event_rate, outage = _time_scales(model, simulated)
        events = float(np.clip(EVENTS_PER_UNIT * units, *EVENTS_PER_CYCLE))
        warm_up = max(WARM_UP_EVENTS_PER_UNIT * units / event_rate, WARM_UP_OUTAGES * outage)
        if warm_up * event_rate > MAX_WARM_UP_EVENTS:
            raise Unsuitable(
                f"the plant has an event about every {number(1 / event_rate, 2)}, but outages of {number(outage, 2)}, "
                "which is too wide a range to simulate; check that all its times are in one unit"
            )
        return cls(simulated, events, events / event_rate, warm_up)


def _time_scales(model: PlantModel, simulated: Array) -> tuple[int, float, float]:
    """The units and the events per unit of time of a likely design, and the longest mean outage."""
    units, usual, most, outage = 0, 0.0, 0.0, 0.0
    for index in np.flatnonzero(simulated).tolist():
        block, table = model.blocks[index], model.tables[index]
        copies, _, spares = block.options
        events = table.repairs * (3 if block.row.lead_time else 2) + table.pms * (2 if block.row.pm_time else 1)
        likely = np.flatnonzero((copies == min(block.min_copies + 1, block.max_copies)) & (spares == spares.max()))
        cheapest = likely[np.argmin(model.option_costs(index, table)[1][likely])]
        units, usual, most = units + copies[cheapest], usual + events[cheapest], most + events.max()
        outage = max(outage, (block.row.lead_time or 0) + block.mean_repair, block.row.pm_time)
    return units, max(usual, most / MAX_SLOWDOWN), outage
