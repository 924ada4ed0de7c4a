"""The log-likelihood of life records, term by term, and the prior that resamples add to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.distributions import Distribution, Weibull
from problems.lifetimes.fitting.life_data import LifeData
from problems.lifetimes.keys import FAMILIES

FITTINGS = {name: family.fitting for name, family in FAMILIES.items() if family.fitting}

_NODES = np.polynomial.legendre.leggauss(6)[0] / 2
"""Where a bin's records are gathered, in widths from its middle. Six leave an error of the sixth power of the width."""
_WEIGHTS_FROM_MOMENTS = np.linalg.inv(np.vander(_NODES, increasing=True))
_MAX_BINS = 100_000


@dataclass(frozen=True)
class Model:
    """Call it with a point, or with a column of values for each parameter, for the life there."""

    name: str
    known_shape: float | None = None

    def __call__(self, point: Array) -> Distribution:
        """A Weibull of known shape has only its log scale for a point."""
        if self.known_shape is None:
            return FITTINGS[self.name].at(point)
        return Weibull(self.known_shape, np.exp(point[0]))

    def stretched(self, point: Array, factor: float) -> Distribution:
        """The life at a point, with every age multiplied by `factor`."""
        shape = FITTINGS[self.name].shape
        is_time = np.arange(len(point)) == len(point) - 1
        if shape and shape.is_time:
            is_time[0] = True
        return self(np.where(is_time, point + np.log(factor), point))


@dataclass(frozen=True)
class Terms:
    """Records as the likelihood needs them.

    Units failed at `times`, or within `spans` (a row of lower and upper age each). Surviving to one of the `ages` has
    a negative weight on the cumulative hazard there, and entering late a positive one.
    """

    times: Array
    time_counts: Array
    ages: Array
    age_weights: Array
    spans: Array
    span_counts: Array

    @classmethod
    def of(cls, data: LifeData, unit: float) -> "Terms":
        """The terms of each record, with ages in `unit`s."""
        exact = data.lower == data.upper
        between = np.isfinite(data.upper) & ~exact
        ages = np.concatenate([data.lower[~exact], data.entry]) / unit
        weights = np.concatenate([-data.count[~exact], data.count])
        return cls(
            times=data.lower[exact] / unit,
            time_counts=data.count[exact],
            ages=ages[ages > 0],
            age_weights=weights[ages > 0],
            spans=np.column_stack([data.lower[between], data.upper[between]]) / unit,
            span_counts=data.count[between],
        )

    def __len__(self) -> int:
        return len(self.times) + len(self.ages) + len(self.spans)

    def merged(self) -> "Terms":
        """The same but for rounding, with one term for equal records: far fewer, in a long log of days or hours."""
        return Terms(
            *merged(self.times, self.time_counts),
            *merged(self.ages, self.age_weights),
            *merged(self.spans, self.span_counts),
        )

    def condensed(self, width: float) -> "Terms":
        """Nearly the same for any life that is smooth over this `width` in log age, and few however long the log.

        The records in each bin give way to six weighted ages that have the same first six moments.
        """
        times, time_counts = _condensed(self.times, self.time_counts, width)
        ages, age_weights = _condensed(self.ages, self.age_weights, width)
        spans, span_counts = merged(self.spans, self.span_counts)
        return Terms(times, time_counts, ages, age_weights, spans, span_counts)


@dataclass(frozen=True)
class LogLikelihood:
    """Call it as you would its `model`."""

    model: Model
    terms: Terms

    def __call__(self, point: Array) -> Any:
        """The log-likelihood at the point, or at each of a column of them."""
        life, terms = self.model(point), self.terms
        total = (terms.time_counts * life.log_pdf(terms.times)).sum(axis=-1)
        if len(terms.ages):
            total += (terms.age_weights * life.cumulative_hazard(terms.ages)).sum(axis=-1)
        if len(terms.spans):
            lower, upper = np.ascontiguousarray(terms.spans.T)
            gained = life.cumulative_hazard(upper) - life.cumulative_hazard(lower)
            total += (terms.span_counts * np.log(-np.expm1(-gained))).sum(axis=-1)
        return total


def merged(values: Array, weights: Array) -> tuple[Array, Array]:
    """The distinct values, or rows of two, and the total weight of each."""
    if values.ndim == 2:  # as complex numbers, pairs sort in the same order and far more quickly
        pairs, weights = merged(values[:, 0] + 1j * values[:, 1], weights)
        return np.column_stack([pairs.real, pairs.imag]), weights
    distinct, places = np.unique(values, return_inverse=True)
    return distinct, np.bincount(places, weights, len(distinct))


def _condensed(ages: Array, weights: Array, width: float) -> tuple[Array, Array]:
    if not len(ages):
        return ages, weights
    log_ages = np.log(ages)
    first = log_ages.min()
    width = max(width, (log_ages.max() - first) / _MAX_BINS)
    places = (log_ages - first) / width
    bins = np.rint(places).astype(np.intp)
    used, offsets = np.flatnonzero(np.bincount(bins)), places - bins
    if len(used) * len(_NODES) >= len(ages):
        return ages, weights
    moments, weighted_power = [], weights.astype(float)
    for _ in _NODES:
        moments.append(np.bincount(bins, weighted_power)[used])
        weighted_power *= offsets
    nodes = np.exp(first + width * (used[:, None] + _NODES))
    return nodes.ravel(), (np.column_stack(moments) @ _WEIGHTS_FROM_MOMENTS).ravel()


@dataclass(frozen=True)
class LogPrior:
    """Two adjustments to the right-invariant prior, neither of which touches the records for which that is exact.

    When nearly all units are suspended at a set age, intervals on a Weibull shape are exact under that prior divided
    by the spread of ln(life). So it is divided by the spread to the power of the `suspended_share`.

    Records that all start late cannot rule out that nearly every unit died before, and a flat prior would put most
    of its weight there. So it is multiplied by the chance of living to the `first_entry`.
    """

    model: str
    suspended_share: float
    first_entry: float

    @classmethod
    def of(cls, data: LifeData, model: str, unit: float) -> "LogPrior":
        """The prior for these records, with ages in `unit`s."""
        last_failure = data.lower[data.lower == data.upper].max(initial=0)
        suspended = np.isinf(data.upper) & (data.lower > data.entry) & (data.lower != last_failure)
        return cls(model, float(np.average(suspended, weights=data.count)), float(data.entry.min() / unit))

    def __call__(self, point: Array) -> Any:
        """Its logarithm at the point, but for a constant."""
        family = FITTINGS[self.model]
        log_prior = -self.suspended_share * family.log_spread(point)
        if family.log_prior:
            log_prior = log_prior + family.log_prior(point)
        if self.first_entry and family.shape:
            log_prior = log_prior - family.at(point).cumulative_hazard(self.first_entry)
        return np.reshape(log_prior, point.shape[1:2])
