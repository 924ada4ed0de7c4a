"""Long-run metrics for exponential lives, where every stop is a renewal.

With R_j the survival of unit j's copies and O_j the product of the other units' R: the uptime is ∫ΠR, the
failed copies of j are ∫x_j·λ_j·e^(−λ_j·t)·O_j, and j is touched with chance ∫x_j·λ_j·e^(−x_j·λ_j·t)·O_j.
Under `per_stop`, unit j's set-up is paid when it is touched and no unit with a longer one is.
"""

import numpy as np

from optim.variables import Array
from problems.compiled import compiled


class Integrals:
    """One grid in log time, fine and long enough for every design."""

    def __init__(self, rates: Array, setup: Array, max_copies: int, *, per_stop: bool) -> None:
        self.rates, self.per_stop = rates, per_stop
        self.order = np.argsort(-setup, kind="stable")
        # The trapezoid rule converges geometrically, at a pace set by how steeply the system's survival can
        # fall: most steeply when every unit has every copy.
        copy_fails = max(len(rates), 2) ** (-1 / max_copies)
        steepness = -max_copies * np.log1p(-copy_fails) * (1 - copy_fails) / copy_fails
        step, start = 0.4 / (1 + steepness), 0.2 / (max_copies * rates.sum())
        s = np.arange(-3.4, np.log((36 + np.log(max_copies)) / rates.min() / start) + step, step)
        times = start * np.exp(s - np.exp(-s))  # the inner exponential hurries through the first instants
        self.unit = start  # weights are in this unit of time, so that "too small to matter" is the same for any study
        self.weights = step * times / start * (1 + np.exp(-s))
        alive = np.exp(-rates[:, None] * times)
        self.alive = np.where(alive > 1e-30, alive, 0.0)

    def __call__(self, X: Array) -> tuple[Array, Array, Array]:
        """For each design: the mean uptime, and by unit the failed copies and the set-ups paid per stop."""
        rates = self.rates * self.unit
        uptime, failed, setups = _integrate(
            X.astype(np.int64), self.order, rates, self.alive, self.weights, self.per_stop
        )
        return uptime * self.unit, failed, setups


@compiled
def _integrate(
    X: Array, order: Array, rates: Array, alive: Array, weights: Array, per_stop: bool
) -> tuple[Array, Array, Array]:
    points = len(weights)
    uptime, failed, setups = np.zeros(len(X)), np.zeros(X.shape), np.zeros(X.shape)
    survival, intact = np.empty((len(order), points)), np.empty((len(order), points))
    after = np.empty((len(order) + 1, points))
    before, untouched, scratch = np.empty(points), np.empty(points), np.empty(points)
    for design in range(len(X)):
        chosen = order[X[design][order] > 0]
        after[len(chosen)] = weights
        for place in range(len(chosen) - 1, -1, -1):
            one, some, every = alive[chosen[place]], survival[place], intact[place]
            for i in range(points):
                some[i] = every[i] = one[i]
            for _ in range(X[design, chosen[place]] - 1):
                for i in range(points):
                    some[i] += one[i] * (1 - some[i])
                    every[i] = every[i] * one[i] if every[i] > 1e-30 else 0.0
            _multiply(after[place + 1], some, after[place])
        uptime[design] = after[0].sum()
        before[:], untouched[:] = 1.0, 1.0
        group_rate, group_touched = 0.0, 0.0
        for place, unit in enumerate(chosen):
            rate = X[design, unit] * rates[unit]
            _multiply(before, after[place + 1], scratch)
            failed[design, unit] = rate * _dot(scratch, alive[unit])
            if per_stop:  # the chance that any of the units so far is touched, less that for those before
                _multiply(untouched, intact[place], untouched)
                group_rate += rate
                touched = group_rate * _dot(untouched, after[place + 1])
                setups[design, unit], group_touched = touched - group_touched, touched
            else:
                setups[design, unit] = rate * _dot(scratch, intact[place])
            _multiply(before, survival[place], before)
    return uptime, failed, setups


@compiled
def _multiply(a: Array, b: Array, out: Array) -> None:
    """Products too small to matter become zero, since arithmetic on subnormal numbers is slow."""
    for i in range(len(out)):
        product = a[i] * b[i]
        out[i] = product if product > 1e-140 else 0.0


@compiled
def _dot(a: Array, b: Array) -> float:
    """Four running sums in a fixed order: quick, and the same on any machine or number of threads."""
    w = x = y = z = 0.0
    whole = len(a) // 4 * 4
    for i in range(0, whole, 4):
        w, x, y, z = (w + a[i] * b[i], x + a[i + 1] * b[i + 1], y + a[i + 2] * b[i + 2], z + a[i + 3] * b[i + 3])
    for i in range(whole, len(a)):
        w += a[i] * b[i]
    return w + x + y + z
