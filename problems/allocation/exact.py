"""A dynamic programme over subsystems that keeps only the partial designs that no other dominates.

Everything is a row of quantities that add up and are best small: the loss −ln(reliability), then resources.
For a single objective, prices on the resources give a bound that discards nearly all of the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optim.core.evaluator import nondominated
from optim.core.variables import ROUNDING, Array

MAX_PAIRS = 4e7
"""Partial designs times options in one stage; past this the method gives up."""
BEAM = 64


class TooMany(Exception):
    """The programme would outgrow its memory."""


@dataclass(frozen=True)
class Options:
    """The ways to fill one subsystem: copies of each of its choices, and the loss and resources of each way."""

    copies: Array
    amounts: Array


def undominated(amounts: Array) -> Array:
    """The rows that no other equals or beats in every column. Sums that differ by rounding alone are equal."""
    if amounts.shape[1] == 1 or len(amounts) < 2:
        return np.argsort(amounts[:, 0], kind="stable")[:1]
    return nondominated(amounts)


def subsystem_options(reliability: Array, usage: Array, max_copies: int, *, mixing: bool) -> Options:
    """Built a copy at a time. A filling that is dominated at one size cannot grow into one worth keeping."""
    with np.errstate(divide="ignore"):
        single, identity = (np.column_stack([np.log1p(-reliability).clip(-700), usage]), np.eye(len(reliability)))
    copies, amounts = [identity], [single]
    for size in range(2, max_copies + 1):
        if mixing:
            grown = (amounts[-1][:, None] + single).reshape(-1, single.shape[1])
            if grown.size > MAX_PAIRS:
                raise TooMany
            kept = undominated(grown)
            copies.append(copies[-1][kept // len(single)] + identity[kept % len(single)])
            amounts.append(grown[kept])
        else:
            copies.append(identity * size)
            amounts.append(single * size)
    every = np.concatenate(amounts)
    with np.errstate(divide="ignore"):
        every[:, 0] = np.minimum(-np.log1p(-np.exp(every[:, 0])), 700)
    kept = undominated(every)
    return Options(np.concatenate(copies)[kept], every[kept])


def _prices(options: Sequence[Options], limits: Array) -> Array:
    """Resource prices that make the Lagrangian bound tight. Any prices are valid; better ones prune more."""
    amounts = np.concatenate([o.amounts for o in options])
    table = np.full((len(options), max(len(o.amounts) for o in options), amounts.shape[1]), 1e30)
    for row, option in enumerate(options):
        table[row, : len(option.amounts)] = option.amounts
    scale = np.where(limits > 0, limits, 1)
    shares, rows = table[..., 1:] / scale, np.arange(len(options))
    prices, steps, last = np.full(len(limits), 0.1), np.ones(len(limits)), np.zeros(len(limits))
    best, highest = prices, -np.inf
    for _ in range(50):  # each price moves by a factor that shrinks whenever its resource's excess changes sign
        priced = table[..., 0] + shares @ prices
        picks = priced.argmin(axis=1)
        if (bound := priced[rows, picks].sum() - prices @ (limits / scale)) > highest:
            best, highest = prices, bound
        sign = np.sign(shares[rows, picks].sum(axis=0) - limits / scale)
        steps = np.minimum(steps * np.where(sign * last < 0, 0.5, 1.2), 3)
        prices, last = prices * np.exp(sign * steps), sign
    return np.asarray(best / scale)


def combine(
    options: Sequence[Options], limits: Array, prices: Array | None = None, ceiling: float = np.inf, beam: int = 0
) -> tuple[list[Array], Array]:
    """The undominated designs within the limits: each subsystem's copies, and the totals.

    With `prices`, only designs whose loss can be below `ceiling`; with a `beam`, only that many at each stage.
    """
    weights = np.append(1.0, np.zeros(len(limits)) if prices is None else prices)
    least = np.array([o.amounts[:, 1:].min(axis=0) for o in options]).reshape(len(options), -1)
    room = limits * (1 + ROUNDING / 2) - (np.cumsum(least[::-1], axis=0)[::-1] - least)
    regrets = [(priced := o.amounts @ weights) - priced.min() for o in options]
    floor = sum((o.amounts @ weights).min() for o in options) - (0 if prices is None else prices @ limits)
    slack = ceiling - floor + 1e-9 * (abs(floor) + (0 if prices is None else prices @ limits))
    totals, regret, trail = np.zeros((1, len(weights))), np.zeros(1), []
    for stage, option in enumerate(options):
        if len(totals) * len(option.amounts) > MAX_PAIRS:
            raise TooMany
        allowed = regret[:, None] + regrets[stage] <= slack
        for resource in range(len(limits)):
            allowed &= totals[:, None, resource + 1] + option.amounts[:, resource + 1] <= room[stage, resource]
        before, pick = np.nonzero(allowed)
        regret = regret[before] + regrets[stage][pick]
        if beam and len(regret) > 8 * beam:
            kept = np.argpartition(regret, 8 * beam)[: 8 * beam]
            before, pick, regret = before[kept], pick[kept], regret[kept]
        totals = totals[before] + option.amounts[pick]
        kept = undominated(totals)
        if beam:
            kept = kept[np.argsort(regret[kept], kind="stable")[:beam]]
        totals, regret = totals[kept], regret[kept]
        trail.append((before[kept], pick[kept]))
    rows, copies = np.arange(len(totals)), []
    for option, (before, pick) in zip(options[::-1], trail[::-1], strict=True):
        copies.append(option.copies[pick[rows]])
        rows = before[rows]
    return copies[::-1], totals


def most_reliable(options: Sequence[Options], limits: Array) -> list[Array]:
    """Each subsystem's copies in the best design, as one row, or as none if nothing is within the limits."""
    prices = _prices(options, limits)
    _, found = combine(options, limits, prices, beam=BEAM)
    copies, totals = combine(options, limits, prices, found[:, 0].min(initial=np.inf))
    return [part[np.argsort(totals[:, 0], kind="stable")[:1]] for part in copies]
