"""Fitting one model of lives: its likeliest parameters, and how far the records leave them in doubt."""

from dataclasses import astuple, dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.random import Generator

from optim import InputError
from optim.core.variables import Array
from optim.core.wording import number
from problems.lifetimes.fitting.known_shape import least_scale
from problems.lifetimes.fitting.life_data import LifeData
from problems.lifetimes.fitting.likelihood import Likelihood, NoFit, Parameter, log_scale, log_shape
from problems.lifetimes.fitting.posterior import Posterior
from problems.lifetimes.fitting.region import Region, trace_edge
from problems.lifetimes.fitting.result import FEW_FAILURES, Fit, precision_warnings, range_statement
from problems.lifetimes.fitting.terms import FITTINGS, LogLikelihood, LogPrior, Model, Terms
from problems.lifetimes.keys import FAMILIES, distribution

LONG_LOG = 20_000
"""Up to this many records the maximum is sought over each of them in turn. A run's id hashes every digit of a study's
fitted parameters, and any other order of summing changes the last few."""
_MIN_TERMS_TO_CONDENSE = 1000  # condensed terms number several hundred
_BINS_IN_A_SPREAD = 4  # of the log ages at failure, over which any fitted life is smooth
_WIDEST_BIN = 0.25  # in log age
_CONDENSED_ERROR = 1e-3  # in the log-likelihood; it would move an interval's end by 0.03% of its distance


@dataclass(frozen=True)
class Records:
    """Life records with a failure, and what every model's fit needs of them. Ages are in `unit`s, and so near 1."""

    data: LifeData
    unit: float
    stable_digits: bool = False
    """Whether to seek the maximum over each record even of a long log."""

    @classmethod
    def of(cls, data: LifeData, known_shape: float | None, *, stable_digits: bool) -> "Records":
        """The unit is the geometric mean age at failure; or near the scale, which a known shape may put far off."""
        failed = np.isfinite(data.upper)
        typical = float(np.exp(np.average(np.log(data.upper[failed]), weights=data.count[failed])))
        if known_shape is not None and data.exposure:
            typical = least_scale(data, known_shape)
        return cls(data, typical, stable_digits)

    @cached_property
    def terms(self) -> Terms:
        """One for each record."""
        return Terms.of(self.data, self.unit)

    @cached_property
    def merged(self) -> Terms:
        """One for each set of equal records."""
        return self.terms.merged()

    @cached_property
    def condensed(self) -> Terms | None:
        """Far fewer terms, or None if there are few already, or too few failures to tell how smooth a life is."""
        if len(self.terms) < _MIN_TERMS_TO_CONDENSE or self.data.failures < FEW_FAILURES:
            return None
        failed = np.isfinite(self.data.upper)
        spread = float(np.log(self.data.upper[failed]).std())
        return self.terms.condensed(min(spread / _BINS_IN_A_SPREAD, _WIDEST_BIN)) if spread else None


@dataclass(frozen=True)
class _Peak:
    """The maximum, its exact height, and a likelihood that is quick and true near it, with its number of terms."""

    point: Array
    height: float
    likelihood: Likelihood
    terms: int


def _find_peak(records: Records, model: Model, parameters: list[Parameter], start: list[float]) -> _Peak:
    """Condensed terms are used only where they are seen to give the true height of the maximum."""

    def over(terms: Terms) -> Likelihood:
        return Likelihood(LogLikelihood(model, terms), parameters)

    def is_true(terms: Terms, point: Array, height: float) -> bool:
        return abs(over(terms).height(point) - height) < _CONDENSED_ERROR

    exact, condensed = over(records.terms), records.condensed
    if records.stable_digits or len(records.data.count) <= LONG_LOG:
        point, height = exact.maximum(start)
    else:
        point, _ = over(condensed or records.merged).maximum(start)
        height = exact.height(point)
        if condensed and not is_true(condensed, point, height):
            point, height = over(records.merged).maximum(start)
    quick = condensed if condensed and is_true(condensed, point, height) else records.merged
    return _Peak(point, height, over(quick), len(quick))


def fit_model(records: Records, model: Model) -> Fit:
    """The fit of one family, or of a Weibull of known shape."""
    data, unit, family = records.data, records.unit, FITTINGS[model.name]
    parameters, start = [log_scale(family.scale_key, unit)], [np.log(max(data.exposure / data.failures / unit, 1))]
    if model.known_shape is not None:
        start = [0.0]
    elif shape := family.shape:
        _check_spread(data)
        spread = log_shape(shape.key, astuple(shape.usual), astuple(shape.widest))
        parameters.insert(0, replace(spread, shown=parameters[0].shown) if shape.is_time else spread)
        start.insert(0, 0.0)
    peak = _find_peak(records, model, parameters, start)
    likelihood = peak.likelihood
    ends = likelihood.ends(peak.point, peak.height, model.name)
    estimates, intervals = likelihood.shown(peak.point), likelihood.shown_ends(ends)
    resample: Posterior | _DrawsAtShape
    if model.known_shape is None:
        resample = Posterior(likelihood, LogPrior.of(data, model.name, unit), peak.point, peak.terms)
    else:
        resample = _DrawsAtShape(Posterior(likelihood, _flat_prior, peak.point, peak.terms), model.known_shape)
        estimates["shape"], intervals["shape"] = model.known_shape, (model.known_shape, model.known_shape)
    order = [key for key in FAMILIES[model.name].keys if key in estimates]
    estimates = {key: estimates[key] for key in order}
    out_of_range = _out_of_range(model.name, estimates)
    return Fit(
        model=model.name,
        parameters=estimates,
        intervals={key: intervals[key] for key in order},
        log_likelihood=peak.height - float(data.densities * np.log(unit)),
        failures=data.failures,
        units=int(data.count.sum()),
        warnings=precision_warnings(data.failures, intervals, out_of_range),
        data=data,
        resample=resample,
        out_of_range=out_of_range,
        known_shape=model.known_shape,
        region=Region(model, unit, peak.point, partial(trace_edge, likelihood, peak.point, ends, peak.terms)),
    )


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
class _DrawsAtShape:
    scales: Posterior
    shape: float

    def __call__(self, rng: Generator) -> dict[str, float]:
        return {"shape": self.shape} | self.scales(rng)


def _flat_prior(point: Array) -> Array:
    return np.zeros(point.shape[1:2])


def _out_of_range(model: str, estimates: dict[str, float]) -> str | None:
    try:
        distribution({"distribution": model} | estimates)
    except InputError as error:
        key = str(error.path[-1])
        return range_statement(model, key, estimates[key])
    return None
