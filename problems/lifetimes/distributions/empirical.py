"""The distribution of a list of observed values."""

from dataclasses import dataclass

import numpy as np

from optim.core.errors import InputError, KeyPath
from optim.core.variables import Array
from problems.lifetimes.distributions.base import Distribution, Numbers
from problems.lifetimes.distributions.family import Family
from problems.schema.parameters import non_negative, shown

MAX_VALUES = 10_000


@dataclass(frozen=True, eq=False)
class Empirical(Distribution):
    """Each of the ascending `values` is equally likely. One value makes a constant."""

    values: Array

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.searchsorted(self.values, t, side="right") / len(self.values))

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        count = len(self.values)
        return self.values[np.clip(np.ceil(-np.expm1(-H) * count).astype(int) - 1, 0, count - 1)]

    def log_pdf(self, t: Numbers) -> Numbers:
        return np.full_like(t, -np.inf)  # all the mass is in the values themselves

    def moment(self, power: float) -> Numbers:
        with np.errstate(divide="ignore"):
            return np.mean(self.values**power)

    def final_hazard(self) -> Numbers:
        return np.inf

    def landmarks(self) -> Array:
        return np.unique(self.values)

    def nodes(self, low: Numbers = 0.0, high: Numbers = np.inf) -> tuple[Array, Array]:
        values, counts = np.unique(self.values, return_counts=True)
        low, high = np.asarray(low)[..., None], np.asarray(high)[..., None]
        weights = ((values > low) | ((low == 0) & (high > 0))) * (values <= high) * counts / len(self.values)
        return np.broadcast_to(values, weights.shape), weights


def _ascending(values: object, path: KeyPath) -> Array:
    if not isinstance(values, list | tuple | np.ndarray) or not 1 <= len(values) <= MAX_VALUES:
        raise InputError(f"got {shown(values)}; give a list of 1 to {MAX_VALUES:,} numbers", path)
    return np.sort([non_negative(value, (*path, row)) for row, value in enumerate(values)])


FAMILY = Family(name="empirical", keys={"values": _ascending}, build=Empirical)
