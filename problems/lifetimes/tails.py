"""What simulators need to know of a life's tail: its rare values, and what is left of a life under way."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optim.core.variables import Array
from optim.simulation.tails import distribution_is_heavy, heavy_tail_warning
from problems.lifetimes.distributions import Empirical

DEEPEST = 53 * np.log(2)
"""The cumulative hazard at the rarest share that a random double can be."""
_LOG_ODDS = np.linspace(-DEEPEST, DEEPEST, 1001)
HAZARDS = np.logaddexp(0, _LOG_ODDS)
"""Cumulative hazards that reach evenly into both tails of any distribution."""
CHANCES = 1 / np.cosh(_LOG_ODDS / 2) ** 2 / np.sum(1 / np.cosh(_LOG_ODDS / 2) ** 2)
"""The chance that each of `HAZARDS` stands for."""

MIN_LIVES = 1000
"""A long run that ends fewer lives than this is judged as if it had ended this many: it starts with lives under
way, so a small count alone is no sign of a heavy tail."""
MIN_MEAN_LIVES = 5
"""A warm-up lasts at least this many mean lives, if it can."""
STILL_UNDER_WAY = 1e-3
"""The share of the first lives that may outlast a warm-up."""


def service_warnings(cause: str, lengths: Array, baseline_lengths: Array, cycles: int) -> list[str]:
    """Warnings for a cycle's lengths at `HAZARDS`: with service at an age, and when running to failure."""
    if distribution_is_heavy(lengths, CHANCES, cycles):
        return [heavy_tail_warning(cause, cycles)]
    if distribution_is_heavy(baseline_lengths, CHANCES, cycles):
        return [heavy_tail_warning(cause, cycles, "run_to_failure_cost_rate and saving")]
    return []


@dataclass(frozen=True)
class LifeTable:
    """Ascending `ages` from 0, and the chance of living beyond each, which is linear in between."""

    ages: Array
    survival: Array

    @classmethod
    def at_hazards(cls, ages: Array, hazards: Array) -> "LifeTable":
        """The table of a continuous life."""
        return cls(np.append(0.0, ages), np.append(1.0, np.exp(-hazards)))

    @classmethod
    def of_values(cls, life: Empirical) -> "LifeTable":
        """The table of an empirical life, where each value comes twice: before its step and after."""
        count = len(life.values)
        return cls(np.append(0.0, np.repeat(life.values, 2)), np.repeat(np.arange(count, -1, -1) / count, 2)[:-1])

    @cached_property
    def area(self) -> Array:
        """∫survival up to each age. Over the mean, it is the distribution of what is left of a life under way."""
        return np.append(0.0, np.cumsum(np.diff(self.ages) * (self.survival[1:] + self.survival[:-1]) / 2))

    @property
    def mean(self) -> float:
        """The mean life."""
        return float(self.area[-1])

    @cached_property
    def memory(self) -> float:
        """The time in which parts forget how they started: long lives have ended, and even ones have drifted apart."""
        lives, chances = self._outcomes()
        spread = max(float(chances @ (lives / self.mean - 1) ** 2), 1e-12)  # the squared coefficient of variation
        long_lives_end = float(self.residual(np.array(1 - STILL_UNDER_WAY)))
        return max(MIN_MEAN_LIVES * self.mean, long_lives_end, self.mean / spread / 2)

    def residual(self, shares: Array) -> Array:
        """Quantiles of what is left of the life that is under way at a random moment of a long run."""
        return np.asarray(np.interp(shares * self.mean, self.area, self.ages))

    def is_heavy(self, lives_ended: float) -> bool:
        """Whether a long run in which so many lives end is too short to average them."""
        return distribution_is_heavy(*self._outcomes(), max(MIN_LIVES, lives_ended))

    def _outcomes(self) -> tuple[Array, Array]:
        return (self.ages[1:] + self.ages[:-1]) / 2, -np.diff(self.survival)
