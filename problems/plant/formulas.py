"""What each option of a block gives in the long run.

These are exact where `Block.why_not_exact` has no objection and no repair waits for a crew. Elsewhere they are
approximations, which steer the search.
"""

from typing import NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.plant.blocks import Block

MIN_FRESH_SHARE = 0.02
"""A standby that has just started is taken to drop out at no less than this share of the usual rate."""
MAX_UTILISATION = 0.9
"""A plant has only so many units to fail, so its queue stays finite where an open queue's formula would not."""


class Performance(NamedTuple):
    """The shares of time that a block is `up` and `down`, and its `stops`, `repairs` and `pms` per unit of time."""

    up: Array
    down: Array
    stops: Array
    repairs: Array
    pms: Array


def performance(block: Block, crew_wait: float = 0.0, lead_time: float | None = None) -> Performance:
    """The performance of each option of a block, with this mean wait for a crew, and its own lead time or another."""
    lead_time = block.row.lead_time if lead_time is None else lead_time
    sizes = range(0 if lead_time else block.min_copies, block.max_copies + 1)
    by_size = np.array([_without_waiting(block, copies, crew_wait) for copies in sizes])  # size, field, age
    table = np.empty((len(Performance._fields), *block.shape))
    if not lead_time:
        table[:] = by_size.transpose(1, 0, 2)[..., None]
    else:
        for place, copies in enumerate(range(block.min_copies, block.max_copies + 1)):
            table[:, place] = _with_spares(by_size[copies::-1], lead_time, block.max_spares)
    return Performance(*table.reshape(len(table), -1))


def _without_waiting(block: Block, copies: int, crew_wait: float) -> Performance:
    """By PM age. The number of units out is a birth-and-death chain, whatever the distribution of an outage.

    With ρ the time out for each unit of running time, P(k + 1) / P(k) = running(k)·ρ / (k + 1). For active units that
    is the binomial distribution, and holds for any life.
    """
    row, (uptime, fails, survives) = block.row, block.renewal
    repair = block.mean_repair + crew_wait
    time_out = fails * repair + survives * row.pm_time
    outages = fails * float(block.repair.sf(np.zeros(1))[0]) + (survives if row.pm_time else 0)
    out = np.arange(copies + 1)[:, None]
    running = np.minimum(copies - out, row.needed if block.is_cold else copies)
    at_risk = running * np.ones(len(uptime))
    if block.is_cold and block.why_not_exact():
        fresh = np.minimum(np.minimum(out, running), max(copies - row.needed, 0))
        at_risk -= fresh * (1 - _fresh_share(block, time_out, outages, repair))
    chance = _chain(at_risk[:-1] * (time_out / uptime) / out[1:])
    spare = copies - row.needed
    runs = (chance * running).sum(axis=0) / uptime
    stops = chance[spare] * at_risk[spare] * outages / uptime if spare >= 0 else np.zeros(len(uptime))
    first_down = max(spare + 1, 0)
    up, down = chance[:first_down].sum(axis=0), chance[first_down:].sum(axis=0)
    return Performance(up, down, stops, runs * fails, runs * survives)


def _fresh_share(block: Block, time_out: Array, outages: Array, repair: float) -> Array:
    """How likely a standby that has just started is to drop out during an outage, beside a unit of any age."""
    uptime = block.renewal.uptime
    with np.errstate(all="ignore"):
        span = 2 * time_out / outages
        share = block.life.cumulative_hazard(np.nan_to_num(span)) / span * repair / (time_out / uptime)
    return np.where(np.isfinite(share) & (span < uptime), np.maximum(share, MIN_FRESH_SHARE), 1.0)


def _with_spares(by_missing: Array, lead_time: float, max_spares: int) -> Array:
    """By field, age and spares. `by_missing[b]` is the block's performance while b of its units wait for a spare.

    Orders are taken as a birth-and-death chain too, which is Palm's theorem for a finite population.
    """
    copies, repairs = len(by_missing) - 1, by_missing[:, Performance._fields.index("repairs")]
    on_order = np.arange(max_spares + copies + 1)
    missing = np.clip(on_order[:, None] - np.arange(max_spares + 1), 0, copies)  # by orders and spares
    chance = _chain(repairs[missing[:-1]] * lead_time / on_order[1:, None, None])
    mixed: Array = np.einsum("osa,osfa->fas", chance, by_missing[missing])
    return mixed


def _chain(ratios: Array) -> Array:
    """The probabilities, along the first axis, of which each is the one before times its ratio."""
    with np.errstate(divide="ignore"):
        logs = np.concatenate([np.zeros((1, *ratios.shape[1:])), np.cumsum(np.log(ratios), axis=0)])
    weights = np.exp(logs - logs.max(axis=0))
    chance: Array = weights / weights.sum(axis=0)
    return chance


def crew_wait(crews: int, repair_load: float, pm_load: float, residual: float) -> float:
    """About how long a repair waits: Erlang's delay formula, with Cobham's for jobs that go first.

    The loads are the mean numbers of crews at work, and `residual` is the mean time left of a job under way.
    """
    load, blocked = min(repair_load + pm_load, MAX_UTILISATION * crews), 1.0
    for count in range(1, crews + 1):
        blocked = load * blocked / (count + load * blocked)
    all_busy = blocked / (1 - load / crews * (1 - blocked))
    return all_busy * residual / (crews - min(repair_load, MAX_UTILISATION * crews))
