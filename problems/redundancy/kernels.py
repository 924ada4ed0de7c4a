"""The compiled loop from stop to stop.

It uses only numbers and loops, and is handed its arrays, because NumPy's functions take numba seconds to compile.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.numerics.compiled import compiled, random_bits, random_share, step


class Terms(NamedTuple):
    """By unit: what a stop costs in time and money."""

    setup_time: Array
    replace_time: Array
    price: Array


class Lives(NamedTuple):
    """Unit i lives as long as the least of the Weibull parts from `starts[i]` up to `starts[i + 1]`."""

    starts: Array
    powers: Array
    scales: Array
    means: Array


class _Copies(NamedTuple):
    """The copies of unit `chosen[i]` are those from `starts[i]` up to `starts[i + 1]`."""

    chosen: Array
    starts: Array
    fails: Array
    """By copy, when it fails. The clock counts running time only."""
    streams: Array
    draws: Array
    """By copy, how many random numbers its stream has given."""
    earliest: Array
    """By chosen unit, when its first copy fails."""
    latest: Array


def long_run(
    x: Array, first: Array, lives: Lives, terms: Terms, per_stop: bool, warm_up: int, edges: Array, key: Any
) -> Array:
    """Uptime, downtime and the price of replaced copies, by batch. `warm_up` cycles are not counted."""
    chosen = x.nonzero()[0]
    starts = np.zeros(len(chosen) + 1, np.int64)
    starts[1:] = x[chosen].cumsum()
    by_copy = np.empty(starts[-1]), np.empty(starts[-1], np.uint64), np.zeros(starts[-1], np.int64)
    copies = _Copies(chosen, starts, *by_copy, np.full(len(chosen), np.inf), np.zeros(len(chosen)))
    rates, totals = (1 / lives.means[chosen]).cumsum(), np.zeros((3, len(edges) - 1))
    _run(copies, first, rates, lives, terms, per_stop, warm_up, edges, key, totals)
    return totals


@step
def _new_life(lives: Lives, unit: Any, stream: Any, drawn: Any) -> float:
    """The life of a new copy, from one draw for each part after the `drawn` that its stream has given."""
    shortest = math.inf
    for part in range(lives.starts[unit], lives.starts[unit + 1]):
        drawn += 1
        hazard, power = -math.log(random_share(stream, drawn)), lives.powers[part]
        life = lives.scales[part] * (hazard if power == 1 else hazard**power)
        if life < shortest:
            shortest = life
    return shortest


@step
def _start(copies: _Copies, first: Array, rates: Array, lives: Lives, warm_up: int, key: Any) -> None:
    """A cycle starts at a stop, not at a random moment, so one copy starts new: a unit's chance is in proportion to
    its rate of failures, which `rates` adds up. For single copies that is exactly the long-run state."""
    own, none_drawn = random_bits(key, first.size), copies.draws[0]
    point, just_replaced = rates[-1] * random_share(own, none_drawn), 0
    while rates[just_replaced] < point:
        just_replaced += 1
    for place in range(copies.chosen.size):
        unit = copies.chosen[place]
        for copy in range(copies.starts[place], copies.starts[place + 1]):
            number = copy - copies.starts[place]
            fails = first[number, unit]
            if place == just_replaced and warm_up > 0 and number == 0:
                fails = _new_life(lives, unit, own, none_drawn)
            copies.fails[copy], copies.streams[copy] = fails, random_bits(key, unit * first.shape[0] + number)
            if fails < copies.earliest[place]:
                copies.earliest[place] = fails
            if fails > copies.latest[place]:
                copies.latest[place] = fails


@compiled
def _run(
    copies: _Copies,
    first: Array,
    rates: Array,
    lives: Lives,
    terms: Terms,
    per_stop: bool,
    warm_up: int,
    edges: Array,
    key: Any,
    totals: Array,
) -> None:
    _start(copies, first, rates, lives, warm_up, key)
    chosen, starts, fails, streams, draws, earliest, latest = copies
    clock, batch = 0.0, 0
    for cycle in range(-warm_up, edges[-1]):
        stop = math.inf
        for place in range(chosen.size):
            stop = latest[place] if latest[place] < stop else stop
        setup = replacing = spent = 0.0
        for place in range(chosen.size):
            if earliest[place] > stop:
                continue
            unit, soonest, last = chosen[place], math.inf, 0.0
            if not per_stop:
                setup += terms.setup_time[unit]
            elif terms.setup_time[unit] > setup:
                setup = terms.setup_time[unit]
            for copy in range(starts[place], starts[place + 1]):
                if fails[copy] <= stop:
                    replacing, spent = replacing + terms.replace_time[unit], spent + terms.price[unit]
                    fails[copy] = stop + _new_life(lives, unit, streams[copy], draws[copy])
                    draws[copy] += lives.starts[unit + 1] - lives.starts[unit]
                soonest = fails[copy] if fails[copy] < soonest else soonest
                last = fails[copy] if fails[copy] > last else last
            earliest[place], latest[place] = soonest, last
        if cycle >= 0:
            if cycle == edges[batch + 1]:
                batch += 1
            totals[0, batch] += stop - clock
            totals[1, batch] += setup + replacing
            totals[2, batch] += spent
        clock = stop
