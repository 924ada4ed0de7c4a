"""The mean and variance of a strategy's utility, and its mean cost and downtime."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from optim.core.variables import Array, Metrics
from problems.lifetimes.distributions import Exponential
from problems.standby.parameters import StandbyParameters, Strategy
from problems.standby.quadrature import loss_moments


class Moments(NamedTuple):
    """The mean and variance of one strategy's utility, and its mean cost and downtime."""

    mean: float
    variance: float
    cost: float
    downtime: float


def rule_metrics(study: StandbyParameters, mean: Array, variance: Array, cost: Array, downtime: Array) -> Metrics:
    """The metrics; `lower_limit` = mean − z·sqrt(variance / sample_size)."""
    variance = np.maximum(variance, 0)
    margin = NormalDist().inv_cdf(0.5 + study.confidence / 2) * np.sqrt(variance / study.sample_size)
    return {
        "lower_limit": mean - margin,
        "expected_utility": mean,
        "utility_variance": variance,
        "expected_cost": cost,
        "expected_downtime": downtime,
    }


def cost_terms(study: StandbyParameters, strategy: Strategy) -> tuple[float, float]:
    """w and y such that the utility of cost is w·exp(−y·repair time)."""
    aversion = study.utility.cost_aversion
    weight = study.utility.cost_weight * np.exp(-aversion * strategy.fixed_cost)
    return weight, aversion * strategy.cost_rate / float(study.lifetime.mean())


def moments(study: StandbyParameters, strategies: Sequence[Strategy]) -> list[Moments]:
    """The moments of each strategy by the study's formula: in closed form if both times are exponential."""
    life, repair = study.lifetime, study.repair_time
    share_under_repair = float(repair.mean()) / float(life.mean())
    costs = [strategy.fixed_cost + strategy.cost_rate * share_under_repair for strategy in strategies]
    if isinstance(life, Exponential) and isinstance(repair, Exponential):
        return [_closed_form(study, life, repair, *pair) for pair in zip(strategies, costs, strict=True)]
    w, y = np.array([cost_terms(study, strategy) for strategy in strategies]).T
    loss, square, downtime = loss_moments(study, np.array([strategy.delay for strategy in strategies]), w, y).T
    return list(map(Moments, study.utility.downtime_weight + w - loss, square - loss**2, costs, downtime))


def _closed_form(
    study: StandbyParameters, life: Exponential, repair: Exponential, strategy: Strategy, cost: float
) -> Moments:
    formula = published if study.formula == "published" else _consistent
    mean, *variances = formula(study, strategy, life.rate, repair.rate)
    # What is left of an exponential repair when the second unit fails is as long as a whole one.
    outage = (life.rate - repair.rate * np.expm1(-life.rate * strategy.delay)) / (life.rate + repair.rate)
    return Moments(mean, sum(variances), cost, outage * repair.mean())


def published(study: StandbyParameters, strategy: Strategy, lam: float, mu: float) -> tuple[float, ...]:
    """Equation 21, then the downtime and cost terms of equation 23, for failure rate λ and repair rate μ."""
    K1, K2 = study.utility.downtime_weight, study.utility.downtime_aversion
    w, y = cost_terms(study, strategy)
    outage = 1 - mu / (lam + mu) * np.exp(-lam * strategy.delay)
    downtime, cost = outage * mu / (mu + K2), mu / (mu + y)
    return (
        K1 * (1 + downtime) + 2 * w * cost,
        K1**2 * (outage * mu / (mu + 2 * K2) - downtime**2),
        4 * w**2 * (mu / (mu + 2 * y) - cost**2),
    )


def _consistent(study: StandbyParameters, strategy: Strategy, lam: float, mu: float) -> tuple[float, ...]:
    """Written in the losses 1 − exp(−K2·TI) and 1 − exp(−y·TTR), so that a small variance keeps its digits."""
    K1, x = study.utility.downtime_weight, study.utility.downtime_aversion
    w, y = cost_terms(study, strategy)
    on_time, early = np.exp(-lam * strategy.delay), -np.expm1(-lam * strategy.delay)

    def loss(y: float) -> float:
        """E[(1 − exp(−x·TI))·exp(−y·TTR)]."""
        return float((early + on_time * lam / (mu + lam + y)) * mu * x / ((mu + y) * (mu + x + y)))

    cost = mu / (mu + y)
    loss_variance = loss(0) * 2 * x / (mu + 2 * x) - loss(0) ** 2
    cost_variance = cost * y**2 / ((mu + y) * (mu + 2 * y))
    covariance = loss(0) * cost - loss(y)
    return K1 * (1 - loss(0)) + w * cost, K1**2 * loss_variance, w**2 * cost_variance, 2 * K1 * w * covariance
