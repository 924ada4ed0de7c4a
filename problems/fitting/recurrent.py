"""Models for units that are repaired and fail again: the power law, and Kijima's type II."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.random import Generator

from optim.variables import Array
from problems.distributions import Weibull
from problems.fitting.likelihood import Fit, Likelihood, NoFit, Parameter, precision_warnings

RECURRENT_MODELS = ("power-law", "kijima2")
_STARTS = [(shape, factor) for shape in (0.8, 2.5) for factor in (0.05, 0.35, 0.65, 0.95)]
_LEAST_FACTOR_WITH_TIES = 0.01


@dataclass(frozen=True)
class RecurrentData:
    """For each unit, its ascending ages at failure and the age at which watching it ended."""

    times: Sequence[Array]
    ends: Array

    @property
    def failures(self) -> int:
        """How many failures there were in all."""
        return sum(map(len, self.times))

    def mean_failure_steps(self) -> tuple[Array, Array]:
        """Ages and the mean number of failures by each, with no model: Nelson's estimate."""
        ages = np.sort(np.concatenate(self.times))
        return ages, np.cumsum(1 / (len(self.ends) - np.searchsorted(np.sort(self.ends), ages)))


def fit_recurrent(data: RecurrentData, model: str) -> Fit:
    """Fit a model whose expected failures by virtual age t are (t / scale)^shape."""
    least = 2 if model == "power-law" else 4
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
            peaks = [peak for peak in peaks if peak[0][2] > 1.1 * _LEAST_FACTOR_WITH_TIES]
            warnings.append("Some failures of one unit share an age, so age factors near 0 could not be considered.")
        if not peaks:
            raise NoFit(
                "the kijima2 likelihood has no finite maximum, because some failures of one unit share an age; "
                "merge those records or give their exact ages, or fit the power-law model"
            )
        point, height = likelihood.maximum(max(peaks, key=lambda peak: peak[1])[0])
    intervals, trend = likelihood.intervals(point, height, model), laplace_test(data)
    parameters = likelihood.shown(point)
    if model == "power-law" and trend["p_value"] >= 0.05:
        warnings.append("The records show no clear trend: a constant failure rate would explain them too.")

    def resample(rng: Generator) -> dict[str, float] | None:
        """Records are drawn from the fitted law itself, since there may be only one unit to draw from."""
        counts = rng.poisson((data.ends / parameters["scale"]) ** parameters["shape"])
        times = [
            np.sort(end * (1 - rng.random(n)) ** (1 / parameters["shape"]))
            for end, n in zip(data.ends, counts, strict=True)
        ]
        other = _likelihood(RecurrentData(times, data.ends), unit, model, False)
        found, _ = other.maximum(point, precision=1e-3)
        return None if counts.sum() < 2 or other.at_infinity(found) else other.shown(found)

    return Fit(
        model=model,
        parameters=parameters,
        intervals=intervals,
        log_likelihood=height - data.failures * float(np.log(unit)),
        failures=data.failures,
        units=len(data.ends),
        warnings=warnings + precision_warnings(data.failures, intervals),
        data=data,
        resample=resample if model == "power-law" else None,
        trend_test=trend,
    )


def mean_failures(parameters: dict[str, float], ages: Array) -> Array:
    """A fitted model's mean failures by each age. Kijima's has no formula, so it is the mean of 2,000 units."""
    life = Weibull(parameters["shape"], parameters["scale"])
    if "age_factor" not in parameters:
        return np.asarray(life.cumulative_hazard(ages))
    rng, (clock, virtual), counts = np.random.default_rng(0), np.zeros((2, 2000)), np.zeros(len(ages))
    for _ in range(10_000):
        reached = life.at_hazard(life.cumulative_hazard(virtual) + rng.standard_exponential(len(clock)))
        clock, virtual = clock + reached - virtual, parameters["age_factor"] * reached
        counts += np.searchsorted(np.sort(clock), ages)
        if clock.min() > ages[-1]:
            break
    return counts / len(clock)


def laplace_test(data: RecurrentData) -> dict[str, Any]:
    """With no trend, failures are spread evenly over each unit's watch; one that ends the watch is not counted."""
    excess = variance = 0.0
    for times, end in zip(data.times, data.ends, strict=True):
        free = times[:-1] if len(times) and times[-1] == end else times
        excess, variance = excess + float(np.sum(free - end / 2)), variance + len(free) * float(end) ** 2 / 12
    statistic = excess / variance**0.5 if variance else 0.0
    p_value = 2 * NormalDist().cdf(-abs(statistic))
    verdict = (
        "no clear trend" if p_value >= 0.05 else f"failures are {'speeding up' if statistic > 0 else 'slowing down'}"
    )
    return {"test": "Laplace", "statistic": statistic, "p_value": p_value, "verdict": verdict}


def _likelihood(data: RecurrentData, unit: float, model: str, tied: bool) -> Likelihood:
    parameters = [Parameter("shape", np.log(0.05), np.log(50)), Parameter("scale", -25, 25, lambda p: unit * np.exp(p))]
    times, ends = np.concatenate(data.times) / unit, data.ends / unit

    def log_likelihood(point: Array, at_failure: Array, starts: Array, stops: Array) -> float:
        shape, scale = np.exp(point[:2])
        intensity = np.log(shape / scale) + (shape - 1) * np.log(at_failure / scale)
        return float(np.sum(intensity) - np.sum((stops / scale) ** shape) + np.sum((starts / scale) ** shape))

    if model == "power-law":
        return Likelihood(lambda point: log_likelihood(point, times, np.zeros(0), ends), parameters)

    from scipy.signal import lfilter

    # A row of gaps for each unit, the last of them unfinished, padded with zeros.
    counts = np.array([len(own) for own in data.times])
    gaps = np.zeros((len(counts), counts.max() + 1))
    for row, (own, end) in enumerate(zip(data.times, data.ends, strict=True)):
        gaps[row, : len(own) + 1] = np.diff(own, prepend=0, append=end) / unit
    failing, running = np.arange(gaps.shape[1]) < counts[:, None], gaps > 0

    def kijima(point: Array) -> float:
        reached = lfilter([1.0], [1.0, -point[2]], gaps, axis=1)  # each age is ρ × the last, plus the gap
        return log_likelihood(point, reached[failing], np.maximum(reached - gaps, 0)[running], reached[running])

    factor = Parameter("age_factor", _LEAST_FACTOR_WITH_TIES if tied else 0.0, 1.0, float, closed=True)
    return Likelihood(kijima, [*parameters, factor])
