"""The formulas of Tillman, Hwang and Kuo's mixed-integer allocation problem.

They are written in the `hazard` u = ln(−ln r), the logarithm of a component's cumulative hazard over the mission.
Cost is exponential in u, and the logarithm of a subsystem's unreliability is nearly linear in it.
"""

from typing import NamedTuple

import numpy as np

from optim.core.errors import InputError
from optim.core.ranking import TIE
from optim.core.variables import ROUNDING, Array, Metrics
from problems.reliability_redundancy.parameters import ReliabilityRedundancyParameters
from problems.schema.parameters import LARGEST
from problems.systems import Diagram

TINY = 1e-300
"""Stands for a chance that has underflowed, so that its logarithm is finite."""


class Chances(NamedTuple):
    """That each subsystem works, and that it fails. Each keeps its digits when the other is near 1."""

    works: Array
    fails: Array


def hazard_of(reliability: Array | float) -> Array:
    """u = ln(−ln r)."""
    return np.asarray(np.log(-np.log(reliability)))


def chances(copies: Array, hazard: Array) -> Chances:
    """For subsystems of so many active copies."""
    log_fails = copies * np.log(-np.expm1(-np.exp(hazard)))
    return Chances(-np.expm1(log_fails), np.exp(log_fails))


class System:
    """A study as arrays. Methods take `copies` and `hazard` with a row for each design and a column for each subsystem.

    Attributes:
        least_hazard, most_hazard: those of the most and of the least reliable component allowed.
        limits: for every resource; infinite where the study has none.
    """

    def __init__(self, study: ReliabilityRedundancyParameters, diagram: Diagram) -> None:
        rows = study.subsystems
        self.diagram, self.size, self.max_copies = diagram, len(rows), study.max_copies
        self.beta = np.array([row.beta for row in rows])
        self.volume = np.array([row.volume for row in rows], float)
        self.weight = np.array([row.weight for row in rows], float)
        self.reliability_range = (study.min_reliability, study.max_reliability)
        self.most_hazard, self.least_hazard = (float(hazard_of(r)) for r in self.reliability_range)
        self.limits = {"cost": np.inf, "volume": np.inf, "weight": np.inf} | study.limits
        self._log_scale = np.log([row.alpha for row in rows]) + self.beta * np.log(study.mission_time)
        dearest = self.log_cost_scale(np.array(study.max_copies)) - self.beta * self.least_hazard
        if dearest.max() > 2 * np.log(LARGEST):
            reason = "the cost is too large to compute; check alpha, beta and mission_time"
            raise InputError(reason, ("subsystems", int(dearest.argmax()), "beta"))

    def log_cost_scale(self, copies: Array) -> Array:
        """The logarithm of each subsystem's cost at a hazard of 0."""
        return np.asarray(self._log_scale + np.log(copies + np.exp(copies / 4)))

    def cost(self, copies: Array, hazard: Array | float) -> Array:
        """alpha · (−mission_time / ln r)^beta · (n + e^(n/4)), for each subsystem."""
        return np.asarray(np.exp(self.log_cost_scale(copies) - self.beta * hazard))

    def usage(self, copies: Array, hazard: Array | float) -> Metrics:
        """Each resource, for each subsystem."""
        return {
            "cost": self.cost(copies, hazard),
            "volume": self.volume * copies**2,
            "weight": self.weight * copies * np.exp(copies / 4),
        }

    def fits(self, copies: Array) -> Array:
        """Whether these copies are within the limits, at the cheapest reliability."""
        usage = self.usage(copies, self.most_hazard)
        within = [usage[name].sum(axis=-1) <= limit * (1 + ROUNDING / 2) for name, limit in self.limits.items()]
        return np.asarray(np.all(within, axis=0))

    def designs(self, copies: Array, hazard: Array) -> Array:
        """Rows of copies and then reliabilities, which are rounded down so that rounding adds no cost."""
        lowest, highest = self.reliability_range
        reliability = np.nextafter(np.exp(-np.exp(hazard)), 0).clip(lowest, highest)
        reliability[hazard <= self.least_hazard + TIE] = highest
        reliability[hazard >= self.most_hazard] = lowest
        return np.hstack([copies, reliability])
