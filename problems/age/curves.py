"""The cost curve of age replacement and its minimum, for a whole fleet at once: a row for each asset.

Let G(t) be the expected failures in a cycle by age t, and S(t) the chance that the cycle lasts that long:
F and R when a failure ends the cycle, H and 1 under minimal repair. With discount rate δ the cost rate is
N / D, where N = cp·e^(−δT)·S(T) + cf·∫e^(−δt)dG and D = ∫e^(−δt)·S dt. Its slope has the sign of
(c·h(T) − δ·cp)·D − N, where c is cf − cp, or cf under minimal repair.

That expression rises and falls with the hazard h. So a life that declares `hazard_turns_once` has at most one
dip. Nothing of the kind is known of a mixture, competing modes or a SciPy life, which `searched` deals with.
"""

from functools import cached_property

import numpy as np

from optim.core.variables import Array, Metrics
from problems.lifetimes.distributions import Distribution, Empirical, Gamma, Numbers, ShiftedWeibull, Weibull, special
from problems.lifetimes.distributions.compound import KNOT_HAZARDS
from problems.numerics.curve_search import Cycle
from problems.numerics.quadrature import Antiderivative
from problems.service_age import JUST_BEFORE, MIN_SAVING, with_baseline

BEYOND = 3.0 ** np.arange(1, 25)
"""Multiples of the last knot of a life, since minimal repair keeps an asset in service far beyond it."""
DISCOUNTS = np.concatenate([[1e-12, 1e-9, 1e-6], np.geomspace(1e-3, 200, 32)])
"""Values of rate × age between which the discount factor is smooth."""

DIP_HALVINGS = 44
"""Of a panel in log age, which places a dip to about 13 digits without importing `scipy.optimize`."""
MAX_USEFUL_HAZARD = 40.0
"""So few assets outlive this cumulative hazard that replacing them saves nothing that a float can hold."""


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
        own = rows * (life.landmarks() if isinstance(life, Empirical) else life.inverse_cumulative_hazard(KNOT_HAZARDS))
        own = np.fmax.accumulate(np.where(np.isfinite(own), np.maximum(own, 1e-300), 1e-300), axis=1)
        parts = [own[:, :1] * JUST_BEFORE, own, own[:, -1:] * BEYOND]
        if self.discounted:
            parts.append(DISCOUNTS / self.discount)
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


class ShiftedWeibullCurve(Curve):
    """Weibull lives with a location. With a shape of 1 or less the hazard jumps there, and so the dip is a corner."""

    life: ShiftedWeibull

    def _uptime(self, ages: Array) -> Array:
        life = self.life
        rest = Weibull(life.shape, life.scale)
        hazard = life.cumulative_hazard(ages)
        return np.where(hazard > 1e-17, life.location + rest.mean() * special().gammainc(1 / life.shape, hazard), ages)

    def dips(self) -> Array:
        """Rounding must not put an age past the corner, where a small shape takes its toll at once."""
        ages = super().dips()
        at_corner = (self.life.shape <= 1) & np.isfinite(ages)
        return np.where(at_corner, self.life.location * JUST_BEFORE, ages)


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
