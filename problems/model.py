"""What the built-in problems share: keyword parameters, validated, and a registry by name."""

from typing import Any, ClassVar

from optim import DecisionProblem
from optim.registry import Registry
from problems.parameters import Parameters


class Model(DecisionProblem):
    """A problem whose keywords are the keys of its study file, described by `schema`."""

    schema: ClassVar[type[Parameters]]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.n_var} variables, objective {', '.join(self.objectives)}>"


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
    },
)


def register_problem(problem: type[DecisionProblem]) -> None:
    """Let study files name this class by its `kind`. Their other keys become its keyword arguments."""
    PROBLEMS.register(problem.kind, problem)
