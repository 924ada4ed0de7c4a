"""The best option for each of a structure's independent blocks, with a proof.

`goal` states what is wanted, and `solving` finds it by passes of `merging`, which builds `partial` designs and drops
them by the bounds in `outlook` and `pricing`. Where that proves nothing, the `relaxation` limits how far off it is.
"""

from problems.plant.exact.goal import AvailabilityTarget, Goal, Options
from problems.plant.exact.solving import EXACT_WIDTHS, best_options, possible_gain

__all__ = ["EXACT_WIDTHS", "AvailabilityTarget", "Goal", "Options", "best_options", "possible_gain"]
