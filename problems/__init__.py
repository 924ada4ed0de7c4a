"""What is decided: the maintenance and redundancy problems, their distributions, and fitting.

Each problem has a folder and a line in `registry`, and imports no other problem. They share `schema` (validated keys
and tables), `lifetimes`, `systems`, `numerics`, and `service_age`, the base of those that choose an age for service.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from problems.registry import register_problem

if TYPE_CHECKING:
    from problems.age import AgeReplacement
    from problems.allocation import Allocation, random_allocation, random_network
    from problems.lattice import Lattice
    from problems.lease import Lease
    from problems.lifetimes.distributions import Distribution
    from problems.multilevel import MultiLevel, random_multilevel
    from problems.plant import Plant, random_plant
    from problems.redundancy import Redundancy, random_tree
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

# Each is imported when first used, so that a command loads only its own problem.
_HOMES = {
    "AgeReplacement": "problems.age",
    "Allocation": "problems.allocation",
    "Distribution": "problems.lifetimes.distributions",
    "Lattice": "problems.lattice",
    "Lease": "problems.lease",
    "MultiLevel": "problems.multilevel",
    "Plant": "problems.plant",
    "Redundancy": "problems.redundancy",
    "ReliabilityRedundancy": "problems.reliability_redundancy",
    "RepairLimit": "problems.repair_limit",
    "Standby": "problems.standby",
    "random_allocation": "problems.allocation",
    "random_multilevel": "problems.multilevel",
    "random_network": "problems.allocation",
    "random_plant": "problems.plant",
    "random_tree": "problems.redundancy",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'problems' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
