"""The problems that a study file can name, and the solvers that are made for some of them."""

from typing import Any

from optim import DecisionProblem
from optim.core.registry import SOLVERS, Registry

PROBLEMS: Registry[Any] = Registry(
    "problem",
    {
        "standby": "problems.standby:Standby",
        "lease": "problems.lease:Lease",
        "repair-limit": "problems.repair_limit:RepairLimit",
        "redundancy": "problems.redundancy:Redundancy",
        "multilevel": "problems.multilevel:MultiLevel",
        "lattice": "problems.lattice:Lattice",
        "age": "problems.age:AgeReplacement",
        "allocation": "problems.allocation:Allocation",
        "reliability-redundancy": "problems.reliability_redundancy:ReliabilityRedundancy",
        "plant": "problems.plant:Plant",
    },
)

SOLVERS.add_built_in("subtree-moves", "problems.systems.subtree_moves:run")


def register_problem(problem: type[DecisionProblem]) -> None:
    """Let study files name this class by its `kind`. Their other keys become its keyword arguments."""
    PROBLEMS.register(problem.kind, problem)
