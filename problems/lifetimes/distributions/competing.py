"""Competing risks: a life that ends with the first of several independent ones."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array
from problems.lifetimes.distributions.base import Distribution, Numbers


@dataclass(frozen=True)
class Competing(Distribution):
    """The least of independent continuous `parts`, whose hazards add up. Each part is one life, not a fleet."""

    parts: tuple[Distribution, ...]

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        return sum(part.cumulative_hazard(t) for part in self.parts)

    def hazard(self, t: Numbers) -> Numbers:
        return sum(part.hazard(t) for part in self.parts)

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
        with np.errstate(divide="ignore"):
            return np.log(self.hazard(t)) - self.cumulative_hazard(t)

    def moment(self, power: float) -> Numbers:
        """By quadrature. It is taken as infinite if every part's is, or for a negative power if any part's is."""
        diverges = [np.isinf(part.moment(power)) for part in self.parts]
        if any(diverges) if power < 0 else all(diverges):
            return np.inf
        edges = np.append(self.landmarks(), np.inf)
        values, weights = self.nodes(edges[:-1], edges[1:])
        counted = (weights > 0) & (values > 0)
        return weights[counted] @ values[counted] ** power

    def final_hazard(self) -> Numbers:
        return sum(part.final_hazard() for part in self.parts)

    def landmarks(self) -> Array:
        """Its own, and those of its parts among them, where the hazard may have a kink."""
        own = super().landmarks()
        of_parts = np.concatenate([part.landmarks() for part in self.parts])
        return np.union1d(own, of_parts[of_parts < own[-1]])

    def sample(self, size: int | tuple[int, ...], rng: Generator) -> Numbers:
        return np.min([part.sample(size, rng) for part in self.parts], axis=0)
