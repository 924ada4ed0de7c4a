"""Age replacement of Weibull assets, in closed form and by Brent's method."""

import math

import numpy as np
from scipy import optimize, special


def random_assets(count, seed=1):
    """Shapes, scales and costs of Weibull assets, including some that should never be replaced early."""
    rng = np.random.default_rng(seed)
    preventive = 10 ** rng.uniform(0, 3, count)
    return (
        rng.uniform(0.7, 8, count),
        10 ** rng.uniform(-2, 6, count),
        preventive,
        preventive * 10 ** rng.uniform(-0.2, 2.5, count),
    )


def weibull_cost(age, shape, scale, preventive, failure):
    """The cost rate of age replacement, in closed form."""
    z = (age / scale) ** shape
    return (preventive * np.exp(-z) - failure * np.expm1(-z)) / (
        scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, z)
    )


def bracketed_age(shape, scale, preventive, failure):
    """The best age by Brent's method on the first-order condition; infinite where no age saves 1e-12 of the cost."""

    def condition(u):
        area = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, u**shape)
        return shape * u ** (shape - 1) * area + math.expm1(-(u**shape)) - preventive / (failure - preventive)

    far = 50 ** (1 / shape)
    if shape <= 1 or failure <= preventive or condition(far) < 0:
        return np.inf
    age = scale * optimize.brentq(condition, 1e-12, far, xtol=1e-300, rtol=1e-13)
    costs = weibull_cost(np.array([age, np.inf]), shape, scale, preventive, failure)
    return age if costs[0] < costs[1] * (1 - 1e-12) else np.inf
