"""Whether records show wear-out, and whether replacing early can pay. Both go by intervals, never by estimates."""

from contextlib import suppress
from dataclasses import dataclass
from enum import Enum

import numpy as np

from problems.lifetimes.fitting.estimates import Estimate
from problems.lifetimes.fitting.life import fit_life
from problems.lifetimes.fitting.likelihood import NoFit
from problems.lifetimes.fitting.modes import ModeFits
from problems.lifetimes.fitting.result import Fit


class Pattern(Enum):
    """How the failure rate goes with age."""

    WEAR_OUT = "wear-out"
    EARLY = "early failures"
    UNCLEAR = "no clear trend"
    UNKNOWN = "not known"


class Pays(Enum):
    """Whether replacing early can pay."""

    YES = "can pay"
    NO = "cannot pay"
    NOT_SHOWN = "not shown to pay"
    MISFIT = "not judged"


@dataclass(frozen=True)
class Wear:
    """`shape` is that of a Weibull fit to the same records, whatever the model: some families assume wear-out, and
    the exponential rules it out. `cost_ratio` is as in `LifeEstimates.paying_cost_ratio`."""

    pattern: Pattern
    pays: Pays
    shape: Estimate | None = None
    cost_ratio: Estimate | None = None


def wear_of(fit: Fit) -> Wear:
    """For a fit to lives."""
    weibull = _weibull_beside(fit)
    judged = weibull if fit.model == "exponential" else fit
    if weibull is None or judged is None or judged.estimates is None:
        return Wear(Pattern.UNKNOWN, Pays.NOT_SHOWN)
    shape = Estimate(weibull.parameters["shape"], *weibull.intervals["shape"])
    if shape.low is not None and shape.low > 1:
        pattern = Pattern.WEAR_OUT
    elif shape.high is not None and shape.high < 1:
        pattern = Pattern.EARLY
    else:
        pattern = Pattern.UNCLEAR
    if is_rejected(fit) and is_rejected(judged):
        return Wear(pattern, Pays.MISFIT, shape)
    ratio = judged.estimates.paying_cost_ratio()
    return Wear(pattern, _pays(pattern, ratio), shape, ratio)


def wear_of_modes(fits: ModeFits, modes: dict[str, Wear]) -> Wear:
    """For the least of several modes, given each one's own. It wears out if any of them does."""
    patterns = {wear.pattern for wear in modes.values()}
    if Pattern.WEAR_OUT in patterns:
        pattern = Pattern.WEAR_OUT
    else:
        pattern = next(iter(patterns)) if len(patterns) == 1 else Pattern.UNCLEAR
    if any(is_rejected(fit) for fit in fits.modes.values()):
        return Wear(pattern, Pays.MISFIT)
    ratio = fits.estimates.paying_cost_ratio()
    pays = _pays(pattern, ratio)
    if pays is Pays.NO and any(wear.pays is not Pays.NO for wear in modes.values()):
        return Wear(pattern, Pays.NOT_SHOWN)  # a constant rate may stand for a mode that wears out
    return Wear(pattern, pays, cost_ratio=ratio)


def is_rejected(fit: Fit) -> bool:
    """Whether the check found that the records do not follow the fit."""
    return fit.check is not None and fit.check["verdict"] == "rejected"


def _pays(pattern: Pattern, ratio: Estimate) -> Pays:
    if ratio.low == np.inf:
        return Pays.NO
    return Pays.YES if pattern is Pattern.WEAR_OUT and ratio.high != np.inf else Pays.NOT_SHOWN


def _weibull_beside(fit: Fit) -> Fit | None:
    if fit.is_fallback:
        return None
    for each in (fit, *fit.rivals):
        if each.model == "weibull":
            return each
    with suppress(NoFit):
        return fit_life(fit.data, "weibull")
    return None
