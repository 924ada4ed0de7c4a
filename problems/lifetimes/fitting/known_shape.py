"""A Weibull life whose shape is known, so that only its scale is left to the records.

See Nelson, "Weibull Analysis of Reliability Data with Few or No Failures".
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from optim.core.units import rounded
from problems.lifetimes.distributions import special
from problems.lifetimes.fitting.life_data import LifeData
from problems.lifetimes.fitting.likelihood import NoFit
from problems.lifetimes.fitting.region import Edge, Region
from problems.lifetimes.fitting.result import Fit
from problems.lifetimes.fitting.terms import Model

CONFIDENCE = 0.95
_FAR_GREATER = 1e30


def least_scale(data: LifeData, shape: float) -> float:
    """The scale that the true one exceeds, 95% sure. With shape 1 it bounds the mean life at a constant rate."""
    if not data.exposure:
        return 0.0
    oldest = data.lower.max()
    wear = np.sum(data.count * ((data.lower / oldest) ** shape - (data.entry / oldest) ** shape))
    most_expected_failures = special().gammaincinv(data.failures + 1, CONFIDENCE)
    return float(oldest * (wear / most_expected_failures) ** (1 / shape))


@dataclass(frozen=True)
class _BoundDraws:
    """Scales that records with no failure leave possible, of which 95% are above the `bound`."""

    shape: float
    bound: float

    def __call__(self, rng: Generator) -> dict[str, float]:
        expected_failures = rng.standard_exponential()
        scale = self.bound * (-np.log1p(-CONFIDENCE) / expected_failures) ** (1 / self.shape)
        return {"shape": self.shape, "scale": float(scale)}


def _edge_of_bound() -> Edge:
    """The bound itself, and a far greater scale that stands for no bound."""
    return Edge(np.array([[0.0, np.log(_FAR_GREATER)]]), np.array([False, True]))


def bound_without_failures(data: LifeData, shape: float) -> Fit:
    """The shortest life of this shape that records with no failure leave possible."""
    if not data.exposure:
        raise NoFit("there are no failures and no unit is known to have run, so nothing can be said; add records")
    scale = least_scale(data, shape)
    return Fit(
        model="weibull",
        parameters={"shape": shape, "scale": scale},
        intervals={"shape": (shape, shape), "scale": (scale, None)},
        log_likelihood=float(np.log1p(-CONFIDENCE)),
        failures=0,
        units=int(data.count.sum()),
        warnings=[
            f"There are no failures, so the scale is a lower bound (95% sure, if the shape is {rounded(shape)}) and "
            "not an estimate: the true life may be far longer, so a decision based on it may replace far too early."
        ],
        data=data,
        resample=_BoundDraws(shape, scale),
        known_shape=shape,
        region=Region(Model("weibull", shape), scale, np.zeros(1), _edge_of_bound),
    )
