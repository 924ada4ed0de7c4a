"""Competing risks: a life that ends with the first of several independent ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array
from problems.lifetimes.distributions.base import Numbers
from problems.lifetimes.distributions.cells import cell_edges, cell_nodes
from problems.lifetimes.distributions.compound import Compound


@dataclass(frozen=True)
class Competing(Compound):
    """The least of independent `parts`, whose hazards add up."""

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        return sum(part.cumulative_hazard(t) for part in self.parts)

    def hazard(self, t: Numbers) -> Numbers:
        return sum(self._hazards(t))

    def first_to_reach(self, H: Numbers) -> Numbers:
        """The age at which the first of the parts reaches the cumulative hazard `H` on its own."""
        return np.min([part.inverse_cumulative_hazard(H) for part in self.parts], axis=0)

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        """The sum reaches H no sooner than some part has its equal share, and no later than one has it all."""
        from scipy.optimize.elementwise import find_root

        def excess(t: Array, target: Array) -> Numbers:
            return self.cumulative_hazard(t) - target

        H = np.asarray(H, float)
        with np.errstate(all="ignore"):
            earliest, latest = self.first_to_reach(H / len(self.parts)), self.first_to_reach(H)
            root = find_root(excess, (earliest, latest), args=(H,))
            # The search fails only where, to rounding, the answer is an end of the bracket.
            end = np.where(excess(earliest, H) >= 0, earliest, latest)
        return np.where(root.success, root.x, end)

    def log_pdf(self, t: Numbers) -> Numbers:
        H = self.cumulative_hazard(t)
        with np.errstate(all="ignore"):
            return np.where(np.isinf(H), -np.inf, np.log(self.hazard(t)) - H)

    def moment(self, power: float) -> Numbers:
        """By quadrature. It is taken as infinite if every part's is, or for a negative power if any part's is."""
        diverges = [np.isinf(part.moment(power)) for part in self.parts]
        if any(diverges) if power < 0 else all(diverges):
            return np.inf
        return self.moment_by_quadrature(power)

    def mean(self) -> Numbers:
        return self._mean

    @cached_property
    def _mean(self) -> float:
        return float(self.moment(1))

    def least_hazard(self, age: float) -> float:
        return sum(self._least_hazards(age))

    def nodes(self, low: Numbers = 0.0, high: Numbers = np.inf) -> tuple[Array, Array]:
        """The quantiles bend sharply where one part takes over from another, so each cell has a rule of its own."""
        return cell_nodes(self, cell_edges(self.knots, self.cumulative_hazard(self.knots)), low, high)

    def final_hazard(self) -> Numbers:
        return sum(part.final_hazard() for part in self.parts)

    def landmarks(self) -> Array:
        """Its own, and those of its parts among them, where the hazard may have a kink."""
        own = super().landmarks()
        of_parts = np.concatenate([part.landmarks() for part in self.parts])
        return np.union1d(own, of_parts[of_parts < own[-1]])

    def sample(self, size: int | tuple[int, ...], rng: Generator) -> Numbers:
        return np.min([part.sample(size, rng) for part in self.parts], axis=0)
