"""The assets of a plan, and batches of them that one array operation can serve."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optim.core.variables import Array
from problems.lifetimes.distributions import Distribution, Empirical
from problems.numerics.quadrature import Antiderivative

ASSETS_AT_ONCE = 2000
"""Bounds the memory of the quadratures, which hold hundreds of points for each asset."""
_HAZARDS_GAINED = np.array([1e-12, 1e-6, 1e-3, 0.02, 0.1, 0.3, 0.7, 1.5, 3, 6, 12, 24, 40])
_SHARES_OF_A_SPAN = np.array([1e-6, 1e-4, 1e-2, 0.1, 0.3, 0.6, 1])


@dataclass(frozen=True)
class Asset:
    """One asset and the policy that it follows. An infinite age or time is "never".

    It is replaced at the time `next_job` unless it is renewed before, and from then on at `replacement_age`.
    """

    life: Distribution
    preventive_cost: float
    failure_cost: float
    age: float
    minimal_repair: bool = False
    current_interval: float = np.inf
    replacement_age: float = np.inf
    next_job: float = np.inf


@dataclass(frozen=True)
class Batch:
    """Assets with one life, or with one family of lives whose parameters are then columns.

    `rows` are their places in the fleet. The other arrays are the fields of `Asset`, as columns.
    """

    rows: Array
    life: Distribution
    is_stacked: bool
    minimal_repair: bool
    preventive_cost: Array
    failure_cost: Array
    age: Array
    current_interval: Array
    replacement_age: Array
    next_job: Array

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, places: Array) -> "Batch":
        """The assets at these places in the batch."""
        columns = {name: getattr(self, name)[places] for name in _NUMBERS}
        return Batch(self.rows[places], self.life_at(places), self.is_stacked, self.minimal_repair, **columns)

    def life_at(self, places: Array) -> Distribution:
        """The life of the assets at these places, for arguments with a row for each."""
        if not self.is_stacked:
            return self.life
        return type(self.life)(*(column[places] for column in vars(self.life).values()))

    def split(self, size: int) -> Iterator["Batch"]:
        """Batches of at most `size` assets."""
        size = max(size, 1)
        for start in range(0, len(self), size):
            yield self.take(np.arange(start, min(start + size, len(self))))

    @cached_property
    def cycle_hazard(self) -> Array:
        """The cumulative hazard from new to the replacement age; 0 where there is none."""
        return hazard_gained(self.life, np.zeros_like(self.age), finite_or_zero(self.replacement_age))

    def hazard_from_new(self, times: Array) -> Array:
        """The hazard that a new asset meets in these times, if it is replaced on schedule and never fails."""
        cycles = np.floor(times / self.replacement_age)
        age = np.maximum(times - cycles * finite_or_zero(self.replacement_age), 0)
        with np.errstate(all="ignore"):
            hazard: Array = np.where(cycles > 0, cycles * self.cycle_hazard, 0) + self.life.cumulative_hazard(age)
        return hazard

    def hazard_from_today(self, times: Array) -> Array:
        """The same for the asset that is in service, with its next job."""
        before_job = hazard_gained(self.life, self.age, np.minimum(times, self.next_job))
        return before_job + self.hazard_from_new(np.maximum(times - self.next_job, 0))


_NUMBERS = ("preventive_cost", "failure_cost", "age", "current_interval", "replacement_age", "next_job")


def batches(assets: Sequence[Asset]) -> Iterator[Batch]:
    """Every asset once. Lives with no plain parameters share a batch only if they are the same object."""
    alike = defaultdict(list)
    for row, asset in enumerate(assets):
        is_stacked = all(isinstance(value, float | int) for value in vars(asset.life).values())
        alike[is_stacked, asset.minimal_repair, type(asset.life) if is_stacked else id(asset.life)].append(row)
    for (is_stacked, minimal_repair, _), rows in alike.items():
        members = [assets[row] for row in rows]
        life = members[0].life
        if is_stacked:
            parameters = np.array([list(vars(asset.life).values()) for asset in members], float)
            life = type(life)(*parameters.T[..., None])
        columns = {name: np.array([[getattr(asset, name)] for asset in members], float) for name in _NUMBERS}
        yield from Batch(np.array(rows), life, is_stacked, minimal_repair, **columns).split(ASSETS_AT_ONCE)


def finite_or_zero(ages: Array) -> Array:
    """Zero for "never", to multiply by a count that is then zero too."""
    return np.where(np.isfinite(ages), ages, 0.0)


def hazard_gained(life: Distribution, age: Array, times: Array) -> Array:
    """H(age + t) − H(age). An asset that is older than its life allows fails at once."""
    with np.errstate(all="ignore"):
        gained = life.cumulative_hazard(age + times) - life.cumulative_hazard(age)
    return np.where(times > 0, np.where(np.isnan(gained), np.inf, np.maximum(gained, 0)), 0.0)


def time_in_service(life: Distribution, age: Array, span: Array) -> Array:
    """How much of a finite `span` an asset of this age is expected to last: ∫R(age + t) / R(age) dt, by row."""
    if isinstance(life, Empirical):
        values, sums = life.values, np.append(0, np.cumsum(life.values))
        first, last = np.searchsorted(values, age, side="right"), np.searchsorted(values, age + span, side="right")
        of_failing = sums[last] - sums[first] - (last - first) * age
        expected: Array = (of_failing + (len(values) - last) * span) / np.maximum(len(values) - first, 1)
        return expected
    with np.errstate(all="ignore"):
        by_hazard = life.inverse_cumulative_hazard(life.cumulative_hazard(age) + _HAZARDS_GAINED) - age
    knots = np.hstack([np.clip(np.nan_to_num(by_hazard), 0, span), span * _SHARES_OF_A_SPAN])
    return Antiderivative(lambda times: np.exp(-hazard_gained(life, age, times)), np.sort(knots, axis=1)).totals[:, -1:]
