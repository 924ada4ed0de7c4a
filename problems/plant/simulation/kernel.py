"""The compiled event loop.

An event costs a walk up a tournament tree of clocks, and a walk up the gates for as long as they change.
"""

from typing import Any

import numpy as np

from optim.core.variables import Array
from problems.numerics.compiled import compiled, random_bits, random_share, step
from problems.plant.simulation import state as k
from problems.plant.simulation.state import State

REPAIR_QUEUE, PM_QUEUE, STANDBYS, SPARE_QUEUE = range(4)
NOBODY = -1
_signed: Any = np.int64
_unsigned: Any = k.PLACE


@step
def _draw(law: Any, values: Array, share: float) -> Any:
    """The value of a distribution that is exceeded with probability `share`."""
    if law.kind == k.EMPIRICAL:
        return values[law.first + min(int((1 - share) * law.count), law.count - 1)]
    hazard = -np.log(share)
    if law.kind == k.EXPONENTIAL:
        return law.scale * hazard
    if law.kind == k.WEIBULL:
        return law.scale * np.exp(law.power * np.log(hazard))
    place = max((np.log(hazard) - k.GRID_START) / k.GRID_STEP, 0.0)
    below = law.first + int(place)
    return values[below] + (place - int(place)) * (values[below + 1] - values[below])


@step
def _schedule(times: Array, owners: Array, clock: int, time: float) -> None:
    """Set a clock. Each node of the tree holds the earlier of its two children, so node 1 is the next event."""
    node, owner, one = np.uint64(len(times) // 2 + clock), _signed(clock), np.uint64(1)
    times[node] = time
    while node > one:
        rival_time, rival = times[node ^ one], _signed(owners[node ^ one])
        owner ^= (rival ^ owner) & -_signed(rival_time < time)  # an `if` here is guessed wrong half the time
        time = rival_time if rival_time < time else time
        node >>= one
        times[node], owners[node] = time, owner


@step
def _join(queues: Array, head: int, unit: int) -> None:
    last = queues[head, 1]
    queues[last, 0], queues[unit, 1], queues[unit, 0], queues[head, 1] = unit, last, head, unit


@step
def _leave(queues: Array, unit: int) -> None:
    after, before = queues[unit, 0], queues[unit, 1]
    queues[before, 0], queues[after, 1] = after, before


@step
def _next_in(queues: Array, head: int) -> int:
    """Take the first unit from a queue, if it has one."""
    unit: int = _signed(queues[head, 0])
    if unit == head:
        return NOBODY
    _leave(queues, unit)
    return unit


@step
def _tally_downtime(block: Any, tally: Array, now: float) -> None:
    """Bring a block's downtime up to date. It must be, before its units change state."""
    if block.is_down:
        span, block.tallied_until = now - block.tallied_until, now
        tally[k.DOWN] += span
        each = span / max(block.out[0] + block.out[1] + block.out[2] + block.out[3], 1)
        for state in range(k.OUTAGE_STATES):
            tally[state] += each * block.out[state]


@step
def _flip(block: Any, tally: Array, plant: Any) -> None:
    """Stop a block, or start it again."""
    block.is_down = 1 - block.is_down
    if block.is_down:
        block.down_since = block.tallied_until = plant.now
    elif plant.now - block.down_since > plant.instant:
        tally[k.STOPS] += 1


@step
def _pass_on(s: State, node: int, step: int) -> None:
    """Tell the gates that a block has come up (+1) or gone down (−1). A gate works while its margin is not negative."""
    s.stack[0], depth = node, 1
    s.margins[node] += step
    while depth:
        depth -= 1
        node = s.stack[depth]
        for link in range(s.first_user[node], s.first_user[node + 1]):
            gate = s.users[link]
            s.margins[gate] += step
            if s.margins[gate] == min(step, 0):
                s.stack[depth] = gate
                depth += 1


@step
def _draw_next_run(s: State, unit: Any) -> None:
    """Times are drawn one use ahead, so that the processor need not wait for them before it finds the next event."""
    block = s.blocks[unit.block]
    unit.next_share = random_share(unit.key, 2 * unit.lives)
    unit.lives += 1
    if unit.next_share < block.reaches_pm:
        unit.next_run = block.pm_age
    else:
        unit.next_run = _draw(s.laws[2 * unit.block], s.values, unit.next_share)


@step
def _draw_next_repair(s: State, unit: Any) -> None:
    unit.next_repair = _draw(s.laws[2 * unit.block + 1], s.values, random_share(unit.key, 2 * unit.repairs + 1))
    unit.repairs += 1


@step
def _run_from_new(s: State, index: int) -> Any:
    """Start a unit's next life, and give the time of its failure or its PM."""
    unit = s.units[index]
    unit.share, unit.since = unit.next_share, s.plant[0].now
    unit.state = k.BOUND_FOR_PM if unit.share < s.blocks[unit.block].reaches_pm else k.BOUND_TO_FAIL
    end = unit.since + unit.next_run
    _draw_next_run(s, unit)
    return end


@step
def _take_out(s: State, index: int, state: int) -> None:
    """Stop a running unit, and start a standby in its place."""
    unit = s.units[index]
    block = s.blocks[unit.block]
    unit.state, unit.since = state, s.plant[0].now
    block.out[state] += 1
    standby = _next_in(s.queues, len(s.units) + STANDBYS + 2 * unit.block)
    if standby == NOBODY:
        block.running -= 1
    else:
        _schedule(s.times, s.owners, standby, _run_from_new(s, standby))


@step
def _order_spare(s: State, index: int) -> None:
    block = s.blocks[index]
    arrival = s.plant[0].now + block.lead_time
    s.orders[block.first_slot + (block.oldest_order + block.on_order) % block.slots] = arrival
    block.on_order += 1
    if block.on_order == 1:
        _schedule(s.times, s.owners, len(s.units) + index, arrival)


@step
def _deliver(s: State, index: int, tally: Array) -> Any:
    """Give a block's spare to the unit that has waited longest, or shelve it. Gives the time of the next delivery."""
    block, now = s.blocks[index], s.plant[0].now
    block.oldest_order, block.on_order = (block.oldest_order + 1) % block.slots, block.on_order - 1
    waiting = _next_in(s.queues, len(s.units) + SPARE_QUEUE + 2 * index)
    if waiting == NOBODY:
        block.stock += 1
    else:
        unit = s.units[waiting]
        tally[k.SPARE_WAITS] += now - unit.since
        unit.state, unit.since = k.NEEDS_CREW, now
        block.out[k.NEEDS_SPARE] -= 1
        block.out[k.NEEDS_CREW] += 1
        _join(s.queues, len(s.units) + REPAIR_QUEUE, waiting)
    return s.orders[block.first_slot + block.oldest_order] if block.on_order else np.inf


@step
def _unit_event(s: State, index: int, tally: Array) -> Any:
    """A unit fails, falls due for PM, or is ready again. Gives the time of its next event, if that is known."""
    unit, plant = s.units[index], s.plant[0]
    block = s.blocks[unit.block]
    if unit.state == k.IN_REPAIR or unit.state == k.IN_PM:
        plant.free_crews += 1
        block.out[unit.state] -= 1
        if block.running == block.may_run:
            unit.state = k.STANDING_BY
            _join(s.queues, len(s.units) + STANDBYS + 2 * unit.block, index)
            return np.inf
        block.running += 1
    elif unit.state == k.BOUND_FOR_PM and block.pm_time == 0:
        tally[k.PMS] += 1
    elif unit.state == k.BOUND_FOR_PM:
        unit.state = k.OVERDUE
        _join(s.queues, len(s.units) + PM_QUEUE, index)
        if plant.free_crews:
            return np.inf
        return max(unit.since + _draw(s.laws[2 * unit.block], s.values, unit.share), plant.now)
    else:
        if unit.state == k.OVERDUE:
            _leave(s.queues, index)
        tally[k.REPAIRS] += 1
        has_spare = block.lead_time == 0 or block.stock > 0
        if block.lead_time > 0:
            block.stock = max(block.stock - 1, 0)
            _order_spare(s, unit.block)
        _take_out(s, index, k.NEEDS_CREW if has_spare else k.NEEDS_SPARE)
        _join(s.queues, len(s.units) + (REPAIR_QUEUE if has_spare else SPARE_QUEUE + 2 * unit.block), index)
        return np.inf
    return _run_from_new(s, index)


@step
def _start_job(s: State, index: int, tally: Array) -> Any:
    """Set a crew to work on a unit, and give the time at which it will finish."""
    unit, plant = s.units[index], s.plant[0]
    block = s.blocks[unit.block]
    plant.free_crews -= 1
    if unit.state == k.OVERDUE:
        tally[k.PMS] += 1
        _take_out(s, index, k.IN_PM)
        return plant.now + block.pm_time
    tally[k.CREW_WAITS] += plant.now - unit.since
    block.out[k.NEEDS_CREW] -= 1
    block.out[k.IN_REPAIR] += 1
    unit.state = k.IN_REPAIR
    end = plant.now + unit.next_repair
    _draw_next_repair(s, unit)
    return end


@step
def _settle(s: State, index: int, tally: Array) -> None:
    """Stop or start a block whose running units have changed."""
    block = s.blocks[index]
    if (block.running < block.needed) != block.is_down:
        _flip(block, tally, s.plant[0])
        _pass_on(s, index, -1 if block.is_down else 1)


@step
def _next_event(s: State, tallies: Array) -> None:
    """An event frees one crew or asks for one at most, so at most one job starts, and two blocks change."""
    plant, clock, units = s.plant[0], _signed(s.owners[1]), len(s.units)
    plant.now = s.times[1]
    here = there = _unsigned(s.units[clock].block if clock < units else clock - units)
    _tally_downtime(s.blocks[here], tallies[here], plant.now)
    time = _unit_event(s, clock, tallies[here]) if clock < units else _deliver(s, here, tallies[here])
    job = NOBODY
    if plant.free_crews:
        job = _next_in(s.queues, units + REPAIR_QUEUE)
        if job == NOBODY:
            job = _next_in(s.queues, units + PM_QUEUE)
    if job != clock:
        _schedule(s.times, s.owners, clock, time)
    if job != NOBODY:
        job = _unsigned(job)
        there = s.units[job].block
        _tally_downtime(s.blocks[there], tallies[there], plant.now)
        _schedule(s.times, s.owners, job, _start_job(s, job, tallies[there]))
    whole = len(s.blocks) - 1
    tallies[whole, k.EVENTS] += 1
    _settle(s, here, tallies[here])
    if there != here:
        _settle(s, there, tallies[there])
    if (s.margins[-1] < 0) != s.blocks[whole].is_down:
        _tally_downtime(s.blocks[whole], tallies[whole], plant.now)
        _flip(s.blocks[whole], tallies[whole], plant)


@compiled
def simulate(s: State, key: Any, elapsed: Array, ends: Array) -> None:
    """Fill the tallies of the periods that end at `ends`.

    Each running unit starts with the life that its `share` gives, of which the share `elapsed` has passed.
    """
    for index in range(len(s.units)):
        unit = s.units[index]
        block = s.blocks[unit.block]
        unit.key = random_bits(random_bits(key, unit.block), unit.copy)
        _draw_next_run(s, unit)
        _draw_next_repair(s, unit)
        if unit.copy < block.may_run:
            unit.state = k.BOUND_FOR_PM if unit.share < block.reaches_pm else k.BOUND_TO_FAIL
            run = min(_draw(s.laws[2 * unit.block], s.values, unit.share), block.pm_age)
            unit.since = -elapsed[index] * run
            _schedule(s.times, s.owners, index, unit.since + run)
        else:
            unit.state = k.STANDING_BY
            _join(s.queues, len(s.units) + STANDBYS + 2 * unit.block, index)
    for period in range(len(ends)):
        _run_until(s, s.tallies[period], ends[period])


@step
def _run_until(s: State, tallies: Array, end: float) -> None:
    while s.times[1] < end:
        _next_event(s, tallies)
    for index in range(len(s.blocks)):
        _tally_downtime(s.blocks[index], tallies[index], end)
