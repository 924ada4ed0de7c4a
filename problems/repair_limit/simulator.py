"""Install a component, draw its repair rate, and keep it until its cost rate reaches the limit."""

from collections.abc import Callable, Sequence

import numpy as np

from optim import Block, Simulator
from optim.core.variables import Array, Metrics
from optim.core.wording import listed
from optim.simulation.tails import distribution_is_heavy, heavy_tail_warning
from problems.lifetimes.tails import CHANCES, HAZARDS
from problems.repair_limit.exact import Part, crossing_age


class RepairLimitSimulator(Simulator):
    """A cycle is one life of every component."""

    def __init__(self, parts: Sequence[Part], limits: Callable[[Array], Array], baseline: float) -> None:
        self.parts, self.limits, self.baseline = parts, limits, baseline
        self.work = sum(1 if part.g == 1 else 20 for part in parts)
        self._replacement_costs = np.array([part.C for part in parts])
        self._rates: dict[int, Array] = {}  # quantiles of each distribution, which components often share

    def run(self, X: Array, block: Block) -> Metrics:
        limits, lives = self.limits(X), []
        for part, limit in zip(self.parts, limits.T[..., None], strict=True):
            rate = part.V.sample(block.cycles, block.rng)
            lives.append(block.sum(crossing_age(limit, part.P, rate, part.g)))
        life = np.stack(lives, axis=-1)
        running_cost = limits[:, None] * life  # a life ends when its average cost rate is the limit
        return {"life": life, "cost": running_cost + np.diff(block.edges)[:, None] * self._replacement_costs}

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        return system_metrics(means["cost"] / means["life"], means["life"], self.baseline)

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        """A repair rate near 0 gives a very long life, unless the operating rate ends it."""
        heavy = []
        for row, (part, limit) in enumerate(zip(self.parts, self.limits(x[None])[0], strict=True)):
            if id(part.V) not in self._rates:
                self._rates[id(part.V)] = part.V.inverse_cumulative_hazard(HAZARDS)
            with np.errstate(all="ignore"):
                lives = crossing_age(limit, part.P, self._rates[id(part.V)], part.g)
            if distribution_is_heavy(lives, CHANCES, cycles):
                heavy.append(f"component {row + 1}")
        return [heavy_tail_warning(f"the life of {listed(heavy)}", cycles)] if heavy else []


def system_metrics(cost_rates: Array, lives: Array, baseline: float) -> Metrics:
    """The metrics from each component's (column's) cost rate and mean life."""
    total = cost_rates.sum(axis=1)
    return {
        "cost_rate": total,
        "economic_life_cost_rate": np.full(len(total), baseline),
        "saving": baseline - total,
        "replacement_rate": (1 / lives).sum(axis=1),
    }
