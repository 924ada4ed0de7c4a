"""A fit for each failure mode. A unit lives until the first of them strikes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from optim import InputError
from optim.core.results import FORMAT, html_table, strict
from optim.core.variables import Rows
from optim.core.wording import listed, plural
from problems.lifetimes.fitting.estimates import LifeEstimates, life_as_json
from problems.lifetimes.fitting.life import check_model, fit_life
from problems.lifetimes.fitting.life_data import LifeData
from problems.lifetimes.fitting.likelihood import NoFit
from problems.lifetimes.fitting.result import ColumnsRead, Fit

MIN_FAILURES_FOR_SHAPE = 3
"""One or two late failures give a shape so steep that their mode alone would end every life at that age."""


@dataclass(frozen=True)
class ModeFits:
    """The fit of each of the `modes`. The life is the least of them, and a study takes it as it takes a `Fit`."""

    model: ClassVar[str] = "competing"

    modes: dict[str, Fit]
    warnings: list[str] = field(default_factory=list)
    time_unit: str | None = None
    columns: ColumnsRead | None = None
    read: list[str] = field(default_factory=list)

    @property
    def parameters(self) -> dict[str, Any]:
        """The keys of each mode's distribution, as `parts`."""
        return {"parts": [fit.keys for fit in self.modes.values()]}

    @property
    def keys(self) -> dict[str, Any]:
        """The life as a study writes it."""
        return {"distribution": self.model} | self.parameters

    @property
    def failures(self) -> int:
        """How many units failed, by any mode."""
        return sum(fit.failures for fit in self.modes.values())

    @property
    def units(self) -> int:
        """How many lives are on record."""
        return max(fit.units for fit in self.modes.values())

    @property
    def log_likelihood(self) -> float:
        """Of the ages and the modes together."""
        return sum(fit.log_likelihood for fit in self.modes.values())

    @property
    def aic(self) -> float:
        """Akaike's criterion; the lower, the better."""
        return sum(fit.aic for fit in self.modes.values())

    @property
    def rivals(self) -> list[Fit]:
        """None, since `resample` itself draws among each mode's rival families."""
        return []

    @property
    def out_of_range(self) -> str | None:
        """Why a study cannot take these parameters, if it cannot."""
        reasons = (f"mode {name}: {fit.out_of_range}" for name, fit in self.modes.items() if fit.out_of_range)
        return next(reasons, None)

    @property
    def estimates(self) -> LifeEstimates:
        """B10, the mean life, the hazard and so on, for all modes together, each with its interval."""
        return LifeEstimates(tuple(fit.region for fit in self.modes.values() if fit.region))

    @property
    def summary(self) -> str:
        """The fit in a sentence."""
        return f"The life is the least of {plural(len(self.modes), 'failure mode')}: {listed(list(self.modes))}."

    def resample(self, rng: Generator) -> dict[str, Any] | None:
        """`parameters` that might as well be the true ones. A mode takes each family as often as its Akaike weight."""
        parts = []
        for best in self.modes.values():
            fits = [best, *best.rivals]
            weights = np.exp([(best.aic - fit.aic) / 2 for fit in fits])
            fit = fits[rng.choice(len(fits), p=weights / weights.sum())]
            drawn = fit.resample(rng) if fit.resample else None
            if drawn is None:
                return None
            parts.append({"distribution": fit.model, **drawn})
        return {"parts": parts}

    def scaled(self, factor: float, time_unit: str | None = None) -> "ModeFits":
        """The same fits with every time multiplied by `factor`, which puts them in `time_unit`."""
        modes = {name: fit.scaled(factor, time_unit) for name, fit in self.modes.items()}
        return replace(self, modes=modes, time_unit=time_unit)

    def rows(self) -> Rows:
        """A row for each parameter of each mode."""
        return [
            {"mode": name, "model": fit.model, "failures": fit.failures} | row
            for name, fit in self.modes.items()
            for row in fit.rows()
        ]

    def to_dict(self) -> dict[str, Any]:
        """The fits as strict JSON data."""
        modes = [{"mode": name} | fit.in_unit(self.time_unit).to_dict() for name, fit in self.modes.items()]
        names = ("model", "summary", "log_likelihood", "aic", "failures", "units", "time_unit", "warnings")
        own = {name: getattr(self, name) for name in (*names, "columns", "read")}
        return strict({"format": FORMAT, **own, **life_as_json(self.estimates), "modes": modes})

    def in_unit(self, time_unit: str | None) -> "ModeFits":
        """The same numbers, with their unit named."""
        return replace(self, time_unit=time_unit or self.time_unit)

    def _repr_html_(self) -> str:
        return html_table(self.summary, self.rows())


def fit_modes(data: Mapping[str, LifeData], model: str, known_shape: float | None = None) -> ModeFits:
    """Fit each failure mode. In a mode's records, the failures by every other mode are suspensions.

    A mode whose failures cannot show a shape is given a constant rate, with a warning.
    """
    check_model(model, known_shape)
    if not data:
        raise NoFit("there are no failures, so there are no modes to fit; leave out the modes to get a bound")
    if known_shape is None and not any(own.failures for own in data.values()):
        fit_life(next(iter(data.values())), model)  # raises, with a bound on the life
    modes = {}
    for name, own in data.items():
        try:
            modes[name] = _fit_mode(own, model, known_shape)
        except InputError as error:
            raise NoFit(f"mode {name}: {error}") from None
    return ModeFits(modes, [f"Mode {name}: {text}" for name, fit in modes.items() for text in fit.warnings])


def _fit_mode(data: LifeData, model: str, known_shape: float | None) -> Fit:
    if known_shape is not None or (model == "exponential" and data.failures):
        return fit_life(data, model, known_shape)
    if data.failures < MIN_FAILURES_FOR_SHAPE:
        reason = f"{plural(data.failures, 'failure')} cannot show how its rate changes with age"
    else:
        try:
            fit = fit_life(data, model)
        except NoFit:
            reason = f"its failures do not determine a {model} life"
        else:
            if not fit.out_of_range:
                return fit
            reason = f"its {model} fit is too extreme for a study to use"
    fallback = fit_life(data, "exponential") if data.failures else fit_life(data, "weibull", known_shape=1.0)
    statement = f"It is given a constant failure rate as a fallback, since {reason}."
    return replace(fallback, warnings=[statement, *fallback.warnings], is_fallback=True)
