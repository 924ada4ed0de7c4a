"""Whether lives follow the model that was fitted to them.

It is a smooth test in Neyman's manner, on the hazard: the model is widened by adding to its log hazard a polynomial
in the share of expected failures so far, and the gain in likelihood is tested. It needs no simulation, and takes
suspensions, late entries and intervals as the likelihood does.
"""

from typing import NamedTuple, TypedDict

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.distributions import special
from problems.lifetimes.fitting.region import Region
from problems.lifetimes.fitting.terms import Terms, merged

MIN_FAILURES = 15
"""With fewer the test could reject next to nothing, and passing it would mislead."""
REJECTED, DOUBTFUL = 0.001, 0.05
"""Levels of the p-value. Only the first brings a warning, since an export may hold dozens of groups and modes."""
MIN_DEPARTURE = 0.1
"""A hazard that is off by a smaller share changes no decision, though a very long log shows it beyond doubt."""

_DIRECTIONS = 3  # a wrong family bends the hazard once, and a mixed population twice or three times
_CELLS, _LOG_RANGE = 400, 20.0  # even in the logarithm of the cumulative hazard, down from its greatest
_MAX_HAZARD = 500.0  # ages can still be told from cumulative hazards up to here
_STEP = 1e-5  # in a parameter, for its derivative
_NO_INFORMATION = 1e-7  # a direction that differs from the others by a smaller share is rounding
_SLOPE_TOLERANCE = 1e-3  # in standard errors, at which the search for the gain stops
_MAX_LOG_FACTOR = 30.0  # on the hazard; it keeps a wild step of that search finite
_TINY = 1e-300  # stands for zero in a divisor
_SMALL_SAMPLE_EXCESS = 4.0
"""The statistic's mean is above its degrees of freedom by a share of about this over the failures, in simulations of
right models. It is divided by as much, after Bartlett."""


class FitCheck(TypedDict):
    """`departure` is about the share by which the true hazard is off the fitted one, at the ages of the failures.

    The `verdict` is "fits", "doubtful", "close" (off beyond doubt, but by little) or "rejected".
    """

    test: str
    statistic: float
    degrees_of_freedom: int
    p_value: float
    departure: float
    verdict: str


class _Places(NamedTuple):
    """Cumulative hazards, each as its `cell` and how far it is `within` that."""

    cell: Array
    within: Array


class _Cells:
    """Stretches of the fitted cumulative hazard, over each of which a direction is taken as constant."""

    def __init__(self, greatest: float) -> None:
        self.greatest = greatest
        self.edges = np.append(0.0, greatest * np.exp(np.linspace(-_LOG_RANGE, 0, _CELLS)))
        self.widths = np.diff(self.edges)

    def place(self, hazards: Array) -> _Places:
        """Where each cumulative hazard is."""
        steps = (np.log(hazards / self.greatest) / _LOG_RANGE + 1) * (_CELLS - 1)
        cell = np.clip(np.ceil(steps), 0, _CELLS - 1).astype(np.intp)
        return _Places(cell, hazards - self.edges[cell])

    def exposure(self, ends: _Places, weights: Array) -> Array:
        """The cumulative hazard that is spent in each cell, by units that run from new up to these `ends`."""
        ending = np.bincount(ends.cell, weights, _CELLS)
        passing = ending.sum() - np.cumsum(ending)
        return np.asarray(passing * self.widths + np.bincount(ends.cell, weights * ends.within, _CELLS))

    def integral(self, columns: Array, ends: _Places) -> Array:
        """A row for each of the `ends`: the integral up to it of each column, which has a value for each cell."""
        areas = columns * self.widths[:, None]
        before = np.cumsum(areas, axis=0) - areas
        return np.asarray(before[ends.cell] + columns[ends.cell] * ends.within[:, None])


@np.errstate(all="ignore")
def check_fit(terms: Terms, region: Region) -> FitCheck | None:
    """None if there are too few failures, or too few ages at which units were inspected, to test the model."""
    failures = terms.time_counts.sum() + terms.span_counts.sum()
    if failures < MIN_FAILURES:
        return None
    widened = _WidenedModel(terms, region)
    if not np.isfinite(widened.directions).all():
        return None
    freedom = widened.directions_seen() - len(region.peak)
    if freedom < 1:
        return None
    statistic = 2 * widened.gain() / (1 + _SMALL_SAMPLE_EXCESS / failures)
    p_value = float(special().chdtrc(freedom, statistic))
    departure = float(np.sqrt(max(statistic - freedom, 0) / failures))
    if p_value >= DOUBTFUL:
        verdict = "fits"
    elif departure < MIN_DEPARTURE:
        verdict = "close"
    else:
        verdict = "rejected" if p_value < REJECTED else "doubtful"
    return {
        "test": "Neyman smooth",
        "statistic": statistic,
        "degrees_of_freedom": freedom,
        "p_value": p_value,
        "departure": departure,
        "verdict": verdict,
    }


class _WidenedModel:
    """The fitted model, with a log hazard that may also move in each of several `directions`."""

    def __init__(self, terms: Terms, region: Region) -> None:
        life = region.model(region.peak)
        spans, self.span_counts = merged(terms.spans, terms.span_counts)
        at_failure, at_age, at_span = (
            np.minimum(life.cumulative_hazard(ages), _MAX_HAZARD) for ages in (terms.times, terms.ages, spans)
        )
        self.cells = cells = _Cells(max(float(hazards.max(initial=0)) for hazards in (at_failure, at_age, at_span)))
        self.start, self.end = cells.place(at_span[:, 0]), cells.place(at_span[:, 1])
        failed = cells.place(at_failure)
        self.observed = np.bincount(failed.cell, terms.time_counts, _CELLS)
        expected = cells.exposure(failed, terms.time_counts) - cells.exposure(cells.place(at_age), terms.age_weights)
        self.expected = np.maximum(expected, 0)
        all_expected = self.expected + np.maximum(self._exposure_in_spans(self.span_counts), 0) / 2
        directions = _directions(region, cells, all_expected)
        self.directions = directions / np.sqrt(all_expected @ directions**2)

    def directions_seen(self) -> int:
        """How many of the directions the records tell apart. A few ages of inspection tell only as many."""
        over_spans = self._over_spans(self.directions)
        widths = self._over_spans(np.ones((_CELLS, 1)))
        seen = np.vstack([self.directions[self.observed > 0], over_spans / np.maximum(widths, _TINY)])
        return int(np.linalg.matrix_rank(seen, rtol=_NO_INFORMATION))

    def gain(self) -> float:
        """How much higher the log-likelihood can be than the fit's."""
        from scipy.optimize import minimize

        unmoved = np.zeros(self.directions.shape[1])
        best = minimize(self._depth, unmoved, jac=True, options={"gtol": _SLOPE_TOLERANCE})
        return max(self._depth(unmoved)[0] - float(best.fun), 0.0)

    def _depth(self, moves: Array) -> tuple[float, Array]:
        """The negative log-likelihood, but for a constant, and its gradient."""
        log_factor = np.clip(self.directions @ moves, -_MAX_LOG_FACTOR, _MAX_LOG_FACTOR)
        factor = np.exp(log_factor)
        gained = np.maximum(self._over_spans(factor[:, None])[:, 0], _TINY)
        height = self.observed @ log_factor - self.expected @ factor + self.span_counts @ np.log(-np.expm1(-gained))
        in_spans = self._exposure_in_spans(np.where(gained > _TINY, self.span_counts / np.expm1(gained), 0.0))
        return -float(height), self.directions.T @ (factor * (self.expected - in_spans) - self.observed)

    def _over_spans(self, columns: Array) -> Array:
        return self.cells.integral(columns, self.end) - self.cells.integral(columns, self.start)

    def _exposure_in_spans(self, weights: Array) -> Array:
        return self.cells.exposure(self.end, weights) - self.cells.exposure(self.start, weights)


def _directions(region: Region, cells: _Cells, expected: Array) -> Array:
    """A column for each way in which the log hazard may change, with a row for each cell."""
    ages = region.model(region.peak).inverse_cumulative_hazard(cells.edges)
    own = []
    for step in _STEP * np.eye(len(region.peak)):
        higher, lower = (region.model(region.peak + side * step).cumulative_hazard(ages) for side in (1, -1))
        own.append(np.diff(higher - lower) / (2 * _STEP * cells.widths))
    share = (np.cumsum(expected) - expected / 2) / expected.sum()
    polynomials = np.polynomial.legendre.legvander(2 * share - 1, len(own) + _DIRECTIONS - 1)[:, len(own) :]
    return np.column_stack([*own, polynomials])


def misfit_warnings(check: FitCheck | None, model: str) -> list[str]:
    """A warning if the model is rejected."""
    if not check or check["verdict"] != "rejected":
        return []
    return [
        f"The records do not follow the {model} fit (p < {REJECTED}), so its intervals are too sure. They may mix "
        "several kinds of unit or failure modes: fit each on its own, or try another model."
    ]
