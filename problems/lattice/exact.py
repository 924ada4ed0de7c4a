"""The whole cost curve from S_k.

With K ~ Binomial(M, F(T)) cells failed by age T, every term is a mean over K:
R = E[S_K]; the cells replaced N = E[Σ_{k<K} S_k]; and, for exponential lives, ∫R = E[Σ_{k<K} S_k / (λ(M − k))].
"""

from functools import cached_property

import numpy as np

from optim.core.variables import Array, Metrics
from problems.lattice.parameters import LatticeParameters
from problems.lifetimes.distributions import Compound, Empirical, Exponential
from problems.lifetimes.scipy_life import UNRESOLVED, ScipyLife
from problems.numerics.curve_search import Cycle, Minimum, lowest
from problems.numerics.quadrature import Antiderivative
from problems.service_age import JUST_BEFORE, MIN_SAVING, with_baseline


def cycle_metrics(study: LatticeParameters, failed: Array, worked: Array, replaced: Array, length: Array) -> Metrics:
    """The metrics from a cycle's chances of ending each way, its failed cells and its length."""
    cells = study.cells if study.renew == "all" else replaced
    cost = study.component_cost * cells + study.failure_cost * failed + study.preventive_cost * worked
    return {"cost_rate": cost / length, "reliability": worked, "failure_rate": failed / length}


class Curve:
    """The metrics at any age, for a lattice that is as new after each service."""

    def __init__(self, study: LatticeParameters, works: Array, fails: Array) -> None:
        self.study = study
        M = study.cells
        k = np.arange(M)
        self._log_choose = np.concatenate([[0.0], np.cumsum(np.log((M - k) / (k + 1)))])
        replaced, waited = (np.concatenate([[0.0], np.cumsum(v)]) for v in (works[:-1], works[:-1] / (M - k)))
        self._terms = np.array([fails, works, replaced, waited])

    def metrics(self, ages: Array) -> Metrics:
        """Every metric at these ages, which may be infinite."""
        return with_baseline(self._plain_metrics(ages), self._never)

    def minimum(self) -> Minimum:
        """The lowest point of the whole curve, which must beat "never"."""
        life = self.study.lifetime
        if isinstance(life, Empirical):  # its cost falls between the possible lives, and jumps at each
            ages = life.landmarks() * JUST_BEFORE
            rates = self._plain_metrics(ages)["cost_rate"]
            if rates.min() < self._never * (1 - MIN_SAVING):
                return Minimum(float(ages[np.argmin(rates)]), float(rates.min()))
            return Minimum(np.inf, self._never)
        found = lowest(self._cycle, self._knots, self._never, MIN_SAVING)
        if isinstance(life, Compound | ScipyLife) and not life.resolved:
            return found._replace(doubt=UNRESOLVED)
        return found

    @cached_property
    def _never(self) -> float:
        return float(self._plain_metrics(np.array([np.inf]))["cost_rate"][0])

    def _plain_metrics(self, ages: Array) -> Metrics:
        return cycle_metrics(self.study, *self._outcomes(ages))

    def _cycle(self, ages: Array) -> Cycle:
        study = self.study
        failed, worked, replaced, length = self._outcomes(ages)
        failures, planned = study.failure_cost * failed, study.preventive_cost * worked
        if study.renew == "all":
            return Cycle(failures, planned + study.component_cost * study.cells, length)
        return Cycle(failures + study.component_cost * replaced, planned, length)

    def _outcomes(self, ages: Array) -> tuple[Array, Array, Array, Array]:
        """A cycle's chances of failing and of working to the end, its failed cells and its length."""
        life = self.study.lifetime
        failed, worked, replaced, waited = self._means(life.cumulative_hazard(ages))
        if isinstance(life, Exponential):
            length = waited / life.rate
        else:
            length = self._uptime(np.minimum(ages, self._knots[-1])[None])[0]
        return failed, worked, replaced, length

    def _means(self, hazards: Array) -> Array:
        """The mean of each term over K, for cells with these cumulative hazards. Only likely K are summed."""
        M = self.study.cells
        hazards = np.clip(hazards, 1e-300, 700)
        width = min(M + 1, int(12 * np.sqrt(M)) + 2 * self.study.block_rows * self.study.block_columns + 60)
        means = np.empty((len(self._terms), len(hazards)))
        for start in range(0, len(hazards), step := max(2**18 // width, 1)):
            H = hazards[start : start + step, None]
            share = -np.expm1(-H)
            k = np.clip((M * share).astype(int) - width // 2, 0, M + 1 - width) + np.arange(width)
            chance = np.exp(self._log_choose[k] + k * np.log(share) - (M - k) * H)
            means[:, start : start + step] = (self._terms[:, k] * chance).sum(axis=2) / chance.sum(axis=1)
        return means

    @cached_property
    def _knots(self) -> Array:
        """Ages close enough to follow R, which falls more steeply the more cells a block has."""
        life, M = self.study.lifetime, self.study.cells
        if isinstance(life, Empirical):
            return life.landmarks()
        hazards = np.concatenate([np.geomspace(1e-12, 1e-2, 40)[:-1] / M, np.geomspace(1e-2 / M, 60, 300)])
        knots = np.unique(np.maximum(life.inverse_cumulative_hazard(hazards), 1e-300))
        if isinstance(life, Compound | ScipyLife):  # quantiles step over its gaps and kinks
            knots = np.union1d(knots, life.knots[life.knots < knots[-1]])
        return np.append(knots[0] / 2, knots)

    @cached_property
    def _uptime(self) -> Antiderivative:
        hazard = self.study.lifetime.cumulative_hazard
        return Antiderivative(lambda ages: self._means(hazard(ages[0]))[1][None], self._knots[None])
