"""At what average repair-cost rate should each component be replaced? After Chung and Hwang."""

from problems.repair_limit.problem import RepairLimit

__all__ = ["RepairLimit"]
