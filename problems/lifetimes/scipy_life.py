"""Any continuous distribution from `scipy.stats`: with gaps, kinks, spikes or several modes.

Only its distribution function and density are relied on. Quantiles are checked against them, and moments are
integrated here, because SciPy's own are slow or wrong for a user's subclass.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from optim.core.errors import InputError
from optim.core.variables import Array
from problems.lifetimes.distributions import Distribution, Numbers
from problems.lifetimes.distributions.cells import SPENT_HAZARD, cell_edges, cell_nodes
from problems.lifetimes.distributions.compound import cdf_tolerance
from problems.lifetimes.distributions.family import Family, scipy_refusal
from problems.lifetimes.scipy_source import DensitySource, Source
from problems.lifetimes.scipy_tail import DensityTail, Tail
from problems.numerics.quadrature import Antiderivative, smooth_knots, subdivide

TAIL_HAZARDS = (12.0, 20.0)
"""The cumulative hazards from which the density is tried in place of the survival function. As 1 − cdf, that has ten
digits left at the first and seven at the second, which is for a life with a kink or a gap between the two."""
UNRESOLVED = "the life's distribution function is too rough or too inexact to follow"
"""Why nothing is proved of a life that is not `resolved`."""
_DOUBLINGS = 2.0 ** np.arange(-100, 0)


def from_scipy(scipy: Any, families: Iterable[Family]) -> Distribution:
    """One of our own `families` where there is one, so that closed forms apply."""
    from scipy import stats

    if isinstance(scipy, stats.rv_continuous):
        if scipy.numargs:
            raise InputError(f"got {scipy.name} with no parameters; call it with its {scipy.shapes} and scale")
        scipy = scipy()
    if isinstance(scipy, type) or any(base.__name__ == "DiscreteDistribution" for base in type(scipy).__mro__):
        raise InputError("got a class or a discrete distribution; give a continuous distribution with its parameters")
    family = getattr(scipy, "dist", scipy)
    name = getattr(family, "name", type(family).__name__)
    low, high = scipy.support()
    if np.ndim(low) or not low < high:
        raise InputError(f"got a {name} distribution with invalid parameters; give one valid number for each")
    for ours in families:
        is_same_family = ours.scipy_name and type(family) is type(getattr(stats, ours.scipy_name))
        if is_same_family and low >= 0 and ours.from_scipy and (equal := ours.from_scipy(scipy)):
            return equal
    source = Source(scipy)
    if source.classic and not source.defines("_cdf"):
        source = DensitySource(scipy)
    if low < 0 and source.cumulative_hazard(np.zeros(1))[0] != 0:
        raise scipy_refusal(name)
    life = ScipyLife(source)
    if not 0 < life.mean() < np.inf:
        raise scipy_refusal(name)
    return life


class ScipyLife(Distribution):
    """A distribution of any shape.

    Attributes:
        end: the age by which every life has ended; infinite if there is none.
        tail: what is known at great age.
        knots: ages between which the distribution function is smooth, from before the first failure into the tail.
        resolved: whether such knots were found.
    """

    def __init__(self, source: Source) -> None:
        self.source, self.end = source, source.high
        median, *tail_starts, spent = self._first_ages(np.array([np.log(2), *TAIL_HAZARDS, SPENT_HAZARD]))
        if not np.isfinite(tail_starts[0]):
            raise InputError(
                "got a distribution function that does not reach 1; give one that does, with a finite mean"
            )
        if np.isfinite(spent) and source.exceeds_one(min(2 * spent, source.high * (1 - 1e-9))):
            raise InputError("got a distribution function that goes above 1; make its weights add up to 1")
        abrupt = spent < tail_starts[-1] * 1.001
        if abrupt and source.log_pdf(np.array([spent * (1 + 1e-6)]))[0] == -np.inf:
            self.end = min(self.end, spent)  # as where a histogram's last bins are empty
        self.tail = self._find_tail(tail_starts)
        if isinstance(self.tail, DensityTail):
            last, far = self.tail.start, self.tail.knots
        else:
            last = min(self.end, spent if np.isfinite(spent) else self.tail.reach)
            far = np.array([self.tail.reach, last])
        spread = median - source.low
        doublings = 2.0 ** np.arange(np.log2(max(last - source.low, spread) / spread))
        knots = source.low + spread * np.concatenate([_DOUBLINGS, doublings])
        knots = np.unique(np.append(knots[(knots > 1e-300) & (knots < last)], last))
        knots, resolved = smooth_knots(self._source_cdf, knots, cdf_tolerance)
        self.knots, self.resolved = np.union1d(knots, far), resolved and source.exact
        hazards = self.cumulative_hazard(self.knots)
        self._knot_hazards = np.fmax.accumulate(hazards)
        if (np.exp(-hazards) - np.exp(-self._knot_hazards) > 1e-6).any():
            raise InputError("got a distribution function that falls with age; give one that rises from 0 to 1")

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        t = np.asarray(t, float)
        hazard = np.where(t >= self.end, np.inf, np.where(np.isnan(t), np.nan, 0.0))
        near = (t > self.source.low) & (t < self.end)
        if isinstance(self.tail, DensityTail):
            far = near & (t > self.tail.start)
            hazard[far] = self.tail.cumulative_hazard(t[far])
            near = near & ~far
        hazard[near] = self.source.cumulative_hazard(t[near])
        return np.where(np.isnan(hazard) & (t > self.tail.reach), np.inf, hazard)

    def hazard(self, t: Numbers) -> Numbers:
        with np.errstate(all="ignore"):
            hazard = super().hazard(t)
        if isinstance(self.tail, DensityTail):
            return np.where(t > self.tail.start, self.tail.hazard(np.maximum(t, self.tail.start)), hazard)
        return hazard

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        H = np.asarray(H, float)
        ages = np.where(H > 0, np.where(np.isinf(H), self.end, self.knots[-1]), self.source.low)
        wanted = (H > 0) & (self._knot_hazards[-1] >= H) & np.isfinite(H)
        targets, places = np.unique(H[wanted], return_inverse=True)
        found = np.full(targets.shape, np.nan)
        central = (targets > 1e-12) & (targets < TAIL_HAZARDS[0])
        found[central] = self.source.guess_age(targets[central])
        wrong = ~np.isclose(self.cumulative_hazard(found), targets, rtol=1e-10, atol=0)
        found[wrong] = self._invert(targets[wrong])
        ages[wanted] = found[places]
        return ages

    def log_pdf(self, t: Numbers) -> Numbers:
        return self.source.log_pdf(t)

    def mean(self) -> Numbers:
        return self._mean

    def moment(self, power: float) -> Numbers:
        """Integrated by parts between the knots. Beyond them the distribution is taken to go as a power of the age."""
        if power == 0:
            return 1.0
        with np.errstate(all="ignore"):
            return self._positive_moment(power) if power > 0 else self._negative_moment(power)

    def final_hazard(self) -> Numbers:
        return self.tail.final_hazard

    def sample(self, size: int | tuple[int, ...], rng: Generator) -> Numbers:
        values = self.source.sample(size, rng)
        return super().sample(size, rng) if values is None else values

    def nodes(self, low: Numbers = 0.0, high: Numbers = np.inf) -> tuple[Array, Array]:
        """One rule over the quantiles where they are smooth; else a rule for each cell, which gets its exact mass."""
        if self._has_smooth_quantiles:
            return super().nodes(low, high)
        return cell_nodes(self, self._cell_edges, low, high)

    @cached_property
    def _mean(self) -> float:
        return float(self.moment(1))

    @cached_property
    def _has_smooth_quantiles(self) -> bool:
        values, weights = super().nodes()
        return all(abs(weights @ values**power / self.moment(power) - 1) < 1e-8 for power in (1, 0.5))

    @cached_property
    def _cell_edges(self) -> Array:
        return cell_edges(self.knots, self._knot_hazards)

    def _positive_moment(self, power: float) -> float:
        first, last = self.knots[[0, -1]]
        integral = Antiderivative(lambda t: power * t ** (power - 1) * self.sf(t), self.knots[None]).totals[0]
        moment = first**power + integral[-1] - integral[1]
        if np.isfinite(self.end) or self.sf(last) == 0:
            return float(moment)
        if isinstance(self.tail, DensityTail):
            decay = last * self.hazard(last)
        else:
            earlier, later = self.inverse_cumulative_hazard(np.array(TAIL_HAZARDS))
            decay = (TAIL_HAZARDS[1] - TAIL_HAZARDS[0]) / np.log(later / earlier)
        if decay <= power * 1.0001:
            return np.inf
        return float(moment + power * last**power * self.sf(last) / (decay - power))

    def _negative_moment(self, power: float) -> float:
        for hazards in (np.array([1e-24, 1e-22]), np.array([1e-10, 1e-8])):  # the second if the first is rounded away
            first, later = ages = self.inverse_cumulative_hazard(hazards)
            if np.allclose(self.cumulative_hazard(ages), hazards, rtol=1e-6, atol=0):
                break
        growth = np.log(100) / np.log(later / first)
        if not growth > -power * 1.0001:
            return np.inf  # the mass near zero thins out no faster than the power grows
        knots = np.append(first, self.knots[self.knots > first])
        knots = np.unique(subdivide(knots[:-1], knots[1:], np.linspace(0, 1, 3)))  # the power is steep too
        integral = Antiderivative(
            lambda t: np.where(t > first, -power * t ** (power - 1) * self.cdf(t), 0), knots[None]
        )
        before = -power * hazards[0] * first**power / (growth + power)
        return float(before + integral.totals[0, -1] + knots[-1] ** power)

    def _first_ages(self, hazards: Array) -> Array:
        """The first ages at which SciPy's cumulative hazard reaches each of these; infinite where it never does."""
        source = self.source
        below, above = np.full(len(hazards), source.low), np.full(len(hazards), np.inf)
        for exponent in range(-340, 440, 10):  # upwards and no further than needed, since far values can be nonsense
            ages = np.minimum(source.low + 2.0 ** np.arange(exponent, exponent + 10), source.high)
            reached = source.cumulative_hazard(ages)[:, None] >= hazards
            for age, row in zip(ages, reached, strict=True):
                above = np.where(row, np.minimum(above, age), above)
                below = np.where(np.isinf(above), age, below)
            if np.isfinite(above).all():
                break
        found, shares = np.isfinite(above), np.linspace(0, 1, 17)
        below, high, rows = below[found], above[found], np.arange(found.sum())
        for _ in range(13):  # four bits each
            ages = below[:, None] + (high - below)[:, None] * shares
            reached = source.cumulative_hazard(ages) >= hazards[found, None]
            reached[:, 0], reached[:, -1] = False, True
            step = np.argmax(reached, axis=1)
            below, high = ages[rows, step - 1], ages[rows, step]
        above[found] = high
        return above

    def _find_tail(self, starts: list[float]) -> Tail:
        reach = max(start for start in starts if np.isfinite(start))
        if np.isfinite(self.end):
            declared = np.isfinite(self.source.high)
            return Tail(min(reach, self.end * (1 - 1e-12)), np.inf, self.end if declared else np.inf)
        for start in starts:
            if np.isfinite(start) and (tail := DensityTail.of(self.source, start)):
                return tail
        return Tail(reach, np.nan)

    def _source_cdf(self, t: Array) -> Array:
        cdf: Array = -np.expm1(-self.source.cumulative_hazard(t))
        return cdf

    def _invert(self, hazards: Array) -> Array:
        """The ages at these cumulative hazards, each bracketed by two knots."""
        from scipy.optimize.elementwise import find_root

        def excess(t: Array, target: Array) -> Array:
            relative: Array = np.minimum(self.cumulative_hazard(t), 1e6 * target) / target - 1
            return relative

        if not len(hazards):
            return hazards
        index = np.searchsorted(self._knot_hazards, hazards)
        below, above = np.append(self.source.low, self.knots)[index], self.knots[index]
        with np.errstate(all="ignore"):
            root = find_root(excess, (below, above), args=(hazards,), tolerances={"xrtol": 1e-14, "fatol": 1e-13})
        return np.where(np.isfinite(root.x), root.x, above)
