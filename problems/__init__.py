"""What is decided: the maintenance and redundancy problems, their distributions, and fitting."""

from problems.age import AgeReplacement
from problems.allocation import Allocation
from problems.generators import random_allocation, random_tree
from problems.lattice import Lattice
from problems.lease import Lease
from problems.lifetimes.distributions import Distribution
from problems.redundancy import Redundancy
from problems.registry import register_problem
from problems.repair_limit import RepairLimit
from problems.standby import Standby

__all__ = [
    "AgeReplacement",
    "Allocation",
    "Distribution",
    "Lattice",
    "Lease",
    "Redundancy",
    "RepairLimit",
    "Standby",
    "random_allocation",
    "random_tree",
    "register_problem",
]
