"""The integrals of `exact`, compiled. For a large tree that repays the second it takes to load numba."""

import numpy as np

from optim.core.variables import Array
from problems.numerics.compiled import compiled

NEGLIGIBLE = 1e-40
"""A chance that adds nothing to an integral. Smaller ones are dropped, as arithmetic on subnormal numbers is slow."""


@compiled
def integrate(
    copies: Array, order: Array, rates: Array, tables: Array, weights: Array, per_stop: bool
) -> tuple[Array, Array, Array]:
    """As `Integrals.__call__`. `order` has the units by set-up time, the longest first."""
    uptime, failed, setups = np.empty(len(copies)), np.zeros(copies.shape), np.zeros(copies.shape)
    for design, x in enumerate(copies):
        chosen = order[x[order] > 0]
        system, points = np.ones(len(weights)), len(weights)
        for unit in chosen:
            survival = tables[0, unit, x[unit]]
            for point in range(points):
                system[point] *= survival[point]
            while points > 1 and system[points - 1] < NEGLIGIBLE:
                points -= 1
        system = system[:points] * weights[:points]
        uptime[design] = system.sum()
        none_touched, total_rate, any_touched_before = system.copy(), 0.0, 0.0
        for unit in chosen:
            one_alive, untouched = tables[1, unit, x[unit]], tables[2, unit, x[unit]]
            rate, failing, touching = x[unit] * rates[unit], 0.0, 0.0
            for point in range(points):
                failing += one_alive[point] * system[point]
                still_untouched = untouched[point] * none_touched[point]
                touching += still_untouched
                if per_stop:
                    none_touched[point] = still_untouched if still_untouched > NEGLIGIBLE * system[point] else 0.0
            failed[design, unit] = rate * failing
            if per_stop:
                total_rate += rate
                setups[design, unit] = total_rate * touching - any_touched_before
                any_touched_before = total_rate * touching
            else:
                setups[design, unit] = rate * touching
    return uptime, failed, setups
