"""What a plan would cost if its assets' lives were other than fitted. The plan itself is held fixed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optim.core.variables import Array
from problems.age.planning.fleet import Asset
from problems.age.planning.forecast import Accuracy, forecast
from problems.age.planning.long_run import cost_rates
from problems.lifetimes.distributions import Distribution

_ROUGH = Accuracy(tolerance=0.03, max_cells=2**13)
"""The error of a settled grid is well below its tolerance, and is much the same for every life tried."""


@dataclass(frozen=True)
class Changes:
    """What each other life adds to a group's totals: a row for each life, and for the first two a column a period."""

    failures: Array
    cost: Array
    cost_rate: Array
    current_cost_rate: Array


def changes_with_life(
    assets: Sequence[Asset], cost: Array, lives: Sequence[Distribution], period: float, periods: int, most: int
) -> Changes:
    """For assets that share one life, and have these expected costs. At `most` so many are tried, to stand for all."""
    places, weights = _representatives(assets, cost, most)
    tried = [replace(assets[place], life=life) for life in (assets[0].life, *lives) for place in places]
    expected, rates = forecast(tried, period, periods, _ROUGH), cost_rates(tried)

    def change(values: Array) -> Array:
        by_life = values.reshape(len(lives) + 1, len(places), *values.shape[1:])
        totals: Array = np.einsum("la...,a->l...", by_life, weights)
        with np.errstate(invalid="ignore"):
            return np.asarray(totals[1:] - totals[0])

    return Changes(change(expected.failures), change(expected.cost), change(rates.planned), change(rates.current))


def _representatives(assets: Sequence[Asset], cost: Array, most: int) -> tuple[Array, Array]:
    """Assets at even steps of the summed cost, in order of cost ratio and age; and how many each stands for."""
    if len(assets) <= most:
        return np.arange(len(assets)), np.ones(len(assets))
    size = cost + (cost.mean() or 1.0) / 10  # an asset that costs nothing at the fitted life may do so at another
    ordered = np.lexsort(([a.age for a in assets], [a.failure_cost / a.preventive_cost for a in assets]))
    stride = size.sum() / most
    picked = ordered[np.searchsorted(np.cumsum(size[ordered]), stride * (np.arange(most) + 0.5))]
    places, times = np.unique(picked, return_counts=True)
    return places, times * stride / size[places]
