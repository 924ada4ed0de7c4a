"""Models for units that are repaired and fail again: the power law, and Kijima's type II."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.distributions import Weibull
from problems.lifetimes.fitting.life_data import LifeData
from problems.lifetimes.fitting.likelihood import Likelihood, NoFit, Parameter, log_scale, log_shape
from problems.lifetimes.fitting.posterior import Posterior
from problems.lifetimes.fitting.result import Fit, TrendTest, precision_warnings, range_statement
from problems.schema.parameters import LARGEST

RECURRENT_MODELS = ("power-law", "kijima2")
_STARTS = [(shape, factor) for shape in (0.8, 2.5) for factor in (0.05, 0.35, 0.65, 0.95)]
_MIN_FACTOR_WITH_TIES = 0.01
_TREND_LEVEL = 0.05  # the p-value below which a trend is reported
_SHAPES = (0.05, 50)  # what a lease can take


@dataclass(frozen=True)
class RecurrentData:
    """For each unit, its ascending ages at failure and the age at which watching it ended."""

    times: Sequence[Array]
    ends: Array

    @property
    def failures(self) -> int:
        """How many failures there were in all."""
        return sum(map(len, self.times))

    @property
    def densities(self) -> int:
        """How many failures are at a known age, as all are."""
        return self.failures

    def scaled(self, factor: float) -> "RecurrentData":
        """With every age multiplied by `factor`."""
        return RecurrentData([times * factor for times in self.times], self.ends * factor)

    def at_constant_rate(self) -> LifeData:
        """The stretches between failures as lives, which they are if the failure rate is constant."""
        gaps = [np.diff(times, prepend=0, append=end) for times, end in zip(self.times, self.ends, strict=True)]
        lower, upper = np.concatenate(gaps), np.concatenate([np.append(own[:-1], np.inf) for own in gaps])
        return LifeData(lower, upper, np.zeros(len(lower)), np.ones(len(lower)))

    def mean_failure_steps(self) -> tuple[Array, Array]:
        """Ages and the mean number of failures by each, with no model: Nelson's estimate."""
        ages = np.sort(np.concatenate(self.times))
        return ages, np.cumsum(1 / (len(self.ends) - np.searchsorted(np.sort(self.ends), ages)))


def fit_recurrent(data: RecurrentData, model: str) -> Fit:
    """Fit a model whose expected failures by virtual age t are (t / scale)^shape."""
    least = 1 if model == "power-law" else 4
    if data.failures < least:
        seen = {0: "are no failures", 1: "is only one failure"}.get(data.failures, f"are only {data.failures} failures")
        raise NoFit(f"there {seen}, and the {model} model needs at least {least}; add records")
    if np.concatenate(data.times).min() == data.ends.max():
        raise NoFit(
            "all the failure times are tied at the end of the records, so there is no finite maximum; add records"
        )
    unit, warnings = float(data.ends.max()), []
    tied = any((np.diff(times) == 0).any() for times in data.times)
    likelihood = _likelihood(data, unit, model, tied)
    size = np.log(len(data.ends) / data.failures)
    if model == "power-law":
        point, height = likelihood.maximum([0.0, size])
    else:
        peaks = [likelihood.maximum([np.log(shape), size / 2, factor], precision=1e-4) for shape, factor in _STARTS]
        if tied:
            # Under a near-perfect repair, a second failure at the same age has an unbounded density.
            peaks = [peak for peak in peaks if peak[0][2] > 1.1 * _MIN_FACTOR_WITH_TIES]
            warnings.append("Some failures of one unit share an age, so age factors near 0 could not be considered.")
        if not peaks:
            raise NoFit(
                "the kijima2 likelihood has no finite maximum, because some failures of one unit share an age; "
                "merge those records or give their exact ages, or fit the power-law model"
            )
        point, height = likelihood.maximum(max(peaks, key=lambda peak: peak[1])[0])
    intervals, trend = likelihood.intervals(point, height, model), laplace_test(data)
    parameters = likelihood.shown(point)
    if model == "power-law" and trend["p_value"] >= _TREND_LEVEL:
        warnings.append("The records show no clear trend: a constant failure rate would explain them too.")
    out_of_range, posterior = _out_of_range(model, parameters), None
    if model == "power-law":
        posterior = Posterior(
            likelihood, partial(_log_prior, _timed_share(data)), point, data.failures + len(data.ends)
        )
    return Fit(
        model=model,
        parameters=parameters,
        intervals=intervals,
        log_likelihood=height - data.failures * float(np.log(unit)),
        failures=data.failures,
        units=len(data.ends),
        warnings=warnings + precision_warnings(data.failures, intervals, out_of_range),
        data=data,
        resample=posterior,
        trend_test=trend,
        out_of_range=out_of_range,
    )


def _out_of_range(model: str, parameters: dict[str, float]) -> str | None:
    for key, (low, high) in {"shape": _SHAPES, "scale": (1 / LARGEST, LARGEST)}.items():
        if not low <= parameters[key] <= high:
            return range_statement(model, key, parameters[key])
    return None


def _timed_share(data: RecurrentData) -> float:
    """The share of units whose watch ended at a set age, and not at a failure."""
    return float(np.mean([end not in times[-1:] for times, end in zip(data.times, data.ends, strict=True)]))


def _log_prior(timed_share: float, point: Array) -> Array:
    """Intervals on the shape are exact under a flat prior if a failure ends the watch, else under that × shape."""
    return np.reshape(timed_share * point[0], point.shape[1:2])


def mean_failures(parameters: dict[str, float], ages: Array) -> Array:
    """A fitted model's mean failures by each age. Kijima's has no formula, so it is the mean of 2,000 units."""
    life = Weibull(parameters["shape"], parameters["scale"])
    if "age_factor" not in parameters:
        return np.asarray(life.cumulative_hazard(ages))
    rng, (clock, virtual), counts = np.random.default_rng(0), np.zeros((2, 2000)), np.zeros(len(ages))
    for _ in range(10_000):
        reached = life.inverse_cumulative_hazard(life.cumulative_hazard(virtual) + rng.standard_exponential(len(clock)))
        clock, virtual = clock + reached - virtual, parameters["age_factor"] * reached
        counts += np.searchsorted(np.sort(clock), ages)
        if clock.min() > ages[-1]:
            break
    return counts / len(clock)


def laplace_test(data: RecurrentData) -> TrendTest:
    """With no trend, failures are spread evenly over each unit's watch; one that ends the watch is not counted."""
    excess = variance = 0.0
    for times, end in zip(data.times, data.ends, strict=True):
        free = times[:-1] if len(times) and times[-1] == end else times
        excess, variance = excess + float(np.sum(free - end / 2)), variance + len(free) * float(end) ** 2 / 12
    statistic = excess / variance**0.5 if variance else 0.0
    p_value = 2 * NormalDist().cdf(-abs(statistic))
    verdict = (
        "no clear trend"
        if p_value >= _TREND_LEVEL
        else f"failures are {'speeding up' if statistic > 0 else 'slowing down'}"
    )
    return {"test": "Laplace", "statistic": statistic, "p_value": p_value, "verdict": verdict}


def _log_likelihood(point: Array, at_failure: Array, starts: Array, stops: Array) -> Any:
    """Units ran from the virtual ages `starts` to `stops`. A point may have a column of values for each parameter."""
    shape, scale = np.exp(point[:2])
    intensity = np.log(shape / scale) + (shape - 1) * np.log(at_failure / scale)
    by_stops, by_starts = (((ages / scale) ** shape).sum(axis=-1) for ages in (stops, starts))
    return intensity.sum(axis=-1) - by_stops + by_starts


def _likelihood(data: RecurrentData, unit: float, model: str, tied: bool) -> Likelihood:
    if model == "power-law":
        times, ends = np.concatenate(data.times) / unit, data.ends / unit
        return Likelihood(
            partial(_log_likelihood, at_failure=times, starts=np.zeros(0), stops=ends),
            [log_shape("shape", usual=_SHAPES, widest=(1e-3, 1e5)), log_scale("scale", unit)],
        )

    from scipy.signal import lfilter

    # A row of gaps for each unit, the last of them unfinished, padded with zeros.
    counts = np.array([len(own) for own in data.times])
    gaps = np.zeros((len(counts), counts.max() + 1))
    for row, (own, end) in enumerate(zip(data.times, data.ends, strict=True)):
        gaps[row, : len(own) + 1] = np.diff(own, prepend=0, append=end) / unit
    failing, running = np.arange(gaps.shape[1]) < counts[:, None], gaps > 0

    def kijima(point: Array) -> Any:
        reached = lfilter([1.0], [1.0, -point[2]], gaps, axis=1)  # each age is ρ × the last, plus the gap
        return _log_likelihood(point, reached[failing], np.maximum(reached - gaps, 0)[running], reached[running])

    factor = Parameter("age_factor", _MIN_FACTOR_WITH_TIES if tied else 0.0, 1.0, float, closed=True)
    # No wider shapes: an age factor can bring a few failures to one virtual age, where the likelihood has no bound.
    return Likelihood(kijima, [log_shape("shape", usual=_SHAPES, widest=_SHAPES), log_scale("scale", unit), factor])
