"""How reliable should each component be, and how many copies should it have?

`parameters` has the keys and `model` the formulas. `search` finds a design, and `proof` bounds all the others; both
divide the cost limit by `spending`. `problem` joins them, and `benchmarks` has the field's four test systems.
"""

from problems.reliability_redundancy.problem import ReliabilityRedundancy

__all__ = ["ReliabilityRedundancy"]
