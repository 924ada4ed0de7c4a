"""The problems that a study file can name."""

from typing import Any

from optim import DecisionProblem
from optim.core.registry import Registry

PROBLEMS: Registry[Any] = Registry(
    "problem",
    {
        "standby": "problems.standby:Standby",
        "lease": "problems.lease:Lease",
        "repair-limit": "problems.repair_limit:RepairLimit",
        "redundancy": "problems.redundancy:Redundancy",
        "lattice": "problems.lattice:Lattice",
        "age": "problems.age:AgeReplacement",
        "allocation": "problems.allocation:Allocation",
        "reliability-redundancy": "problems.reliability_redundancy:ReliabilityRedundancy",
    },
)


def register_problem(problem: type[DecisionProblem]) -> None:
    """Let study files name this class by its `kind`. Their other keys become its keyword arguments."""
    PROBLEMS.register(problem.kind, problem)
