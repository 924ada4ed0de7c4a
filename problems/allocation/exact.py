"""A dynamic programme over subsystems that keeps only the partial designs that no other dominates.

Everything is a row of quantities that add up and are best small: the loss −ln(reliability), then resources.
For a single objective, prices on the resources give a bound that discards nearly all of the rest.

See Kettelle, "Least-Cost Allocations of Reliability Investment", for the dominance, and Everett, "Generalized Lagrange
Multiplier Method for Solving Problems of Optimum Allocation of Resources", for the prices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.core.evaluator import nondominated
from optim.core.variables import ROUNDING, Array

MAX_PAIRS = 4e7
"""Partial designs times options in one stage; past this the method gives up."""
BEAM = 64
"""Partial designs kept at each stage of the quick first pass, whose answer is the exact pass's ceiling."""
BEAM_CANDIDATES = 8
"""Only this many times the beam are tested for dominance, which is the slow step."""
MAX_LOG = 700
"""Stands for the infinite logarithm of a chance of zero; e^−700 is still a float."""
PRICE_ROUNDS, FIRST_PRICE = 50, 0.1
"""Prices only speed the programme up, so a short search from a guess will do. A price is the loss for a whole limit."""
STEP_SHRINK, STEP_GROWTH, MAX_STEP = 0.5, 1.2, 3
"""A step in a price's logarithm shrinks when it overshoots and else grows, as in Riedmiller and Braun's RPROP."""
_NEVER_PICKED = 1e30


class TooMany(Exception):
    """The programme would outgrow its memory."""


@dataclass(frozen=True)
class Options:
    """The ways to fill one subsystem: copies of each of its choices, and the loss and resources of each way."""

    copies: Array
    amounts: Array


class Combined(NamedTuple):
    """Whole designs, a row for each: the copies in each subsystem, and the total loss and resources."""

    copies: list[Array]
    totals: Array


class _Stage(NamedTuple):
    """How each partial design came about: the one `before` it, and the option it went on to `pick`."""

    before: Array
    pick: Array


def undominated(amounts: Array) -> Array:
    """The rows that no other equals or beats in every column. Sums that differ by rounding alone are equal."""
    if amounts.shape[1] == 1 or len(amounts) < 2:
        return np.argsort(amounts[:, 0], kind="stable")[:1]
    return nondominated(amounts)


def subsystem_options(reliability: Array, usage: Array, max_copies: int, *, mixing: bool) -> Options:
    """Built a copy at a time. A filling that is dominated at one size cannot grow into one worth keeping."""
    with np.errstate(divide="ignore"):
        log_unreliability = np.log1p(-reliability).clip(-MAX_LOG)  # adds up over parallel copies
    single, identity = np.column_stack([log_unreliability, usage]), np.eye(len(reliability))
    copies, amounts = [identity], [single]
    for size in range(2, max_copies + 1):
        if mixing:
            grown = (amounts[-1][:, None] + single).reshape(-1, single.shape[1])
            if grown.size > MAX_PAIRS:
                raise TooMany
            kept = undominated(grown)
            smaller, added = np.divmod(kept, len(single))
            copies.append(copies[-1][smaller] + identity[added])
            amounts.append(grown[kept])
        else:
            copies.append(identity * size)
            amounts.append(single * size)
    every = np.concatenate(amounts)
    with np.errstate(divide="ignore"):
        every[:, 0] = np.minimum(-np.log1p(-np.exp(every[:, 0])), MAX_LOG)  # turned into the loss
    kept = undominated(every)
    return Options(np.concatenate(copies)[kept], every[kept])


def _prices(options: Sequence[Options], limits: Array) -> Array:
    """Resource prices that make the Lagrangian bound tight. Any prices are valid; better ones prune more."""
    longest = max(len(option.amounts) for option in options)
    table = np.full((len(options), longest, 1 + len(limits)), _NEVER_PICKED)
    for row, option in enumerate(options):
        table[row, : len(option.amounts)] = option.amounts
    scale = np.where(limits > 0, limits, 1)
    losses, shares, allowance = table[..., 0], table[..., 1:] / scale, limits / scale
    subsystems = np.arange(len(options))
    prices, steps, last_direction = np.full(len(limits), FIRST_PRICE), np.ones(len(limits)), np.zeros(len(limits))
    best_prices, best_bound = prices, -np.inf
    for _ in range(PRICE_ROUNDS):
        priced = losses + shares @ prices
        picks = priced.argmin(axis=1)
        bound = priced[subsystems, picks].sum() - prices @ allowance
        if bound > best_bound:
            best_prices, best_bound = prices, bound
        direction = np.sign(shares[subsystems, picks].sum(axis=0) - allowance)  # an overused resource gets dearer
        overshot = direction * last_direction < 0
        steps = np.minimum(steps * np.where(overshot, STEP_SHRINK, STEP_GROWTH), MAX_STEP)
        prices, last_direction = prices * np.exp(direction * steps), direction
    return np.asarray(best_prices / scale)


def _room(options: Sequence[Options], limits: Array) -> Array:
    """By stage and resource, the most that may be used so far if the later subsystems are to fit."""
    least = np.array([option.amounts[:, 1:].min(axis=0) for option in options]).reshape(len(options), -1)
    needed_later = np.cumsum(least[::-1], axis=0)[::-1] - least
    room: Array = limits * (1 + ROUNDING / 2) - needed_later
    return room


def _regrets(
    options: Sequence[Options], limits: Array, prices: Array | None, ceiling: float
) -> tuple[list[Array], float]:
    """How far each option's priced loss is above its subsystem's best, and the most that those may add up to.

    A design within the limits loses at least the Lagrangian bound plus its regrets.
    """
    if prices is None:
        prices, worth_of_limits = np.zeros(len(limits)), 0.0
    else:
        worth_of_limits = float(prices @ limits)
    priced = [option.amounts @ np.append(1.0, prices) for option in options]
    bound = sum(losses.min() for losses in priced) - worth_of_limits
    rounding = 1e-9 * (abs(bound) + worth_of_limits)
    return [losses - losses.min() for losses in priced], ceiling - bound + rounding


def combine(
    options: Sequence[Options], limits: Array, prices: Array | None = None, ceiling: float = np.inf, beam: int = 0
) -> Combined:
    """The undominated designs within the limits, built a subsystem at a time.

    With `prices`, only designs whose loss can be below `ceiling`; with a `beam`, only that many at each stage.
    """
    room = _room(options, limits)
    regrets, max_regret = _regrets(options, limits, prices, ceiling)
    totals, regret, stages = np.zeros((1, 1 + len(limits))), np.zeros(1), []
    for stage, option in enumerate(options):
        if len(totals) * len(option.amounts) > MAX_PAIRS:
            raise TooMany
        # Extend each partial design by each option that keeps within the bound and the limits.
        allowed = regret[:, None] + regrets[stage] <= max_regret
        for resource in range(len(limits)):
            allowed &= totals[:, None, resource + 1] + option.amounts[:, resource + 1] <= room[stage, resource]
        before, pick = np.nonzero(allowed)
        regret = regret[before] + regrets[stage][pick]
        if beam and len(regret) > BEAM_CANDIDATES * beam:
            kept = np.argpartition(regret, BEAM_CANDIDATES * beam)[: BEAM_CANDIDATES * beam]
            before, pick, regret = before[kept], pick[kept], regret[kept]
        totals = totals[before] + option.amounts[pick]
        # Keep those that no other beats.
        kept = undominated(totals)
        if beam:
            kept = kept[np.argsort(regret[kept], kind="stable")[:beam]]
        totals, regret = totals[kept], regret[kept]
        stages.append(_Stage(before[kept], pick[kept]))
    return Combined(_trace_back(options, stages), totals)


def _trace_back(options: Sequence[Options], stages: Sequence[_Stage]) -> list[Array]:
    """Each subsystem's copies in the designs that came through the last stage."""
    rows, copies = np.arange(len(stages[-1].pick)), []
    for option, stage in zip(reversed(options), reversed(stages), strict=True):
        copies.append(option.copies[stage.pick[rows]])
        rows = stage.before[rows]
    return copies[::-1]


def most_reliable(options: Sequence[Options], limits: Array) -> list[Array]:
    """Each subsystem's copies in the best design, as one row, or as none if nothing is within the limits."""
    prices = _prices(options, limits)
    quick = combine(options, limits, prices, beam=BEAM)
    found = combine(options, limits, prices, ceiling=quick.totals[:, 0].min(initial=np.inf))
    best = np.argsort(found.totals[:, 0], kind="stable")[:1]
    return [copies[best] for copies in found.copies]
