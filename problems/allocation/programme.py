"""A dynamic programme over subsystems in series that keeps only the partial designs that no other dominates.

Losses and resources add up. For a single objective, prices on the resources give a bound that discards nearly all of
the rest. See Kettelle, "Least-Cost Allocations of Reliability Investment".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.allocation.options import CALL_WORK, MAX_CELLS, Options, undominated
from problems.allocation.prices import Regrets, regrets, rough_prices
from problems.allocation.work import OUT_OF_MEMORY, Stopped, Work

MAX_PAIRS = 1_000_000
"""Partial designs times options that are looked at together."""
BEAM = 64
"""Partial designs kept at each stage of the quick first pass, whose answer is the exact pass's ceiling."""
BEAM_CANDIDATES = 8
"""Only this many times the beam are tested for dominance, which is the slow step."""


class Stage(NamedTuple):
    """How each partial design came about: the one `before` it, and the option it went on to `pick`."""

    before: Array
    pick: Array


def trace_back(stages: Sequence[Stage], rows: Array) -> list[Array]:
    """The option picked at each stage by these designs of the last stage."""
    picks = []
    for stage in reversed(stages):
        picks.append(stage.pick[rows])
        rows = stage.before[rows]
    return picks[::-1]


def combine(
    options: Sequence[Options],
    limits: Array,
    work: Work,
    priced: Regrets | None = None,
    ceiling: float = np.inf,
    beam: int = 0,
) -> Options:
    """The undominated designs within the limits, built a subsystem at a time.

    If `priced`, only designs whose loss can be below `ceiling`; with a `beam`, only that many at each stage.
    """
    priced = priced or Regrets(0.0, [np.zeros(len(option.amounts)) for option in options])
    totals, regret, stages, stored = np.zeros((1, 1 + len(limits))), np.zeros(1), [], 0
    for option, own_regret, room in zip(options, priced.of_options, _room(options, limits), strict=True):
        pieces, size = [], max(MAX_PAIRS // max(len(own_regret), 1), 1)
        for start in range(0, max(len(totals), 1), size):
            # Extend each partial design by each option that keeps within the bound and the limits.
            rows = slice(start, start + size)
            allowed = regret[rows, None] + own_regret <= ceiling - priced.bound
            work.spend(CALL_WORK + allowed.size / 8)
            for resource, most in enumerate(room, 1):
                allowed &= totals[rows, None, resource] + option.amounts[:, resource] <= most
            before, pick = np.nonzero(allowed)
            before += start
            if beam and len(pick) > BEAM_CANDIDATES * beam:
                kept = np.argpartition(regret[before] + own_regret[pick], BEAM_CANDIDATES * beam)
                before, pick = before[kept[: BEAM_CANDIDATES * beam]], pick[kept[: BEAM_CANDIDATES * beam]]
            # Keep those that no other beats.
            kept = undominated(totals[before] + option.amounts[pick], work)
            pieces.append(Stage(before[kept], pick[kept]))
            stored += len(kept)
            if stored > 2 * MAX_CELLS or sum(len(piece.pick) for piece in pieces) * totals.shape[1] > MAX_CELLS:
                raise Stopped(OUT_OF_MEMORY)
        before, pick = (np.concatenate(column) for column in zip(*pieces, strict=True))
        totals, regret = totals[before] + option.amounts[pick], regret[before] + own_regret[pick]
        kept = undominated(totals, work) if len(pieces) > 1 else np.arange(len(totals))
        if beam:
            kept = kept[np.argsort(regret[kept], kind="stable")[:beam]]
        totals, regret = totals[kept], regret[kept]
        stages.append(Stage(before[kept].astype(np.int32), pick[kept].astype(np.int32)))
    if len(totals) * sum(option.copies.shape[1] for option in options) > 5 * MAX_CELLS:
        raise Stopped(OUT_OF_MEMORY)
    picks = trace_back(stages, np.arange(len(totals)))
    return Options(np.hstack([option.copies[pick] for option, pick in zip(options, picks, strict=True)]), totals)


def _room(options: Sequence[Options], limits: Array) -> Array:
    """By stage and resource, the most that may be used so far if the later subsystems are to fit."""
    least = np.array([option.amounts[:, 1:].min(axis=0) for option in options]).reshape(len(options), -1)
    needed_later = np.cumsum(least[::-1], axis=0)[::-1] - least
    room: Array = limits - needed_later
    return room


def most_reliable(options: Sequence[Options], limits: Array, work: Work) -> Options:
    """The best design, as one row, or as none if nothing is within the limits."""
    priced = regrets(options, limits, rough_prices(options, limits, work))
    quick = combine(options, limits, work, priced, beam=BEAM)
    found = combine(options, limits, work, priced, ceiling=quick.amounts[:, 0].min(initial=np.inf))
    return found.take(np.argsort(found.amounts[:, 0], kind="stable")[:1])
