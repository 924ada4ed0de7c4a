"""The best ages of assets that come as columns of numbers, with no object made for each."""

import dataclasses
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from optim.core.variables import Array
from problems.age.discounting import discounts_too_much
from problems.age.exact import curve
from problems.age.parameters import AgeParameters
from problems.lifetimes.distributions import Exponential, Gamma, Lognormal, Weibull
from problems.schema.columns import ColumnAnswers
from problems.service_age import AGE_RANGE

ASSETS_AT_ONCE = 2000
"""Bounds the memory of the quadrature, which holds over a thousand points for each asset."""
_COSTS = ("preventive_cost", "failure_cost", "discount_rate")


def best_ages(study: AgeParameters, columns: Mapping[str, Array]) -> ColumnAnswers | None:
    """For assets that are as `study` says but for these dotted keys; None if the life or the keys do not allow it."""
    life, count = study.lifetime, len(next(iter(columns.values())))
    is_minimal = study.on_failure == "minimal_repair"
    if not isinstance(life, Weibull | Gamma | Lognormal | Exponential) or (is_minimal and isinstance(life, Lognormal)):
        return None  # such a lognormal life may need a warning of its own
    values = {f"lifetime.{field.name}": getattr(life, field.name) for field in dataclasses.fields(life)}
    values |= {name: getattr(study, name) for name in _COSTS}
    if not columns.keys() <= values.keys():
        return None
    table = np.array([np.broadcast_to(value, count) for value in (values | dict(columns)).values()], float)
    solved, ages = np.zeros(count, bool), np.empty(count)
    metrics: dict[str, Array] = defaultdict(lambda: np.full(count, np.nan))
    for discounted in (False, True):
        alike = np.flatnonzero((table[-1] > 0) == discounted)
        for rows in np.split(alike, range(ASSETS_AT_ONCE, len(alike), ASSETS_AT_ONCE)) if len(alike) else ():
            *parameters, preventive, failure, discount = table[:, rows, None]
            lives = type(life)(*parameters)
            fleet = curve(lives, preventive, failure, discount, minimal=is_minimal)
            best, scale = fleet.best_ages(), lives.mean()
            in_range = np.isinf(best) | ((best >= scale / AGE_RANGE) & (best <= scale * AGE_RANGE))
            solved[rows] = (in_range & ~discounts_too_much(discount, lives))[:, 0] & (not fleet.doubt())
            ages[rows] = best[:, 0]
            for name, value in fleet.metrics(best).items():
                metrics[name][rows] = value[:, 0]
    solved &= np.isfinite(metrics["cost_rate"])
    return ColumnAnswers(solved, {"replacement_age": _twelve_digits(ages)}, dict(metrics))


def _twelve_digits(ages: Array) -> Array:
    """As a single asset's decision has them."""
    with np.errstate(all="ignore"):
        decimals = 11 - np.floor(np.log10(ages))
        power = 10.0 ** np.abs(decimals)
        rounded = np.where(decimals >= 0, np.rint(ages * power) / power, np.rint(ages / power) * power)
    return np.where(np.isfinite(rounded), rounded, ages)
