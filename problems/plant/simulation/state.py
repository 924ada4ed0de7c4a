"""The arrays that the event loop works on."""

from typing import NamedTuple

import numpy as np

from optim.core.variables import Array

# A unit's states. In the first four it is out; one that runs is bound to fail, bound for its PM age, or past that age.
IN_REPAIR, IN_PM, NEEDS_CREW, NEEDS_SPARE, STANDING_BY, BOUND_TO_FAIL, BOUND_FOR_PM, OVERDUE = range(8)
OUTAGE_STATES = 4

# What is tallied for each block. The first four are its downtime, shared among the states of the units that are out.
DOWN, STOPS, REPAIRS, PMS, CREW_WAITS, SPARE_WAITS, EVENTS = range(OUTAGE_STATES, OUTAGE_STATES + 7)
TALLIES = EVENTS + 1

EXPONENTIAL, WEIBULL, EMPIRICAL, TABULATED = range(4)
GRID_POINTS = 16_384
GRID_START, GRID_END = np.log(1e-10), np.log(37.0)
"""A tabulated law has its quantiles at even steps of log cumulative hazard, up to the largest that a draw can give."""
GRID_STEP = (GRID_END - GRID_START) / (GRID_POINTS - 1)

PLACE = np.uint32
"""The type of an index. Unsigned, it spares the kernel a test for a negative one at every use."""

LAW = np.dtype([("kind", "i8"), ("scale", "f8"), ("power", "f8"), ("first", "i8"), ("count", "i8")])
"""A distribution. One that is empirical or tabulated has `count` of the `State.values`, from `first` on."""

BLOCK = np.dtype(
    [
        ("needed", "i8"),
        ("may_run", "i8"),  # every unit, or in cold standby only those needed
        ("pm_age", "f8"),
        ("reaches_pm", "f8"),  # the chance of lasting to that age
        ("pm_time", "f8"),
        ("lead_time", "f8"),
        ("first_slot", "i8"),  # its orders' arrival times lie in a ring within `State.orders`
        ("slots", "i8"),
        ("oldest_order", "i8"),
        ("on_order", "i8"),
        ("stock", "i8"),
        ("running", "i8"),
        ("out", "i8", OUTAGE_STATES),
        ("is_down", "i8"),
        ("down_since", "f8"),
        ("tallied_until", "f8"),
    ]
)
UNIT = np.dtype(
    [
        ("block", PLACE),
        ("copy", "i8"),
        ("key", "u8"),  # of its own random stream, whose even draws are lives and whose odd draws are repairs
        ("lives", "i8"),
        ("repairs", "i8"),
        ("state", "i8"),
        ("share", "f8"),  # the draw behind its present life
        ("next_share", "f8"),
        ("next_run", "f8"),
        ("next_repair", "f8"),
        ("since", "f8"),  # when its present run or wait began
    ],
    align=True,
)
PLANT = np.dtype([("now", "f8"), ("free_crews", "i8"), ("instant", "f8")])
"""A stop no longer than an `instant` is two events at one moment, and is not counted."""


class State(NamedTuple):
    """One run of one design.

    Attributes:
        plant: one `PLANT` record.
        blocks: a `BLOCK` for each block, and a last one for the plant, which has only its downtime.
        laws: block b's life is law 2b, and its repair law 2b + 1.
        times: a tournament tree over the clocks, which are each unit's next event and then each block's next delivery.
        owners: the clock whose time each node of that tree holds.
        queues: rings, linked forward in column 0 and back in column 1. After the units' rows come the heads: repairs
            that wait for a crew, PMs that do, and for each block its standbys and its units that wait for a spare.
        margins: for each block and gate, its working inputs less those needed. The last is the plant's.
        users: the gates that each of those feeds, from `first_user[node]` to `first_user[node + 1]`.
        tallies: by period, row of `blocks` and kind.
    """

    plant: Array
    blocks: Array
    units: Array
    laws: Array
    values: Array
    times: Array
    owners: Array
    queues: Array
    orders: Array
    margins: Array
    first_user: Array
    users: Array
    stack: Array
    tallies: Array
