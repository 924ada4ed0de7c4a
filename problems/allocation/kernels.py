"""The compiled branch and bound for subsystems in a network.

A subsystem's options are sorted from the most reliable to the least, and a node allows a range of them. Its `risk` is
the system's with the first option of every range, and three tests narrow the ranges before one of them is halved:

- An option must fit beside the lightest options of the other subsystems.
- It must beat the best design known when all the others have their first options.
- Risk grows by at least a weighted sum of the growth in the subsystems' unreliabilities. The weights are Birnbaum
  importances, with the chance of reaching each node of the diagram taken at its least over the ranges. Prices on the
  resources turn that sum into a Lagrangian bound, and give each option a regret, which must be within the gap.
"""

from typing import NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.numerics.compiled import compiled

TIE = 1e-13
"""A node must promise to lower the risk by this share of it."""
NARROWING_ROUNDS, PRICE_STEPS = 3, 4
"""At each node. Prices start from the parent's, so a few steps will do."""


class Network(NamedTuple):
    """The decision diagram, and all subsystems' options one after another.

    Attributes:
        ends: the risk of a failed system and of a working one. 1 and 0 make risk the unreliability; 0 and −1 make it
            minus the reliability, for systems where that is the smaller.
        usage: by option and resource, in shares of the limits. The last column is the sum of the others.
        limits: by column of `usage`.
    """

    block: Array
    high: Array
    low: Array
    ends: Array
    works: Array
    fails: Array
    usage: Array
    limits: Array


class Stack(NamedTuple):
    """Open nodes, a row for each: the `first` and `last` option of each subsystem, prices, and a bound on risk."""

    first: Array
    last: Array
    prices: Array
    bound: Array


@compiled
def risk_of(network: Network, picks: Array, risks: Array) -> float:
    """The system's risk with these options. `risks` is filled with that from each node of the diagram."""
    risks[0], risks[1] = network.ends[0], network.ends[1]
    for node in range(2, len(risks)):
        option = picks[network.block[node]]
        risks[node] = network.works[option] * risks[network.high[node]]
        risks[node] += network.fails[option] * risks[network.low[node]]
    return float(risks[-1])


@compiled
def _importances(network: Network, first: Array, last: Array, risks: Array, reach: Array, found: Array) -> None:
    """Fill `found`, taking each branch of the diagram at its least chance over the ranges."""
    for node in range(len(reach)):
        reach[node] = 0.0
    for subsystem in range(len(found)):
        found[subsystem] = 0.0
    reach[-1] = 1.0
    for node in range(len(risks) - 1, 1, -1):
        subsystem, high, low = network.block[node], network.high[node], network.low[node]
        found[subsystem] += reach[node] * max(risks[low] - risks[high], 0.0)
        reach[high] += reach[node] * network.works[last[subsystem]]
        reach[low] += reach[node] * network.fails[first[subsystem]]


@compiled
def _slack(network: Network, picks: Array, slack: Array) -> bool:
    """Fill `slack` with what these options leave of each limit, and say whether they are within them all."""
    fits = True
    for resource in range(len(slack)):
        slack[resource] = network.limits[resource]
        for option in picks:
            slack[resource] -= network.usage[option, resource]
        fits &= slack[resource] >= 0
    return fits


@compiled
def climb(network: Network, first: Array, picks: Array) -> None:
    """From `picks` within the limits, keep taking the better option that lowers risk most for its resources."""
    risks, reach = np.empty(len(network.block)), np.empty(len(network.block))
    importance, slack = np.empty(len(picks)), np.empty(len(network.limits))
    while _slack(network, picks, slack):
        risk_of(network, picks, risks)
        _importances(network, picks, picks, risks, reach, importance)
        best_rate, best_subsystem, best_option = 0.0, -1, -1
        for subsystem in range(len(picks)):
            held = picks[subsystem]
            for option in range(first[subsystem], held):
                fits, spent = True, TIE
                for resource in range(len(slack)):
                    more = network.usage[option, resource] - network.usage[held, resource]
                    fits &= more <= slack[resource] * (1 - 1e-9) - TIE or more <= 0
                    spent += max(more, 0.0) / max(slack[resource], TIE)  # a scarce resource counts for more
                rate = importance[subsystem] * (network.fails[held] - network.fails[option]) / spent
                if fits and rate > best_rate:
                    best_rate, best_subsystem, best_option = rate, subsystem, option
        if best_option < 0:
            return
        picks[best_subsystem] = best_option


@compiled
def _priced(network: Network, option: int, first: int, weight: float, prices: Array) -> float:
    value = weight * (network.fails[option] - network.fails[first])
    for resource in range(len(prices)):
        value += prices[resource] * network.usage[option, resource]
    return float(value)


@compiled
def _lagrangian(network: Network, first: Array, last: Array, weights: Array, prices: Array, picks: Array) -> float:
    """A bound on the growth in risk. `picks` is filled with the options of least priced growth."""
    bound = 0.0
    for subsystem in range(len(first)):
        least = np.inf
        for option in range(first[subsystem], last[subsystem] + 1):
            value = _priced(network, option, first[subsystem], weights[subsystem], prices)
            if value < least:
                least, picks[subsystem] = value, option
        bound += least
    for resource in range(len(prices)):
        bound -= prices[resource] * network.limits[resource] * (1 + TIE)
    return bound


@compiled
def _reprice(
    network: Network, first: Array, last: Array, weights: Array, gap: float, prices: Array, picks: Array, slack: Array
) -> float:
    """Improve `prices` by Polyak's subgradient steps, which aim at closing the `gap`. Gives their bound."""
    best, trial, stride = _lagrangian(network, first, last, weights, prices, picks), prices.copy(), 1.5
    trial_picks = picks.copy()
    for _ in range(PRICE_STEPS):
        _slack(network, picks, slack)
        length = 0.0
        for resource in range(len(prices)):
            if slack[resource] < 0 or prices[resource] > 0:
                length += slack[resource] ** 2
        if best >= gap or length < TIE:
            break
        for resource in range(len(prices)):
            trial[resource] = max(prices[resource] - stride * (gap - best) * slack[resource] / length, 0.0)
        bound = _lagrangian(network, first, last, weights, trial, trial_picks)
        if bound > best:
            best = bound
            _copy(trial, prices)
            _copy(trial_picks, picks)
        else:
            stride /= 4
    return best


@compiled
def _copy(source: Array, target: Array) -> None:
    """Assigning to a slice would do, but takes seconds to compile."""
    for place in range(len(source)):
        target[place] = source[place]


@compiled
def _narrow_to_fit(network: Network, first: Array, last: Array, least: Array, spare: Array) -> bool:
    """Drop the options at either end that cannot fit. False if a range is left empty."""
    for resource in range(len(spare)):
        spare[resource] = network.limits[resource] + TIE
        for subsystem in range(len(first)):
            lightest = np.inf
            for option in range(first[subsystem], last[subsystem] + 1):
                lightest = min(lightest, network.usage[option, resource])
            least[subsystem, resource] = lightest
            spare[resource] -= lightest
    for subsystem in range(len(first)):
        start, end = first[subsystem], last[subsystem]
        first[subsystem], last[subsystem] = end + 1, start - 1
        for option in range(start, end + 1):
            fits = True
            for resource in range(len(spare)):
                fits &= network.usage[option, resource] - least[subsystem, resource] <= spare[resource]
            if fits:
                first[subsystem], last[subsystem] = min(first[subsystem], option), option
        if first[subsystem] > last[subsystem]:
            return False
    return True


@compiled
def explore(network: Network, stack: Stack, depth: int, best: Array, best_risk: float, steps: int) -> tuple[int, float]:
    """Search depth first from the `depth` nodes on the stack, for about so many steps.

    A better design is written to `best`. Gives the number of nodes left open, and the best risk.
    """
    size, nodes = len(best), len(network.block)
    risks, reach, importance, weights = np.empty(nodes), np.empty(nodes), np.empty(size), np.empty(size)
    least, slack, picks = np.empty((size, len(network.limits))), np.empty(len(network.limits)), best.copy()
    while depth and steps > 0:
        depth -= 1
        first, last, prices = stack.first[depth], stack.last[depth], stack.prices[depth]
        cutoff, is_open = best_risk - TIE * abs(best_risk), True
        for _ in range(NARROWING_ROUNDS):
            allowed = size
            for subsystem in range(size):
                allowed += last[subsystem] - first[subsystem]
            steps -= nodes + allowed * len(slack)
            is_open = stack.bound[depth] < cutoff and _narrow_to_fit(network, first, last, least, slack)
            if not is_open:
                break
            risk = risk_of(network, first, risks)
            if risk < cutoff and _slack(network, first, slack):
                _copy(first, best)
                best_risk = cutoff = risk
            gap = cutoff - risk
            is_open = gap > 0
            if not is_open:
                break
            _importances(network, first, first, risks, reach, importance)
            _importances(network, first, last, risks, reach, weights)
            growth = _reprice(network, first, last, weights, gap, prices, picks, slack)
            stack.bound[depth] = max(stack.bound[depth], risk + max(growth, 0.0))
            is_open = growth < gap
            if not is_open or not _narrow_to_win(network, first, last, importance, weights, prices, picks, gap, growth):
                break
        if is_open:
            depth += _branch(network, stack, depth, importance, picks)
    return depth, best_risk


@compiled
def _narrow_to_win(
    network: Network,
    first: Array,
    last: Array,
    importance: Array,
    weights: Array,
    prices: Array,
    picks: Array,
    gap: float,
    growth: float,
) -> bool:
    """Drop the options at either end that cannot close the gap, and say whether there were any. One always stays."""
    narrowed = False
    for subsystem in range(len(first)):
        start, end, weight = first[subsystem], last[subsystem], weights[subsystem]
        ceiling = _priced(network, picks[subsystem], start, weight, prices) + gap - growth
        while last[subsystem] > start and (
            importance[subsystem] * (network.fails[last[subsystem]] - network.fails[start]) > gap
            or _priced(network, last[subsystem], start, weight, prices) > ceiling
        ):
            last[subsystem] -= 1
        while (
            first[subsystem] < last[subsystem] and _priced(network, first[subsystem], start, weight, prices) > ceiling
        ):
            first[subsystem] += 1
        narrowed |= first[subsystem] > start or last[subsystem] < end
    return narrowed


@compiled
def _branch(network: Network, stack: Stack, depth: int, importance: Array, picks: Array) -> int:
    """Halve the range that spans the most risk, with the half that the prices favour on top. Gives the nodes made."""
    first, last, widest, chosen = stack.first[depth], stack.last[depth], -1.0, -1
    for subsystem in range(len(first)):
        span = importance[subsystem] * (network.fails[last[subsystem]] - network.fails[first[subsystem]])
        if last[subsystem] > first[subsystem] and span > widest:
            widest, chosen = span, subsystem
    if chosen < 0:  # a single design, which goes back to be tried unless it is over a limit
        return 1 if _slack(network, first, np.empty(len(network.limits))) else 0
    _copy(first, stack.first[depth + 1])
    _copy(last, stack.last[depth + 1])
    _copy(stack.prices[depth], stack.prices[depth + 1])
    stack.bound[depth + 1] = stack.bound[depth]
    middle = (first[chosen] + last[chosen]) // 2
    better, worse = (depth + 1, depth) if picks[chosen] <= middle else (depth, depth + 1)
    stack.last[better, chosen], stack.first[worse, chosen] = middle, middle + 1
    return 2
