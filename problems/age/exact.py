"""The cost curve of age replacement and its minimum, for a whole fleet at once: a row for each asset.

Let G(t) be the expected failures in a cycle by age t, and S(t) the chance that the cycle lasts that long:
F and R when a failure ends the cycle, H and 1 under minimal repair. With discount rate δ the cost rate is
N / D, where N = cp·e^(−δT)·S(T) + cf·∫e^(−δt)dG and D = ∫e^(−δt)·S dt. Its slope has the sign of
(c·h(T) − δ·cp)·D − N, where c is cf − cp, or cf under minimal repair.

That expression rises and falls with the hazard h. So a life that declares `hazard_turns_once` has at most one
dip. Nothing of the kind is known of a SciPy life, and its whole curve is searched.
"""

from functools import cached_property

import numpy as np

from optim.core.variables import Array, Metrics
from optim.core.wording import number
from problems.lifetimes.distributions import Distribution, Empirical, Gamma, Numbers, Weibull, special
from problems.lifetimes.scipy_life import UNRESOLVED, ScipyLife
from problems.numerics.curve_search import Cycle, Minimum, lowest
from problems.numerics.quadrature import Antiderivative
from problems.service_age import JUST_BEFORE, MIN_SAVING, with_baseline

_HAZARDS = np.concatenate([np.geomspace(1e-24, 1e-2, 28), np.geomspace(0.015, 45, 36)])
_BEYOND = 3.0 ** np.arange(1, 25)
_DISCOUNTS = np.concatenate([[1e-12, 1e-9, 1e-6], np.geomspace(1e-3, 200, 32)])

DIP_HALVINGS = 44
"""Of a panel in log age, which places a dip to about 13 digits without importing `scipy.optimize`."""
MAX_USEFUL_HAZARD = 40.0
"""So few assets outlive this cumulative hazard that replacing them saves nothing that a float can hold."""
MIN_SCIPY_SAVING = 1e-9
"""A smaller saving may be the rounding of a SciPy distribution."""
TAIL_TOLERANCE = 1e-6
"""The share of the cost that ages too great to search may be left able to save."""


class Curve:
    """Any distribution, by quadrature. Costs and rates are columns, and ages have a row for each asset."""

    def __init__(self, life: Distribution, cp: Array, cf: Array, discount: Array, minimal: bool) -> None:
        self.life, self.cp, self.cf, self.discount, self.minimal = life, cp, cf, discount, minimal
        self.discounted = bool(discount.any())

    def metrics(self, ages: Array) -> Metrics:
        """Every metric at these ages, which may be infinite."""
        with np.errstate(all="ignore"):
            never = np.isinf(ages)
            t = np.where(never, self.life.inverse_cumulative_hazard(1.0), ages)
            cost, length = self._cycle(t)
            if self.minimal:
                uptime = t
            elif self.discounted:
                uptime = self._uptime(t)
            else:
                uptime = length
            metrics = {
                "cost_rate": np.where(never, self.never, cost / length),
                "reliability": np.where(never, 0.0, self.life.sf(t)),
                "failure_rate": np.where(never, self._final_failure_rate, self._failures(t) / uptime),
            }
        return with_baseline(metrics, self.never)

    def best_ages(self) -> Array:
        """The best age of each asset, as a column; infinite for "never"."""
        with np.errstate(all="ignore"):
            ages = self.dips()
            cost, length = self._cycle(ages)
            return np.where(cost / length < self.never * (1 - MIN_SAVING), ages, np.inf)

    def doubt(self) -> str | None:
        """Why the best ages are not proved best, if they are not."""
        if self.life.hazard_turns_once or isinstance(self.life, Empirical):
            return None
        return "this life's cost curve may have several dips, and a narrow one could have been missed"

    @cached_property
    def never(self) -> Array:
        """The cost rate of running to failure."""
        rate: Array = self.cf * self._final_failure_rate
        if self.discounted:
            cost, length = self._cycle(self._knots[:, -1:])
            rate = np.where(np.isnan(cost), np.inf, cost / length)
        return np.where(self.cf > 0, rate, 0.0)

    @cached_property
    def _final_failure_rate(self) -> Numbers:
        return self.life.final_hazard() if self.minimal else 1 / self.life.mean()

    def dips(self) -> Array:
        """The deepest dip of each curve, or NaN: bracketed where its slope turns between knots, then bisected."""
        if isinstance(self.life, Empirical):  # the cost falls between the possible lives, and jumps at each
            ages = self.life.landmarks() * JUST_BEFORE + np.zeros_like(self.cp)
            return np.take_along_axis(ages, np.argmin(np.divide(*self._cycle(ages)), axis=1)[:, None], axis=1)
        knots = self._knots
        cost, length = self._cycle(knots)
        slope, rate = self._slope(knots, cost, length), cost / length
        depth = np.where((slope[:, :-1] < 0) & (slope[:, 1:] >= 0), np.fmin(rate[:, :-1], rate[:, 1:]), np.inf)
        panel = np.argmin(depth, axis=1)[:, None]
        low, high = (np.take_along_axis(knots, panel + side, axis=1) for side in (0, 1))
        for _ in range(DIP_HALVINGS):
            middle = low * np.sqrt(high / low)
            falling = self._slope(middle, *self._cycle(middle)) < 0
            low, high = np.where(falling, middle, low), np.where(falling, high, middle)
        return np.where(np.isfinite(depth.min(axis=1, keepdims=True)), low, np.nan)

    def _slope(self, ages: Array, cost: Array, length: Array) -> Array:
        extra = self.cf if self.minimal else self.cf - self.cp
        slope: Array = (extra * self.life.hazard(ages) - self.discount * self.cp) * length - cost
        return slope

    def _cycle(self, ages: Array) -> tuple[Array, Array]:
        """N and D."""
        cycle = self._parts(ages)
        return cycle.rising + cycle.falling, cycle.length

    def _parts(self, ages: Array) -> Cycle:
        """The integral against dG is taken by parts, so that it needs no density."""
        failures, planned = self._failures(ages), self.cp * self._survival(ages)
        if not self.discounted:
            return Cycle(self.cf * failures, planned, ages if self.minimal else self._uptime(ages))
        weight = np.exp(-self.discount * ages)
        paid = np.where(weight > 0, weight * failures, 0.0) + self.discount * self._discounted_failures(ages)
        return Cycle(self.cf * paid, weight * planned, self._discounted_time(ages))

    def _failures(self, ages: Array) -> Numbers:
        return self.life.cumulative_hazard(ages) if self.minimal else self.life.cdf(ages)

    def _survival(self, ages: Array) -> Numbers:
        return 1.0 if self.minimal else self.life.sf(ages)

    def _uptime(self, ages: Array) -> Array:
        return self._survival_integral(ages)

    @cached_property
    def _knots(self) -> Array:
        life, rows = self.life, np.ones_like(self.cp)
        own = rows * (life.landmarks() if isinstance(life, Empirical) else life.inverse_cumulative_hazard(_HAZARDS))
        own = np.fmax.accumulate(np.where(np.isfinite(own), np.maximum(own, 1e-300), 1e-300), axis=1)
        parts = [own[:, :1] * JUST_BEFORE, own, own[:, -1:] * _BEYOND]
        if self.discounted:
            parts.append(_DISCOUNTS / self.discount)
        return np.sort(np.concatenate(parts, axis=1), axis=1)

    @cached_property
    def _survival_integral(self) -> Antiderivative:
        return Antiderivative(self.life.sf, self._knots)

    @cached_property
    def _discounted_time(self) -> Antiderivative:
        return Antiderivative(lambda t: np.exp(-self.discount * t) * self._survival(t), self._knots)

    @cached_property
    def _discounted_failures(self) -> Antiderivative:
        def integrand(t: Array) -> Array:
            return np.where(self.discount * t < 700, np.exp(-self.discount * t) * self._failures(t), 0.0)

        return Antiderivative(integrand, self._knots)


class WeibullCurve(Curve):
    """Undiscounted Weibull lives, where the integral is a gamma function and there is at most one dip."""

    life: Weibull

    def _uptime(self, ages: Array) -> Array:
        hazard = self.life.cumulative_hazard(ages)
        return np.where(hazard > 1e-17, self._mean * special().gammainc(1 / self.life.shape, hazard), ages)

    @cached_property
    def _mean(self) -> Numbers:
        return self.life.mean()

    def dips(self) -> Array:
        shape = self.life.shape + np.zeros_like(self.cp)
        extra = self.cf if self.minimal else self.cf - self.cp
        dips = (shape > 1) & (extra > 0)
        ratio = (self.cp / extra)[dips]
        hazard = np.full(shape.shape, np.nan)
        hazard[dips] = ratio / (shape[dips] - 1) if self.minimal else _best_hazard(1 / shape[dips], ratio)
        ages: Array = self.life.inverse_cumulative_hazard(hazard)
        return ages


class GammaCurve(Curve):
    """Gamma lives, whose integral has a closed form. With a small shape their knots are too far apart to do without."""

    life: Gamma

    def _uptime(self, ages: Array) -> Array:
        of_failed = self.life.mean() * special().gammainc(self.life.shape + 1, ages / self.life.scale)
        uptime: Array = of_failed + ages * self.life.sf(ages)
        return uptime


class ScipyCurve(Curve):
    """One asset with a life of any shape."""

    life: ScipyLife

    def best_ages(self) -> Array:
        return np.array([[self._minimum.age]])

    def doubt(self) -> str | None:
        if self._never_is_plainly_best:
            return None
        if not self.life.resolved:
            return UNRESOLVED
        if self._minimum.doubt:
            return self._minimum.doubt
        if self.minimal and not self._tail_bound() >= self._minimum.rate * (1 - TAIL_TOLERANCE):
            return (
                f"the life's failure rate cannot be told beyond age {number(self.life.tail.reach, 4)}, and under "
                "minimal repair a later age, or never, might cost less"
            )
        return None

    @cached_property
    def never(self) -> Array:
        """NaN where it rests on failures at ages of which nothing is known."""
        reach = self.life.tail.reach
        if not (self.minimal and self.discounted and self.cf.item() > 0 and np.isnan(self.life.final_hazard())):
            return super().never
        cost, length = self._cycle(np.array([[reach]]))
        return np.where(np.exp(-self.discount * reach) < MIN_SCIPY_SAVING, cost / length, np.nan)

    @property
    def _never_is_plainly_best(self) -> bool:
        return bool(self.cf.item() == 0 if self.minimal else self.cf.item() <= self.cp.item())

    @cached_property
    def _minimum(self) -> Minimum:
        def cycle(ages: Array) -> Cycle:
            return Cycle(*(np.broadcast_to(part, (1, len(ages)))[0] for part in self._parts(ages[None])))

        knots, least_saving = self._knots[0], MIN_SCIPY_SAVING
        with np.errstate(all="ignore"):
            never = float(self.never.item())
        if self._never_is_plainly_best:
            return Minimum(np.inf, never)
        if self.minimal:
            knots = knots[knots <= self.life.tail.reach]
            if not self.discounted:  # "never" is then a limit, read from a trend
                least_saving = TAIL_TOLERANCE / 10
        return lowest(cycle, knots, np.inf if np.isnan(never) else never, least_saving)

    def _tail_bound(self) -> float:
        """The least cost rate that minimal repair could have beyond the ages searched.

        Out there each further unit of D adds at least cf·h − δ·cp to N, for the least hazard h that the tail has.
        """
        tail, discount = self.life.tail, self.discount.item()
        with np.errstate(all="ignore"):
            cost, length = (part.item() for part in self._cycle(np.array([[tail.reach]])))
        marginal = self.cf.item() * tail.least_hazard - discount * self.cp.item()
        further = tail.end - tail.reach
        if discount:
            further = -np.exp(-discount * tail.reach) * np.expm1(-discount * further) / discount
        at_last = marginal if np.isinf(further) else (cost + marginal * further) / (length + further)
        return float(min(cost / length, at_last))

    @cached_property
    def _knots(self) -> Array:
        knots = self.life.knots
        if self.discounted:
            knots = np.union1d(knots, _DISCOUNTS / self.discount.item())
        return knots[None]


def _best_hazard(a: Array, ratio: Array) -> Array:
    """Solve g(z) = z^(1−a)·γ(a, z) − 1 + e^(−z) = cp / (cf − cp) for z = H(T), where a = 1 / shape.

    g rises and is concave with g′(0) = (1 − a) / a, so Newton's steps climb from the root of that tangent
    and never pass the root. They stop at `MAX_USEFUL_HAZARD`.
    """
    z = np.minimum(ratio * a / (1 - a), MAX_USEFUL_HAZARD)
    gamma, active = special().gamma(a), np.arange(len(z))
    for _ in range(100):
        if not len(active):
            break
        x, order = z[active], a[active]
        scaled = x**-order * gamma[active] * special().gammainc(order, x)
        step = (ratio[active] - x * scaled - np.expm1(-x)) / ((1 - order) * scaled)
        z[active] = np.minimum(x + step, MAX_USEFUL_HAZARD)
        # The error that is left is below the square of the step.
        active = active[(step > 1e-6 * x) & (x + step < MAX_USEFUL_HAZARD)]
    return np.asarray(z)


def curve(life: Distribution, cp: Numbers, cf: Numbers, discount: Numbers, *, minimal: bool) -> Curve:
    """The curve for assets of one family, either all discounted or none; or for one asset with a SciPy life."""
    cp, cf, discount = (np.asarray(value, float).reshape(-1, 1) for value in (cp, cf, discount))
    if isinstance(life, ScipyLife):
        return ScipyCurve(life, cp, cf, discount, minimal)
    if isinstance(life, Gamma):
        return GammaCurve(life, cp, cf, discount, minimal)
    kind = WeibullCurve if isinstance(life, Weibull) and not discount.any() else Curve
    return kind(life, cp, cf, discount, minimal)
