"""Which modules or parts to duplicate, for the least life-cycle cost at a target availability?

`parameters`, `tree` and `lives` read the study. `model` gives the metrics, from `exact` (and `exact_kernel`) or
`simulator`. `problem` joins them to the search in `problems.systems`, which begins at `starts`; `decisions` tabulates
the answer, and `generator` makes test instances.
"""

from problems.redundancy.generator import random_tree
from problems.redundancy.problem import Redundancy

__all__ = ["Redundancy", "random_tree"]
