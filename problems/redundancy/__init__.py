"""Which modules or parts to duplicate, for the least life-cycle cost at a target availability?"""

from problems.redundancy.problem import Redundancy

__all__ = ["Redundancy"]
