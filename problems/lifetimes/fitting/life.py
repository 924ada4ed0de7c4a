"""Life distributions from records that may be censored and truncated."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optim import InputError, Progress
from optim.core.errors import suggest
from optim.core.wording import listed, number
from problems.lifetimes.distributions import Distribution
from problems.lifetimes.fitting.goodness import check_fit, misfit_warnings
from problems.lifetimes.fitting.known_shape import bound_without_failures
from problems.lifetimes.fitting.life_data import LifeData
from problems.lifetimes.fitting.likelihood import NoFit
from problems.lifetimes.fitting.one_model import Records, fit_model
from problems.lifetimes.fitting.result import Fit, ranking_of
from problems.lifetimes.fitting.terms import FITTINGS, Model
from problems.lifetimes.keys import FAMILIES

_RANKED = ("weibull", "lognormal", "gamma", "exponential")
"""What "best" chooses among. It does not grow with the families, since that would change the answers of studies."""
LIFE_MODELS = (*_RANKED, *(name for name in FITTINGS if name not in _RANKED), "best")
_MIN_FAILURES_AGAINST_A_SHAPE = 5
"""With fewer, the likelihood-ratio test rejects a right shape too often."""
_CHI_SQUARED_99 = 6.635
"""The 99% point for one degree of freedom."""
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


def fit_life(
    data: LifeData,
    model: str,
    known_shape: float | None = None,
    progress: Progress | None = None,
    *,
    stable_digits: bool = False,
) -> Fit:
    """Fit a life distribution, and check it against the records.

    Args:
        data: the records.
        model: a family; or "best", for the one with the lowest AIC among the usual ones that can be fitted.
        known_shape: makes the life a Weibull of this shape. Records with no failure then give a bound on its scale.
        progress: is told how many of the families are done.
        stable_digits: take no short cut through a long log, so that every digit is as stored campaigns have it.
    """
    check_model(model, known_shape)
    if known_shape is not None:
        model, known_shape = "weibull", float(known_shape)
        if not data.failures:
            return bound_without_failures(data, known_shape)
    if not data.failures:
        raise NoFit(
            f"there are no failures, so no life can be fitted; all that {number(data.exposure)} of running shows is "
            f"that the mean life, if the failure rate is constant, is above "
            f"{number(data.exposure / -np.log(0.05), 3)} (95% sure)"
        )
    records = Records.of(data, known_shape, stable_digits=stable_digits)
    families = len(_RANKED) if model == "best" else 1

    def report(done: int) -> None:
        if progress:
            progress("Fitting", done, families)

    report(0)
    fit = _best(records, report) if model == "best" else fit_model(records, Model(model, known_shape))
    check = check_fit(records.terms, fit.region) if fit.region else None
    report(families)
    if model == "exponential":  # to name it is to ask for the mean rate, whatever its trend; `check` still tells
        return replace(fit, check=check)
    doubts = _against_known_shape(records, fit) + misfit_warnings(check, fit.model)
    return replace(fit, check=check, warnings=fit.warnings + doubts)


def _against_known_shape(records: Records, fit: Fit) -> list[str]:
    """A warning if a Weibull of another shape is far likelier, by the likelihood-ratio test."""
    if fit.known_shape is None or fit.failures < _MIN_FAILURES_AGAINST_A_SHAPE:
        return []
    try:
        free = fit_model(Records.of(records.data, None, stable_digits=False), Model("weibull"))
    except NoFit:
        return []
    if free.out_of_range or 2 * (free.log_likelihood - fit.log_likelihood) < _CHI_SQUARED_99:
        return []
    return [
        f"The records speak against a shape of {number(fit.known_shape)} (p < 0.01): they give "
        f"{number(free.parameters['shape'], 3)}. Unless the shape is certain, let it be fitted."
    ]


def fitted_life(fit: Fit) -> Distribution:
    """The distribution of a fit to lives, even if it is too extreme for a study."""
    if fit.region is None:
        raise InputError(f"the {fit.model} model is of repaired units, and has no life distribution")
    return fit.region.likeliest


def _best(records: Records, report: Callable[[int], None]) -> Fit:
    fits, reasons = [], []
    for done, family in enumerate(_RANKED):
        if done:
            report(done)
        try:
            fit = fit_model(records, Model(family))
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
