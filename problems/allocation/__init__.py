"""Which components, and how many of each, give the most reliable system?

`parameters` has the keys, `subsystems` the valid designs, `chances` their formulas, and `operators` and `search` the
moves of a search. `problem` joins them, and `generator` makes test instances.

`exact` picks the exact method. Each works on the subsystems' `options`, within an allowance of `work`, and keeps its
`standing` up to date. For subsystems in series, `series` uses the dynamic `programme`, `prices` and the `core` search.
For other structures, `network` and `fronts` run the branch and bound in `kernels`.
"""

from problems.allocation.generator import random_allocation, random_network
from problems.allocation.problem import Allocation

__all__ = ["Allocation", "random_allocation", "random_network"]
