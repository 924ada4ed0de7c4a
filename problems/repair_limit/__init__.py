"""At what average repair-cost rate should each component be replaced? After Chung and Hwang.

`parameters` has the keys, `exact` the long-run cost and `simulator` the simulated cycles. `problem` joins them.
"""

from problems.repair_limit.problem import RepairLimit

__all__ = ["RepairLimit"]
