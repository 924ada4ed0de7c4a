"""What the built-in problems share: keywords that are validated before the constructor sees them."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ClassVar, TypeVar, cast

from optim import DecisionProblem, InputError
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

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.n_var} variables, objective {', '.join(self.objectives)}>"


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
