"""What is decided: the maintenance and redundancy problems, their distributions, and fitting.

Each problem has a folder and a line in `registry`, and imports no other problem. They share `schema` (validated keys
and tables), `lifetimes`, `systems`, `numerics`, and `service_age`, the base of those that choose an age for service.
"""

from problems.age import AgeReplacement
from problems.allocation import Allocation, random_allocation, random_network
from problems.lattice import Lattice
from problems.lease import Lease
from problems.lifetimes.distributions import Distribution
from problems.multilevel import MultiLevel, random_multilevel
from problems.plant import Plant, random_plant
from problems.redundancy import Redundancy, random_tree
from problems.registry import register_problem
from problems.reliability_redundancy import ReliabilityRedundancy
from problems.repair_limit import RepairLimit
from problems.standby import Standby

__all__ = [
    "AgeReplacement",
    "Allocation",
    "Distribution",
    "Lattice",
    "Lease",
    "MultiLevel",
    "Plant",
    "Redundancy",
    "ReliabilityRedundancy",
    "RepairLimit",
    "Standby",
    "random_allocation",
    "random_multilevel",
    "random_network",
    "random_plant",
    "random_tree",
    "register_problem",
]
