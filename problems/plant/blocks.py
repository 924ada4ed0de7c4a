"""One block of a plant: its checked data, and the options that it has."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optim import InputError
from optim.core.errors import KeyPath
from optim.core.variables import Array
from problems.lifetimes.distributions import Distribution, Exponential, Gamma, Weibull
from problems.numerics.quadrature import Antiderivative
from problems.plant.parameters import BlockRow, PlantParameters
from problems.schema.parameters import LARGEST

ROUND_NUMBERS = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9)
DEFAULT_AGES = 20
"""So many round ages lead up to the oldest, and so reach down to about a twentieth of it."""
OLDEST_DEFAULT_AGE = 1.5
"""In mean lives. Few units last so long, so a later PM is as good as none."""
_KNOT_HAZARDS = np.geomspace(1e-14, 700, 240)
"""Cumulative hazards between which any survival function is gentle enough for one panel of quadrature."""


class Renewal(NamedTuple):
    """A unit's run from new, for each PM age: its mean length, and the chances that it ends in failure and in PM."""

    uptime: Array
    fails: Array
    survives: Array


@dataclass(frozen=True, eq=False)
class Block:
    """A row of `blocks` with its defaults filled in. `ages` are the PM ages, and end with infinity for no PM."""

    row: BlockRow
    min_copies: int
    max_copies: int
    life: Distribution
    repair: Distribution
    ages: Array
    max_spares: int

    @classmethod
    def of(cls, study: PlantParameters, index: int) -> "Block":
        """The block in a row of the study."""
        row, path = study.blocks[index], ("blocks", index)
        least = row.min_copies or row.needed
        most = row.max_copies or least
        if least < row.needed:
            raise InputError(f"got {least}; give at least the {row.needed} needed", (*path, "min_copies"))
        if most < least:
            floor = "min_copies" if row.min_copies else "needed"
            raise InputError(f"got {most}; give at least {floor}, which is {least}", (*path, "max_copies"))
        if row.pm_time and row.pm_cost is None:
            raise InputError("blank, but there is a pm_time; give it (0 if free), or neither", (*path, "pm_cost"))
        life, repair = _life(row, path), _repair(row, path)
        ages: tuple[float, ...] = ()
        if row.pm_cost is not None:
            ages = round_ages(float(life.mean())) if study.pm_ages is None else study.pm_ages
        spares = 0 if row.lead_time is None else study.max_spares
        return cls(row, least, most, life, repair, np.array([*ages, np.inf]), spares)

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many choices of copies, PM age and spares it has. An option is a flat index into this shape."""
        return self.max_copies - self.min_copies + 1, len(self.ages), self.max_spares + 1

    @cached_property
    def options(self) -> tuple[Array, Array, Array]:
        """Each option's copies, place in `ages`, and spares."""
        extra, age, spares = np.indices(self.shape).reshape(3, -1)
        return extra + self.min_copies, age, spares

    @property
    def is_cold(self) -> bool:
        """Whether a unit can ever wait in cold standby."""
        return self.row.standby == "cold" and self.max_copies > self.row.needed

    def why_not_exact(self) -> str | None:
        """Why the formulas only approximate this block, if they do."""
        if self.row.lead_time:
            return f"repairs of {self.row.name} can wait for a spare"
        memoryless = isinstance(self.life, Exponential) or (
            isinstance(self.life, Weibull | Gamma) and self.life.shape == 1
        )
        if self.is_cold and not memoryless:
            return f"{self.row.name} is a cold standby whose life is not exponential"
        if self.is_cold and len(self.ages) > 1:
            return f"{self.row.name} is a cold standby with PM"
        return None

    @cached_property
    def mean_repair(self) -> float:
        """The mean time of a repair, once it has begun."""
        return float(self.repair.mean())

    @cached_property
    def renewal(self) -> Renewal:
        """The mean run is ∫R up to the PM age."""
        ages, uptime = self.ages[:-1], np.empty(0)
        with np.errstate(all="ignore"):
            if len(ages):
                knots = np.concatenate([self.life.inverse_cumulative_hazard(_KNOT_HAZARDS), self.life.landmarks()])
                knots = np.union1d(knots[(knots > 0) & (knots < ages[-1])], ages)
                uptime = Antiderivative(self.life.sf, knots[None])(ages[None])[0]
            return Renewal(
                np.append(uptime, self.life.mean()), np.append(self.life.cdf(ages), 1), np.append(self.life.sf(ages), 0)
            )


def round_ages(mean_life: float) -> tuple[float, ...]:
    """The default PM ages. They come from one fixed series, so that similar lives have most of them in common."""
    oldest = OLDEST_DEFAULT_AGE * mean_life
    decade = int(np.floor(np.log10(oldest)))
    series = [float(f"{digits}e{power}") for power in range(decade - 2, decade + 1) for digits in ROUND_NUMBERS]
    return tuple(age for age in series if age <= oldest)[-DEFAULT_AGES:]


def _life(row: BlockRow, path: KeyPath) -> Distribution:
    if (row.shape is None) != (row.scale is None):
        raise InputError("blank; a Weibull life needs shape and scale", (*path, "scale" if row.shape else "shape"))
    given = [key for key in ("mtbf", "shape", "lifetime") if getattr(row, key) is not None]
    if len(given) != 1:
        fault = f"given beside {given[0]}" if given else "blank"
        raise InputError(f"{fault}; give one of mtbf, shape with scale, or lifetime", (*path, ["mtbf", *given][-1]))
    if row.lifetime is not None:
        return _with_a_mean(row.lifetime, (*path, "lifetime"))
    return Exponential(1 / row.mtbf) if row.mtbf else Weibull(row.shape, row.scale)


def _repair(row: BlockRow, path: KeyPath) -> Distribution:
    if row.repair_time is not None and row.mttr is None:
        return _with_a_mean(row.repair_time, (*path, "repair_time"))
    if row.repair_time is None and row.mttr is not None:
        return Exponential(1 / row.mttr)
    fault = "blank" if row.mttr is None else "given beside repair_time"
    raise InputError(f"{fault}; give either mttr or repair_time", (*path, "mttr"))


def _with_a_mean(distribution: Distribution, path: KeyPath) -> Distribution:
    if not distribution.mean() <= LARGEST:
        raise InputError("its mean is not finite, so it has no long run; give a distribution with a lighter tail", path)
    return distribution
