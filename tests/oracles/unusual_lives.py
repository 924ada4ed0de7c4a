"""Lives of awkward shapes, and their cost curves on a dense grid from SciPy's survival function alone."""

import numpy as np
from scipy import integrate, stats


class Mixed(stats.rv_continuous):
    """A mixture as a user would write it: a density and a distribution function, and no quantiles."""

    def _pdf(self, t):
        return sum(weight * part.pdf(t) for weight, part in self.parts)

    def _cdf(self, t):
        return sum(weight * part.cdf(t) for weight, part in self.parts)


def mixture(*parts):
    """From pairs of a weight and a frozen distribution."""
    return type("Mixed", (Mixed,), {"parts": parts})(a=0, name="mixture")


def histogram(counts, low, high):
    return stats.rv_histogram((counts, np.linspace(low, high, len(counts) + 1)), density=False)


def random_mixture(rng):
    def part():
        scale = 10 ** rng.uniform(1, 3.5)
        return [
            stats.weibull_min(rng.uniform(0.7, 12), scale=scale),
            stats.lognorm(10 ** rng.uniform(-3.5, 0), scale=scale),
            stats.gamma(rng.uniform(1, 30), loc=scale / 2, scale=scale / 20),
            stats.uniform(scale, scale * 10 ** rng.uniform(-3, 0)),
        ][rng.integers(4)]

    return mixture(*[(weight, part()) for weight in rng.dirichlet(np.ones(rng.integers(2, 5)))])


def random_histogram(rng):
    counts = rng.integers(0, 5, rng.integers(3, 40))
    counts[rng.integers(len(counts))] += 1
    return histogram(counts, rng.choice([0, rng.uniform(1, 500)]), rng.uniform(600, 3000))


def dense_curve(life, ages, cp, cf, discount=0.0, minimal=False):
    """The cost rate at each of the ascending ages, by the trapezium rule; under minimal repair, while sf has digits."""
    ages = np.append(0, ages)
    with np.errstate(all="ignore"):
        survival, weight = np.nan_to_num(life.sf(ages)), np.exp(-discount * ages)
        failures = -np.log(np.where(survival > 1e-9, survival, np.nan)) if minimal else 1 - survival
        lasts = weight if minimal else weight * survival
        paid = integrate.cumulative_trapezoid(weight, failures)
        return (cp * lasts[1:] + cf * paid) / integrate.cumulative_trapezoid(lasts, ages)
