"""Long-run metrics for exponential lives, where every stop is a renewal.

With R_j the survival of unit j's copies and O_j the product of the other units' R: the uptime is ∫ΠR, the
failed copies of j are ∫x_j·λ_j·e^(−λ_j·t)·O_j, and j is touched with chance ∫x_j·λ_j·e^(−x_j·λ_j·t)·O_j.
Under `per_stop`, unit j's set-up is paid when it is touched and no unit with a longer one is.
"""

import numpy as np

from optim.core.variables import Array

_AT_ONCE = 2**15
"""Designs times chosen units times grid points: what stays in the processor's cache."""
MIN_COMPILED_UNITS = 150
"""From this size on, a search saves more time by the compiled integrals than loading them takes."""


class Integrals:
    """One grid in log time, fine and long enough for every design.

    Since O_j = ΠR / R_j, each integrand is ΠR times a row of a table by unit and copies. With q = 1 − e^(−λt),
    R = e^(−λt)·(1 + q + ... + q^(x−1)), so the tables need no difference and no division by zero.
    """

    def __init__(self, rates: Array, setup: Array, max_copies: int, *, per_stop: bool) -> None:
        self.rates, self.per_stop = rates, per_stop
        self.order = np.argsort(-setup, kind="stable")
        # The trapezoid rule converges geometrically, at a pace set by how steeply the system's survival can
        # fall: most steeply when every unit has every copy.
        copy_fails = max(len(rates), 2) ** (-1 / max_copies)
        steepness = -max_copies * np.log1p(-copy_fails) * (1 - copy_fails) / copy_fails
        step, start = 0.55 / (1 + steepness), 0.2 / (max_copies * rates.sum())
        s = np.arange(-3.2, np.log((30 + np.log(max_copies)) / rates.min() / start) + step, step)
        times = start * np.exp(s - np.exp(-s))  # the inner exponential hurries through the first instants
        self.weights = step * times * (1 + np.exp(-s))
        alive = _flushed(np.exp(-rates[:, None] * times))
        # R, e^(−λt) / R and e^(−xλt) / R, by unit and copies.
        self.tables = np.ones((3, len(rates), max_copies + 1, len(times)))
        series, others_alive = np.ones_like(alive), np.ones_like(alive)
        for copies in range(1, max_copies + 1):
            self.tables[:, :, copies] = alive * series, 1 / series, others_alive / series
            series, others_alive = 1 + (1 - alive) * series, _flushed(others_alive * alive)

    def __call__(self, X: Array) -> tuple[Array, Array, Array]:
        """For each design: the mean uptime, and by unit the failed copies and the set-ups paid per stop."""
        copies = np.ascontiguousarray(X, np.intp)
        if len(self.rates) >= MIN_COMPILED_UNITS:
            from problems.redundancy.exact_kernel import integrate

            return integrate(copies, self.order, self.rates, self.tables, self.weights, self.per_stop)
        uptime, failed, setups = np.empty(len(X)), np.zeros(X.shape), np.zeros(X.shape)
        chosen = copies[:, self.order] > 0
        counts = chosen.sum(axis=1)
        for count in np.unique(counts):  # designs that choose as many units make one array
            group = np.flatnonzero(counts == count)
            units = self.order[np.nonzero(chosen[group])[1]].reshape(len(group), count)
            for start in range(0, len(group), step := max(_AT_ONCE // (count * len(self.weights)), 1)):
                rows, unit = group[start : start + step, None], units[start : start + step]
                uptime[rows[:, 0]], failed[rows, unit], setups[rows, unit] = self._integrate(unit, copies[rows, unit])
        return uptime, failed, setups

    def _integrate(self, units: Array, copies: Array) -> tuple[Array, Array, Array]:
        """Each row's units come in order of set-up time, the longest first."""
        rows, rates = units * self.tables.shape[2] + copies, copies * self.rates[units]
        survival, one_alive, untouched = self.tables.reshape(3, -1, len(self.weights)).take(rows, axis=1)
        system = _flushed(survival.prod(axis=1)) * self.weights
        failed = rates * np.einsum("dut,dt->du", one_alive, system)
        if not self.per_stop:
            return system.sum(axis=1), failed, rates * np.einsum("dut,dt->du", untouched, system)
        any_touched = rates.cumsum(axis=1) * np.einsum("dut,dt->du", untouched.cumprod(axis=1), system)
        return system.sum(axis=1), failed, np.diff(any_touched, axis=1, prepend=0)


def _flushed(values: Array) -> Array:
    """With zero for what is too small to matter, since arithmetic on subnormal numbers is slow."""
    return np.where(values > 1e-40, values, 0.0)
