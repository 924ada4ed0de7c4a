"""Life distributions from records that may be censored and truncated."""

from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from optim import InputError, Progress
from optim.core.errors import suggest
from optim.core.variables import Array
from optim.core.wording import listed, number
from problems.lifetimes.distributions import Distribution
from problems.lifetimes.fitting.known_shape import bound_without_failures, least_scale
from problems.lifetimes.fitting.life_data import LifeData
from problems.lifetimes.fitting.likelihood import Likelihood, NoFit, log_scale, log_shape
from problems.lifetimes.fitting.posterior import Posterior
from problems.lifetimes.fitting.result import Fit, precision_warnings, range_statement, ranking_of
from problems.lifetimes.keys import FAMILIES, distribution

_FITTINGS = {name: family.fitting for name, family in FAMILIES.items() if family.fitting}
_RANKED = ("weibull", "lognormal", "gamma", "exponential")
"""What "best" chooses among. It does not grow with the families, since that would change the answers of studies."""
LIFE_MODELS = (*_RANKED, *(name for name in _FITTINGS if name not in _RANKED), "best")
_CLOSE_AIC = 2
"""The usual rule of thumb: records do not tell apart models whose AICs are closer than this."""


def check_model(model: str, known_shape: float | None) -> None:
    """Refuse a model that is not one of lives, or that cannot have the known shape."""
    if known_shape is not None:
        FAMILIES["weibull"].keys["shape"](known_shape, ("known_shape",))
        if model not in ("weibull", "best"):
            raise InputError(f"a known shape is a Weibull's, but the model is {model}; fit weibull, or leave it out")
    if model not in LIFE_MODELS:
        raise InputError(f"{model!r} is not a model of lives; {suggest(model, LIFE_MODELS)}")


def fit_life(data: LifeData, model: str, known_shape: float | None = None, progress: Progress | None = None) -> Fit:
    """Fit one family, or for "best" all the usual ones that can be fitted, keeping the one with the lowest AIC.

    With a `known_shape` the life is a Weibull, and records with no failure give a lower bound on its scale.
    """
    check_model(model, known_shape)
    if known_shape is not None:
        shape = float(known_shape)
        return _fit_scale(data, shape) if data.failures else bound_without_failures(data, shape)
    if not data.failures:
        raise NoFit(
            f"there are no failures, so no life can be fitted; all that {number(data.exposure)} of running shows is "
            f"that the mean life, if the failure rate is constant, is above "
            f"{number(data.exposure / -np.log(0.05), 3)} (95% sure)"
        )
    return _best(data, progress) if model == "best" else _fit(data, model)


def fitted_life(fit: Fit) -> Distribution:
    """The distribution of a fit to lives, even if it is too extreme for a study."""
    return FAMILIES[fit.model].build(**fit.parameters)


def _best(data: LifeData, progress: Progress | None) -> Fit:
    fits, reasons = [], []
    for done, family in enumerate(_RANKED):
        if progress:
            progress("Fitting", done, len(_RANKED))
        try:
            fit = _fit(data, family)
        except NoFit as error:
            reasons.append(str(error))
            continue
        if fit.out_of_range:
            reasons.append(fit.out_of_range)
        else:
            fits.append(fit)
    if not fits:
        raise NoFit(reasons[0])
    best, *rivals = sorted(fits, key=lambda fit: fit.aic)
    warnings = list(best.warnings)
    if not rivals:
        warnings.append(f"Only the {best.model} model could be fitted, so it was compared with no other.")
        if best.model == "exponential":
            warnings[-1] += " It assumes that units do not wear out, which these records cannot show."
    warnings += [f"Not ranked: {reason}." for reason in dict.fromkeys(reasons)]
    if close := [fit.model for fit in rivals if fit.aic - best.aic < _CLOSE_AIC]:
        warnings.append(
            f"The records fit {listed(close)} about as well (AIC within {_CLOSE_AIC}); "
            "check that the decision holds for each."
        )
    return replace(best, ranking=ranking_of([best, *rivals]), warnings=warnings, rivals=rivals)


def _check_spread(data: LifeData) -> None:
    """A family with a shape has no maximum if one age suits every record: it would put all its mass there."""
    age, failed = data.upper.min(), np.isfinite(data.upper)
    if data.lower.max() > age:
        return
    if data.failures == 1:
        raise NoFit(
            "there is only one failure and no unit is known to have outlived it, which cannot show how lives spread; "
            "add records, or fit the exponential model"
        )
    if (data.lower[failed] == data.upper[failed]).all():
        raise NoFit(
            f"all the failure times are tied at {number(age)}, so the likelihood has no finite maximum; "
            "if that is when they were found, give the lower and upper ages between which each failed"
        )
    remedy = ", or fit the exponential model" if data.exposure else ""
    raise NoFit(
        f"every unit might have failed at the one age {number(age)}, so the likelihood has no finite "
        f"maximum; add records that tell ages apart{remedy}"
    )


@dataclass(frozen=True)
class _LogLikelihood:
    """Call it with a point, or with a column of values for each parameter.

    Units failed at `times`, or within `spans` (a row of lower and upper age each). Surviving to one of the `ages` has
    a negative weight on the cumulative hazard there, and entering late a positive one.
    """

    model: str
    times: Array
    time_counts: Array
    ages: Array
    age_weights: Array
    spans: Array
    span_counts: Array

    @classmethod
    def of(cls, data: LifeData, model: str, unit: float) -> "_LogLikelihood":
        exact = data.lower == data.upper
        between = np.isfinite(data.upper) & ~exact
        ages = np.concatenate([data.lower[~exact], data.entry]) / unit
        weights = np.concatenate([-data.count[~exact], data.count])
        return cls(
            model=model,
            times=data.lower[exact] / unit,
            time_counts=data.count[exact],
            ages=ages[ages > 0],
            age_weights=weights[ages > 0],
            spans=np.column_stack([data.lower[between], data.upper[between]]) / unit,
            span_counts=data.count[between],
        )

    def merged(self) -> "_LogLikelihood":
        """The same but for rounding, with one term for equal records: far fewer, in a long log of days or hours."""
        return _LogLikelihood(
            self.model,
            *_merged(self.times, self.time_counts),
            *_merged(self.ages, self.age_weights),
            *_merged(self.spans, self.span_counts),
        )

    def __call__(self, point: Array) -> Any:
        life = _FITTINGS[self.model].at(point)
        total = (self.time_counts * life.log_pdf(self.times)).sum(axis=-1)
        if len(self.ages):
            total += (self.age_weights * life.cumulative_hazard(self.ages)).sum(axis=-1)
        if len(self.spans):
            lower, upper = np.ascontiguousarray(self.spans.T)
            gained = life.cumulative_hazard(upper) - life.cumulative_hazard(lower)
            total += (self.span_counts * np.log(-np.expm1(-gained))).sum(axis=-1)
        return total


def _merged(values: Array, weights: Array) -> tuple[Array, Array]:
    distinct, places = np.unique(values, axis=0, return_inverse=True)
    return distinct, np.bincount(places, weights, len(distinct))


@dataclass(frozen=True)
class _LogPrior:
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
    def of(cls, data: LifeData, model: str, unit: float) -> "_LogPrior":
        last_failure = data.lower[data.lower == data.upper].max(initial=0)
        suspended = np.isinf(data.upper) & (data.lower > data.entry) & (data.lower != last_failure)
        return cls(model, float(np.average(suspended, weights=data.count)), float(data.entry.min() / unit))

    def __call__(self, point: Array) -> Any:
        family = _FITTINGS[self.model]
        log_prior = -self.suspended_share * family.log_spread(point)
        if family.log_prior:
            log_prior = log_prior + family.log_prior(point)
        if self.first_entry and family.shape:
            log_prior = log_prior - family.at(point).cumulative_hazard(self.first_entry)
        return np.reshape(log_prior, point.shape[1:2])


def _fit(data: LifeData, model: str) -> Fit:
    family, failed = _FITTINGS[model], np.isfinite(data.upper)
    unit = float(np.exp(np.average(np.log(data.upper[failed]), weights=data.count[failed])))
    parameters, start = [log_scale(family.scale_key, unit)], [np.log(max(data.exposure / data.failures / unit, 1))]
    if shape := family.shape:
        _check_spread(data)
        spread = log_shape(shape.key, astuple(shape.usual), astuple(shape.widest))
        parameters.insert(0, replace(spread, shown=parameters[0].shown) if shape.is_time else spread)
        start.insert(0, 0.0)
    terms = _LogLikelihood.of(data, model, unit)
    point, height = Likelihood(terms, parameters).maximum(start)  # unmerged, as a run's id hashes every digit
    terms = terms.merged()
    likelihood = Likelihood(terms, parameters)
    intervals = likelihood.intervals(point, height, model)
    order = [key for key in FAMILIES[model].keys if key in intervals]
    estimates = {key: likelihood.shown(point)[key] for key in order}
    out_of_range = _out_of_range(model, estimates)
    rows = len(terms.times) + len(terms.ages) + len(terms.spans)
    return Fit(
        model=model,
        parameters=estimates,
        intervals={key: intervals[key] for key in order},
        log_likelihood=height - float(data.count[data.lower == data.upper].sum() * np.log(unit)),
        failures=data.failures,
        units=int(data.count.sum()),
        warnings=precision_warnings(data.failures, intervals, out_of_range),
        data=data,
        resample=Posterior(likelihood, _LogPrior.of(data, model, unit), point, rows),
        out_of_range=out_of_range,
    )


@dataclass(frozen=True)
class _AtShape:
    """A function of a Weibull's log shape and log scale, as one of the log scale alone."""

    function: _LogLikelihood
    shape: float

    def __call__(self, point: Array) -> Any:
        return self.function(np.array([np.full_like(point[0], np.log(self.shape)), point[0]]))


@dataclass(frozen=True)
class _DrawsAtShape:
    scales: Posterior
    shape: float

    def __call__(self, rng: Generator) -> dict[str, float]:
        return {"shape": self.shape} | self.scales(rng)


def _flat_prior(point: Array) -> Array:
    return np.zeros(point.shape[1:2])


def _fit_scale(data: LifeData, shape: float) -> Fit:
    """A Weibull of known shape."""
    unit = least_scale(data, shape) or float(data.upper[np.isfinite(data.upper)].max())
    terms = _LogLikelihood.of(data, "weibull", unit).merged()
    likelihood = Likelihood(_AtShape(terms, shape), [log_scale("scale", unit)])
    point, height = likelihood.maximum([0.0])
    intervals = {"shape": (shape, shape)} | likelihood.intervals(point, height, "weibull")
    estimates = {"shape": shape} | likelihood.shown(point)
    out_of_range = _out_of_range("weibull", estimates)
    rows = len(terms.times) + len(terms.ages) + len(terms.spans)
    return Fit(
        model="weibull",
        parameters=estimates,
        intervals=intervals,
        log_likelihood=height - float(data.densities * np.log(unit)),
        failures=data.failures,
        units=int(data.count.sum()),
        warnings=precision_warnings(data.failures, intervals, out_of_range),
        data=data,
        resample=_DrawsAtShape(Posterior(likelihood, _flat_prior, point, rows), shape),
        out_of_range=out_of_range,
        known_shape=shape,
    )


def _out_of_range(model: str, estimates: dict[str, float]) -> str | None:
    try:
        distribution({"distribution": model} | estimates)
    except InputError as error:
        key = str(error.path[-1])
        return range_statement(model, key, estimates[key])
    return None
