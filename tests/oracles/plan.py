"""One asset under a replacement policy, simulated plainly, with SciPy's distributions."""

import numpy as np


def simulate(life, age, next_job, replacement_age, period, periods, runs, seed=1):
    """Failures and planned jobs by run and period. `life` has SciPy's `sf`, `isf` and `rvs`."""
    rng = np.random.default_rng(seed)
    failures, planned = np.zeros((2, runs, periods))
    run, clock = np.arange(runs), np.zeros(runs)
    left, job = life.isf(life.sf(age) * rng.random(runs)) - age, next_job
    while len(run):
        clock = clock + np.minimum(left, job)
        inside = clock < period * periods
        run, clock, failed = run[inside], clock[inside], (left <= job)[inside]
        index = (clock // period).astype(int)
        failures[run, index] += failed
        planned[run, index] += ~failed
        left, job = life.rvs(size=len(run), random_state=rng), replacement_age
    return failures, planned


class Values:
    """Equally likely lives."""

    def __init__(self, values):
        self.values = np.sort(values)

    def sf(self, age):
        return np.mean(self.values > age)

    def isf(self, share):
        return self.values[::-1][(share * len(self.values)).astype(int)]

    def rvs(self, size, random_state):
        return random_state.choice(self.values, size)


class Least:
    """The least of several SciPy lives, inverted on a table."""

    def __init__(self, *parts):
        self.parts = parts

    def sf(self, age):
        return np.prod([part.sf(age) for part in self.parts], axis=0)

    def isf(self, share):
        ages = np.geomspace(1e-10, 1, 50_000) * max(part.isf(1e-12) for part in self.parts)
        return np.interp(-share, -self.sf(ages), ages)

    def rvs(self, size, random_state):
        return np.min([part.rvs(size=size, random_state=random_state) for part in self.parts], axis=0)


class Either(Least):
    """The first of two SciPy lives with the chance `weight`, and else the second."""

    def __init__(self, weight, *parts):
        self.weight, self.parts = weight, parts

    def sf(self, age):
        return self.weight * self.parts[0].sf(age) + (1 - self.weight) * self.parts[1].sf(age)

    def rvs(self, size, random_state):
        first, second = (part.rvs(size=size, random_state=random_state) for part in self.parts)
        return np.where(random_state.random(size) < self.weight, first, second)
