"""Which components, and how many of each, give the most reliable series system?

`parameters` has the keys, `subsystems` the valid designs, `exact` the dynamic programme and `operators` the moves of
a search. `problem` joins them, and `generator` makes test instances.
"""

from problems.allocation.generator import random_allocation
from problems.allocation.problem import Allocation

__all__ = ["Allocation", "random_allocation"]
