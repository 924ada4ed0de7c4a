"""The moments of a strategy's loss of utility, for any life and repair time.

With downtime TI and repair time R, the loss is K1·(1 − exp(−K2·TI)) + w·(1 − exp(−y·R)). Each function gives, in the
last axis, the mean loss, its mean square, and the mean downtime.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from optim.core.variables import Array
from problems.lifetimes.distributions import Empirical
from problems.standby.parameters import StandbyParameters

_POINTS = chebyshev.chebpts1(13)
"""Among many strategies, the moments are worked out at these few delays of a stretch, and interpolated."""
_WORTH_INTERPOLATING = 4 * len(_POINTS)
_TOLERANCE = 1e-10
"""An interpolation is trusted if its last two terms are below this share of the least value."""
_NEGLIGIBLE = 1e-25
_AT_ONCE = 256


def loss_moments(study: StandbyParameters, delays: Array, w: Array, y: Array) -> Array:
    """A row for each strategy."""
    if isinstance(study.lifetime, Empirical):
        return np.array([_for_listed_lives(study, *strategy) for strategy in zip(delays, w, y, strict=True)])
    distinct, places = np.unique(delays, return_inverse=True)
    moments = np.empty((len(delays), 3))
    if len(distinct) < _WORTH_INTERPOLATING:
        for place, delay in enumerate(distinct):
            moments[places == place] = _AtDelay.of(study, delay).moments(w[places == place], y[places == place])
        return moments
    middle, half = (distinct[0] + distinct[-1]) / 2, (distinct[-1] - distinct[0]) / 2
    samples = [_AtDelay.of(study, middle + half * point) for point in _POINTS]
    extremes = np.array([y.argmin(), y.argmax(), w.argmin(), w.argmax()])
    if (
        _smooth_terms(samples, w[extremes], y[extremes]) is not None
        and (terms := _smooth_terms(samples, w, y)) is not None
    ):
        interpolated: Array = chebyshev.chebval(((delays - middle) / half)[:, None], terms, tensor=False)
        return interpolated
    for part in (places < len(distinct) // 2, places >= len(distinct) // 2):
        moments[part] = loss_moments(study, delays[part], w[part], y[part])
    return moments


def _smooth_terms(samples: list["_AtDelay"], w: Array, y: Array) -> Array | None:
    """Each strategy's moments as a Chebyshev series in the delay, or None if they are not smooth enough for one."""
    values = np.array([sample.moments(w, y) for sample in samples])
    terms: Array = chebyshev.chebfit(_POINTS, values.reshape(len(_POINTS), -1), len(_POINTS) - 1).reshape(values.shape)
    return terms if (np.abs(terms[-2:]) <= _TOLERANCE * values.min(axis=0)).all() else None


@dataclass(frozen=True)
class _AtDelay:
    """For one delay: quadrature nodes of the repair time, and the downtime's part of the loss at each of them."""

    repairs: Array
    weights: Array
    loss: Array
    mean_square_loss: float
    mean_downtime: float

    @classmethod
    def of(cls, study: StandbyParameters, delay: float) -> "_AtDelay":
        life, repair, utility = study.lifetime, study.repair_time, study.utility
        cuts = np.array([0, np.inf])  # wherever the downtime has a kink; an empirical repair time needs none
        if not isinstance(repair, Empirical):
            cuts = np.unique(np.concatenate([cuts, np.maximum(life.landmarks() - delay, 0), repair.landmarks()]))
        repairs, weights = (part.ravel() for part in repair.nodes(cuts[:-1], cuts[1:]))
        repairs, weights = repairs[weights > _NEGLIGIBLE], weights[weights > _NEGLIGIBLE]
        # If the life ends within the delay, the whole repair is downtime; if it outlasts the repair, there is none.
        lives, chances = life.nodes(delay, delay + repairs)
        downtime = np.column_stack([repairs, np.clip(delay + repairs[:, None] - lives, 0, repairs[:, None])])
        chances = np.column_stack([np.full(len(repairs), life.cdf(np.array(delay))), chances])
        loss = -utility.downtime_weight * np.expm1(-utility.downtime_aversion * downtime)
        joint = weights[:, None] * chances
        return cls(repairs, weights, (chances * loss).sum(axis=1), np.sum(joint * loss**2), np.sum(joint * downtime))

    def moments(self, w: Array, y: Array) -> Array:
        moments = np.empty((len(w), 3))
        for start in range(0, len(w), _AT_ONCE):
            rows = slice(start, start + _AT_ONCE)
            cost_loss = -w[rows, None] * np.expm1(-y[rows, None] * self.repairs)
            weighted = cost_loss * self.weights
            moments[rows, 0] = np.sum(self.weights * self.loss) + weighted.sum(axis=1)
            moments[rows, 1] = self.mean_square_loss + (weighted * (cost_loss + 2 * self.loss)).sum(axis=1)
        moments[:, 2] = self.mean_downtime
        return moments


def _for_listed_lives(study: StandbyParameters, delay: float, w: float, y: float) -> Array:
    """An empirical life goes outermost, where its values need no cuts."""
    utility, moments = study.utility, np.zeros(3)
    lives, chances = study.lifetime.nodes()
    for start in range(0, len(lives), _AT_ONCE):
        life, chance = lives[start : start + _AT_ONCE], chances[start : start + _AT_ONCE, None]
        slack = np.maximum(life - delay, 0)
        for low, high in ((0.0, slack), (slack, np.inf)):
            repairs, weights = study.repair_time.nodes(low, high)
            downtime = np.clip(delay + repairs - life[:, None], 0, repairs)
            loss = -utility.downtime_weight * np.expm1(-utility.downtime_aversion * downtime) - w * np.expm1(
                -y * repairs
            )
            moments += [np.sum(chance * weights * value) for value in (loss, loss**2, downtime)]
    return moments
