"""Live through the lease PM by PM, and count the failures."""

import numpy as np

from optim import Block, Simulator
from optim.core.variables import Array, Metrics
from problems.lease.exact import Schedules


class LeaseSimulator(Simulator):
    """A cycle is one lease. The schedule is not random, so its reliabilities have no interval."""

    work = 10

    def __init__(self, schedules: Schedules) -> None:
        self.schedules = schedules

    def run(self, X: Array, block: Block) -> Metrics:
        from problems.numerics.compiled import count_arrivals, stream_key

        study, hazard = self.schedules.study, self.schedules.life.cumulative_hazard
        exposure = np.empty(len(X))
        for row, tau in enumerate(self.schedules.virtual_ages(X)[0]):
            starts = np.concatenate([[0.0], study.age_factors(int(X[row, 0])) * tau])  # age as each stretch begins
            last_pm = np.sum(tau - starts[:-1])
            ends = np.append(np.full(len(starts) - 1, tau), starts[-1] + max(study.lease_length - last_pm, 0))
            exposure[row] = np.sum(hazard(ends) - hazard(starts))
        failures = count_arrivals(np.repeat(exposure[:, None], block.cycles, axis=1), stream_key(block.rng))
        return {"failures": block.sum(failures)}

    def metrics(self, X: Array, means: Metrics) -> Metrics:
        at_pm, at_end = map(self.schedules.life.cumulative_hazard, self.schedules.virtual_ages(X))
        return self.schedules.costed(X, means["failures"], at_pm, at_end)

    def one_more_failure(self, X: Array, means: Metrics) -> Metrics:
        return {"failures": np.ones(len(X))}

    def tail_warnings(self, x: Array, means: Metrics, cycles: int) -> list[str]:
        """A lease's failures are Poisson, whatever the life."""
        return []
