"""A mixed population: each unit comes from one of several kinds, such as a weak batch among sound ones."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from optim.core.variables import Array
from problems.lifetimes.distributions.base import Numbers
from problems.lifetimes.distributions.compound import Compound

_AGE_LIMITS = (1e-300, 1e300)
_MAX_EXCESS = 1e6  # keeps the search's function finite where the hazard is not


@dataclass(frozen=True)
class Mixture(Compound):
    """A unit has the life of each of the `parts` with the chance in `weights`, which add up to 1."""

    weights: tuple[float, ...]

    def _log_shares(self, t: Numbers) -> Array:
        """For each part, along a new first axis: the logarithm of the chance of being of it and alive."""
        return np.array([np.log(w) - p.cumulative_hazard(t) for w, p in zip(self.weights, self.parts, strict=True)])

    def cumulative_hazard(self, t: Numbers) -> Numbers:
        """From whichever of the distribution and survival functions is the smaller, and so has the more digits."""
        hazards = [part.cumulative_hazard(t) for part in self.parts]
        failed = sum(-weight * np.expm1(-H) for weight, H in zip(self.weights, hazards, strict=True))
        log_alive = np.logaddexp.reduce([np.log(weight) - H for weight, H in zip(self.weights, hazards, strict=True)])
        return np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -log_alive)

    def hazard(self, t: Numbers) -> Numbers:
        """The mean of the parts' hazards among the survivors."""
        log_shares = self._log_shares(t)
        with np.errstate(all="ignore"):
            shares = np.exp(log_shares - log_shares.max(axis=0))
            hazard = np.where(shares > 0, shares * self._hazards(t), 0.0).sum(axis=0) / shares.sum(axis=0)
        return np.where(np.isinf(log_shares).all(axis=0), np.inf, hazard)

    def inverse_cumulative_hazard(self, H: Numbers) -> Numbers:
        """A quantile lies between the least and the greatest of the parts' own, and the knots narrow that down."""
        from scipy.optimize.elementwise import find_root

        def excess(t: Array, target: Array) -> Numbers:
            return np.minimum(self.cumulative_hazard(t) / target, _MAX_EXCESS) - 1

        H = np.asarray(H, float)
        with np.errstate(all="ignore"):
            of_parts = np.array([part.inverse_cumulative_hazard(H) for part in self.parts])
            edges = np.concatenate([_AGE_LIMITS[:1], self.knots, _AGE_LIMITS[1:]])
            place = np.searchsorted(np.maximum.accumulate(self.cumulative_hazard(self.knots)), H)
            earliest = np.maximum(of_parts.min(axis=0), edges[place])
            latest = np.maximum(np.minimum(of_parts.max(axis=0), edges[place + 1]), earliest)
            root = find_root(excess, (earliest, latest), args=(H,))
            # The search fails only where, to rounding, the answer is an end of the bracket.
            ages = np.where(root.success, root.x, np.where(excess(earliest, H) >= 0, earliest, latest))
        return np.select([H <= 0, np.isinf(H)], [of_parts.min(axis=0), of_parts.max(axis=0)], ages)

    def log_pdf(self, t: Numbers) -> Numbers:
        with np.errstate(all="ignore"):
            terms = [np.log(weight) + part.log_pdf(t) for weight, part in zip(self.weights, self.parts, strict=True)]
            return np.logaddexp.reduce(terms)

    def mean(self) -> Numbers:
        return np.dot(self.weights, [part.mean() for part in self.parts])

    def moment(self, power: float) -> Numbers:
        return np.dot(self.weights, [part.moment(power) for part in self.parts])

    def final_hazard(self) -> Numbers:
        """The part that dies out the slowest is all that is left."""
        return np.min([part.final_hazard() for part in self.parts])

    def least_hazard(self, age: float) -> float:
        """A part's hazard counts only as far as its share of the survivors, which may yet grow; so take the least."""
        return min(self._least_hazards(age))

    def landmarks(self) -> Array:
        return np.unique(np.concatenate([part.landmarks() for part in self.parts]))

    def nodes(self, low: Numbers = 0.0, high: Numbers = np.inf) -> tuple[Array, Array]:
        values, chances = zip(*(part.nodes(low, high) for part in self.parts), strict=True)
        weights = [weight * own for weight, own in zip(self.weights, chances, strict=True)]
        return np.concatenate(values, axis=-1), np.concatenate(weights, axis=-1)

    def sample(self, size: int | tuple[int, ...], rng: Generator) -> Numbers:
        kinds = rng.choice(len(self.parts), size, p=self.weights)
        values = np.empty(kinds.shape)
        for index, part in enumerate(self.parts):
            chosen = kinds == index
            values[chosen] = part.sample(int(chosen.sum()), rng)
        return values
