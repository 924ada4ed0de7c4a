"""Life distributions from records that may be censored and truncated."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from optim.variables import Array, Rows
from optim.wording import listed, number
from problems.distributions import Distribution, Exponential, Gamma, Lognormal, Weibull
from problems.fitting.likelihood import Fit, Likelihood, NoFit, Parameter, precision_warnings

_FAMILIES: dict[str, Callable[[Array], Distribution]] = {
    "weibull": lambda p: Weibull(*np.exp(p)),
    "lognormal": lambda p: Lognormal(p[1], np.exp(p[0])),
    "gamma": lambda p: Gamma(*np.exp(p)),
    "exponential": lambda p: Exponential(np.exp(-p[0])),
}
LIFE_MODELS = (*_FAMILIES, "best")
_REACH = 25.0  # in natural logarithms of the typical recorded time


@dataclass(frozen=True)
class LifeData:
    """`count` units, watched from age `entry`, whose life ended between `lower` and `upper`.

    The two are equal for a failure at a known age, and `upper` is infinite for a unit last seen working.
    """

    lower: Array
    upper: Array
    entry: Array
    count: Array

    @property
    def failures(self) -> int:
        """How many units failed."""
        return int(self.count[np.isfinite(self.upper)].sum())

    def survival_steps(self) -> tuple[Array, Array]:
        """Ages and the share surviving each, with no model: Kaplan-Meier's estimate, or Turnbull's for intervals."""
        failed = np.isfinite(self.upper)
        ages = np.unique(self.upper[failed])
        if (self.lower == self.upper)[failed].all():
            deaths = np.bincount(np.searchsorted(ages, self.upper[failed]), self.count[failed], len(ages))
            entered, left = (_weight_below(t, self.count, ages) for t in (self.entry, self.lower))
            return ages, np.cumprod(1 - deaths / np.maximum(entered - left, deaths))
        first = np.where(
            self.lower == self.upper, np.searchsorted(ages, self.lower), np.searchsorted(ages, self.lower, "right")
        )
        last, seen = np.searchsorted(ages, self.upper) + 1, np.searchsorted(ages, self.entry, "right")
        mass, size = np.full(len(ages) + 1, 1 / (len(ages) + 1)), len(ages) + 2
        for _ in range(500):  # share each unit, and those truncation hid, among the ages it could have failed at
            total = np.concatenate([[0], np.cumsum(mass)])
            share, hidden = (
                self.count / np.maximum(total[last] - total[first], 1e-300),
                self.count / (1 - total[seen]),
            )
            change = np.bincount(first, share, size) - np.bincount(last, share, size) - np.bincount(seen, hidden, size)
            mass *= np.maximum(np.cumsum(change)[:-1] + hidden.sum(), 0)
            mass /= mass.sum()
        return ages, 1 - np.cumsum(mass)[:-1]


def _weight_below(values: Array, weights: Array, limits: Array) -> Array:
    order = np.argsort(values)
    below: Array = np.concatenate([[0], np.cumsum(weights[order])])[np.searchsorted(values[order], limits)]
    return below


def fit_life(data: LifeData, model: str) -> Fit:
    """Fit one family, or all of them for "best", which keeps the lowest AIC."""
    _check(data, model)
    if model != "best":
        return _fit(data, model)
    fits, failures = [], {}
    for family in _FAMILIES:
        try:
            fits.append(_fit(data, family))
        except NoFit as error:
            failures[family] = error
    if len(fits) < 2:
        raise next(iter(failures.values()))
    fits.sort(key=lambda fit: fit.aic)
    ranking: Rows = [
        {"model": fit.model, "aic": fit.aic, "log_likelihood": fit.log_likelihood, "parameters": fit.parameters}
        for fit in fits
    ]
    warnings = fits[0].warnings + [f"Not ranked: {error}." for error in failures.values()]
    if close := [fit.model for fit in fits[1:] if fit.aic - fits[0].aic < 2]:
        warnings.append(
            f"The records fit {listed(close)} about as well (AIC within 2); check that the decision holds for each."
        )
    return replace(fits[0], ranking=ranking, warnings=warnings)


def _check(data: LifeData, model: str) -> None:
    failed = np.isfinite(data.upper)
    if not data.failures:
        exposure = float(np.sum(data.count * (data.lower - data.entry)))
        raise NoFit(
            f"there are no failures, so no life can be fitted; all that {number(exposure)} of running shows is that "
            f"the mean life, if the failure rate is constant, is above {number(exposure / -np.log(0.05), 3)} (95% sure)"
        )
    if model == "exponential":
        return
    if data.failures == 1:
        raise NoFit(
            "there is only one failure, which cannot show how lives spread; add records, or fit the exponential model"
        )
    age = data.upper[failed][0]
    if (data.lower[failed] == age).all() and (data.upper[failed] == age).all() and data.lower.max() <= age:
        raise NoFit(
            f"all the failure times are tied at {number(age)}, so the likelihood has no finite maximum; "
            "if that is when they were found, give the lower and upper ages between which each failed"
        )
    if data.lower.max() <= data.upper.min():
        raise NoFit(
            f"every unit might have failed at the one age {number(data.upper.min())}, so the likelihood has no finite "
            "maximum; add records that tell ages apart, or fit the exponential model"
        )


def _likelihood(data: LifeData, model: str, unit: float) -> Likelihood:
    exact = data.lower == data.upper
    between = np.isfinite(data.upper) & ~exact
    times, lower, upper = data.lower[exact] / unit, data.lower[between] / unit, data.upper[between] / unit
    # Surviving to an age counts against the cumulative hazard there, and entering late counts for it.
    ages, weights = (
        np.concatenate([data.lower[~exact], data.entry]) / unit,
        np.concatenate([-data.count[~exact], data.count]),
    )
    ages, weights, exact_counts = ages[ages > 0], weights[ages > 0], data.count[exact]

    def log_likelihood(point: Array) -> float:
        life = _FAMILIES[model](point)
        total = np.sum(exact_counts * life.log_pdf(times)) + np.sum(weights * life.cumulative_hazard(ages))
        if len(lower):
            gained = life.cumulative_hazard(upper) - life.cumulative_hazard(lower)
            total += np.sum(data.count[between] * np.log(-np.expm1(-gained)))
        return float(total)

    scale = Parameter("scale", -_REACH, _REACH, lambda p: unit * np.exp(p))
    parameters = {
        "weibull": [Parameter("shape", np.log(0.05), np.log(1000)), scale],
        "gamma": [Parameter("shape", np.log(0.05), np.log(1e5)), scale],
        "lognormal": [
            Parameter("sigma", np.log(1e-4), np.log(6)),
            Parameter("mu", -_REACH, _REACH, lambda p: p + np.log(unit)),
        ],
        "exponential": [Parameter("rate", -_REACH, _REACH, lambda p: np.exp(-p) / unit)],
    }
    return Likelihood(log_likelihood, parameters[model])


def _fit(data: LifeData, model: str) -> Fit:
    failed = np.isfinite(data.upper)
    unit = float(np.exp(np.average(np.log(data.upper[failed]), weights=data.count[failed])))
    likelihood = _likelihood(data, model, unit)
    mean_life = np.log(max(np.sum(data.count * (data.lower - data.entry)) / data.failures / unit, 1))
    point, height = likelihood.maximum([0.0, mean_life][-len(likelihood.parameters) :])
    intervals = likelihood.intervals(point, height, model)
    units = int(data.count.sum())

    def resample(rng: Generator) -> dict[str, float] | None:
        drawn = replace(data, count=rng.multinomial(units, data.count / units))
        kept = LifeData(*(column[drawn.count > 0] for column in vars(drawn).values()))
        if kept.failures < len(point):
            return None
        other = _likelihood(kept, model, unit)
        found, _ = other.maximum(point, precision=1e-3)
        return None if other.at_infinity(found) else other.shown(found)

    order = sorted(intervals, key=lambda key: key not in ("shape", "mu"))
    return Fit(
        model=model,
        parameters={key: likelihood.shown(point)[key] for key in order},
        intervals={key: intervals[key] for key in order},
        log_likelihood=height - float(data.count[data.lower == data.upper].sum() * np.log(unit)),
        failures=data.failures,
        units=units,
        warnings=precision_warnings(data.failures, intervals),
        data=data,
        resample=resample,
    )
