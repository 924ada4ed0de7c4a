"""Events that a sample never showed, for a simulator that does not say what one more failure would add.

A metric with no spread may be untouched by chance, or may hang on an event too rare to have been seen.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from optim.core.variables import Array
from optim.core.wording import listed
from optim.simulation.estimates import Estimate
from optim.simulation.simulator import Simulator

AT_AN_END = 1e-12
"""A probability this near to 0 or 1 is there but for rounding."""


def allows_for_failures(simulator: Simulator) -> bool:
    """Whether the simulator itself keeps its intervals honest when failures are few."""
    return type(simulator).one_more_failure is not Simulator.one_more_failure


def with_one_other_cycle(estimate: Estimate, probabilities: Collection[str]) -> Estimate:
    """Let each probability that was 0 in every cycle, or 1, allow for one cycle of the other kind."""
    jumps = dict(estimate.jumps)
    for name in jumps.keys() & probabilities:
        value, never_varied = estimate.values[name], estimate.errors[name] == 0
        inwards = np.select([value <= AT_AN_END, value >= 1 - AT_AN_END], [1.0, -1.0])
        jumps[name] = np.where(never_varied, inwards / estimate.cycles, jumps[name])
    return replace(estimate, jumps=jumps)


def unseen_warnings(simulator: Simulator, x: Array, estimate: Estimate) -> list[str]:
    """A warning if some of one design's metrics have no spread only because a total never left 0."""
    totals, touched = [], []
    for total in (name for name, means in estimate.means.items() if not means.any()):
        with np.errstate(all="ignore"):
            moved = simulator.metrics(x[None], estimate.means | {total: estimate.means[total] + 1 / estimate.cycles})
        steady = (name for name, error in estimate.errors.items() if error[0] == 0)
        if names := [name for name in steady if abs(moved[name][0] - estimate.values[name][0]) > 0]:
            totals.append(repr(total))
            touched += names
    if not totals:
        return []
    return [
        f"Nothing was counted as {listed(totals)} in {estimate.cycles:,} cycles, so the error of "
        f"{listed(list(dict.fromkeys(touched)))} could not be measured. If the event is only rare, use more "
        "replications, or give the simulator a one_more_failure."
    ]
