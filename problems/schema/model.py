"""What the built-in problems share: keyword parameters, validated, and a registry by name."""

from typing import ClassVar

from optim import DecisionProblem
from problems.schema.parameters import Parameters


class Model(DecisionProblem):
    """A problem whose keywords are the keys of its study file, described by `schema`."""

    schema: ClassVar[type[Parameters]]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.n_var} variables, objective {', '.join(self.objectives)}>"
