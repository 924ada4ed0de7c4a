"""What the built-in problems share: keywords that are validated before the constructor sees them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, ClassVar, Self, TypeVar, cast

from optim import DecisionProblem, InputError, Requirement
from optim.core.units import Dimension, Phrasing, Units
from optim.core.variables import Array
from problems.schema.columns import ColumnAnswers
from problems.schema.parameters import Parameters
from problems.schema.tables import read_tables

Constructor = TypeVar("Constructor", bound=Callable[..., None])


class Model(DecisionProblem):
    """A problem whose keywords are the keys of its study file.

    A subclass names its `schema`, and marks its constructor `@validated`.
    """

    schema: ClassVar[type[Parameters]]
    parameters: Any
    """The validated keywords, an instance of `schema`."""

    dimensions: ClassVar[Mapping[str, Dimension]] = {}
    """What its metrics, keys and tables' columns measure, by name, so that they can be said with their units."""
    study_units = Units()
    """A study sets this from its `[about]`. It changes words, and no number."""
    targets: tuple[Requirement, ...] = ()
    """For a front, the requirements that were dropped because they are on its objectives."""

    solves_columns: ClassVar[bool] = False
    """Whether it defines `solve_columns`."""

    def solve_columns(self, columns: Mapping[str, Array]) -> ColumnAnswers | None:
        """The answers for instances that differ from this one in these dotted keys, or None if it has no such method.

        It must take only keys whose valid values are one range each, whatever the others are.
        """
        return None

    @property
    def phrasing(self) -> Phrasing:
        """How to say its quantities."""
        shares = {name: Dimension.PROBABILITY for name, metric in self.metrics.items() if metric.probability}
        return Phrasing(self.study_units, shares | dict(self.dimensions))

    def with_objectives(self, names: Sequence[str]) -> Self:
        other = super().with_objectives(names)
        other.targets = (*self.targets, *(required for required in self.requirements if required.metric in names))
        return other

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.n_var} variables, objective {', '.join(self.objectives)}>"


def phrasing_of(problem: DecisionProblem | None) -> Phrasing:
    """How to say any problem's quantities. Those of a user's own have no units, but its probabilities are known."""
    if isinstance(problem, Model):
        return problem.phrasing
    metrics = problem.metrics.values() if problem else ()
    return Phrasing(dimensions={metric.name: Dimension.PROBABILITY for metric in metrics if metric.probability})


def validated(constructor: Constructor) -> Constructor:
    """Read a constructor's tables and check its keywords by the class's `schema`, into `self.parameters`.

    The signature is for people and editors. A keyword that is unknown, missing or wrong gives an `InputError`.
    """
    parameters = inspect.signature(constructor).parameters
    optional = {name for name, parameter in parameters.items() if parameter.default is None}

    @wraps(constructor)
    def checked(self: Model, **keys: Any) -> None:
        keys = {key: value for key, value in keys.items() if value is not None or key not in optional}
        tables = read_tables(self.schema, keys)
        if tables:
            self.tables_read = [rows.read for rows in tables.values()]
            self.input_warnings = [text for rows in tables.values() for text in rows.warnings]
        try:
            self.parameters = self.schema.parse(keys | tables)
            constructor(self, **keys | tables)
        except InputError as error:
            source = tables.get(str(error.path[0])) if error.path else None
            raise (source.locate(error) if source else error) from None

    return cast(Constructor, checked)
