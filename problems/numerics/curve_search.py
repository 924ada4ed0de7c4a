"""The lowest point of a cost curve with any number of dips, by branch and bound over panels of age.

The cost rate is (rising + falling) / length, where the length of a cycle rises with the age too. So on a panel from
a to b it is at least (rising(a) + falling(b)) / length(b), whatever the life. That bound closes only as fast as the
panel narrows, which is too slow where the curve is flat. There the second differences of the rate over a cut panel
bound how far it sags between the cuts: a step or a kink sags by less than the difference that it makes, and a smooth
bend by an eighth of it. A spike in the density cannot slip between the cuts, because it leaves a step in the cost.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optim.core.variables import Array
from problems.numerics.quadrature import NARROWEST_PANEL, subdivide

TOLERANCE = 1e-8
"""A panel is dropped when it cannot save this share of the best cost."""
AGE_PRECISION = 1e-9
MAX_PANELS = 20_000
"""A curve that leaves more than this open at once is noise."""
_CUTS = np.linspace(0, 1, 9)


class Cycle(NamedTuple):
    """At each age: the part of a cycle's cost that never falls with age, the part that never rises, and its length."""

    rising: Array
    falling: Array
    length: Array

    def rate(self) -> Array:
        """The cost rate; infinite where it is undefined."""
        rate = (self.rising + self.falling) / self.length
        return np.where(np.isnan(rate), np.inf, rate)

    def bounds(self) -> Array:
        """The least that the rate can be between each age and the next."""
        bounds: Array = (self.rising[..., :-1] + self.falling[..., 1:]) / self.length[..., 1:]
        return bounds


class Minimum(NamedTuple):
    """The best age, infinite for "never"; its cost rate; and why it is not proved best, if it is not."""

    age: float
    rate: float
    doubt: str | None = None


@np.errstate(all="ignore")
def lowest(cycle: Callable[[Array], Cycle], knots: Array, never: float, least_saving: float) -> Minimum:
    """The best age up to the last of the ascending `knots`, if it saves `least_saving` of the rate of `never`."""
    first = cycle(knots)
    ages, rates, bounds = knots[None], first.rate()[None], first.bounds()[None]
    age, rate, doubt = np.inf, never * (1 - least_saving), None
    while True:
        if rates.min() < rate:
            age, rate = float(ages.flat[np.argmin(rates)]), float(rates.min())
        start, end = ages[:, :-1], ages[:, 1:]
        width = np.log(end / start)
        promising = (bounds < rate * (1 - TOLERANCE)) & (width > NARROWEST_PANEL)
        beside_best = ((start == age) | (end == age)) & (width > AGE_PRECISION)
        still_open = promising | beside_best
        if not still_open.any():
            break
        if still_open.sum() > MAX_PANELS:
            doubt = "the cost curve is too rough to search to the end"
            break
        ages = subdivide(start[still_open], end[still_open], _CUTS)
        cut = Cycle(*(part.reshape(ages.shape) for part in cycle(ages.ravel())))
        rates = cut.rate()
        sag = np.abs(np.diff(rates, 2)).max(axis=1, keepdims=True)
        bounds = np.fmax(cut.bounds(), np.minimum(rates[:, :-1], rates[:, 1:]) - sag)
    if 0 < first.falling[0] / first.length[0] < rate * (1 - TOLERANCE):
        doubt = "a planned job is so cheap that an age below any that was searched might cost less"
    return Minimum(age, rate if age < np.inf else never, doubt)
