"""Which modules or parts to duplicate, for the highest chance of surviving one mission?

`parameters` and `reliabilities` read the study, `exact` finds the best designs, and `problem` joins them. The tree, its
operators and the merging itself are in `problems.systems`. `generator` makes test instances.
"""

from problems.multilevel.generator import random_multilevel
from problems.multilevel.problem import MultiLevel

__all__ = ["MultiLevel", "random_multilevel"]
