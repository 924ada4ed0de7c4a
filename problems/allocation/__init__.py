"""Which components, and how many of each, give the most reliable series system?"""

from problems.allocation.problem import Allocation

__all__ = ["Allocation"]
