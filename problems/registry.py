"""The problems that a study file can name, and the solvers that are made for some of them."""

from typing import Any

from optim import DecisionProblem, register_solver
from optim.core.registry import Registry
from problems.systems import subtree_moves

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

register_solver(subtree_moves.NAME, subtree_moves.run)


def register_problem(problem: type[DecisionProblem]) -> None:
    """Let study files name this class by its `kind`. Their other keys become its keyword arguments."""
    PROBLEMS.register(problem.kind, problem)
