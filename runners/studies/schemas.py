"""What each key of a problem holds, as far as reading and changing a study must know."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args, get_origin

from problems.lifetimes.distributions import Distribution
from problems.lifetimes.keys import KEYS
from problems.schema.parameters import Parameters


@dataclass(frozen=True)
class Key:
    """A key holds a distribution, or a `table` of further keys, or `rows`, or else a plain value."""

    is_distribution: bool = False
    table: type[Parameters] | None = None
    rows: type[Parameters] | None = None
    choices: tuple[Any, ...] = ()
    is_declared: bool = True

    def inner(self, name: str | int) -> "Key":
        """One of its own keys, or one of its rows."""
        if isinstance(name, int):
            return Key(table=self.rows) if self.rows else UNDECLARED
        return keys_of(self.table).get(name, UNDECLARED) if self.table else UNDECLARED


UNDECLARED = Key(is_declared=False)
"""A key of which nothing is known, such as an argument with no annotation."""


@cache
def keys_of(schema: type[Parameters]) -> dict[str, Key]:
    """The keys of a class of parameters, by name."""
    keys, rows = {}, schema.row_classes()
    for name, field in schema.model_fields.items():
        if name in rows:
            keys[name] = Key(rows=rows[name])
        elif table := schema.nested(name):
            keys[name] = Key(table=table)
        elif get_origin(field.annotation) is Literal:
            keys[name] = Key(choices=get_args(field.annotation))
        elif mentions(field.annotation, Distribution):
            keys[name] = Key(is_distribution=True)
        else:
            keys[name] = UNDECLARED if mentions(field.annotation, Any) else Key()
    return keys


def mentions(annotation: Any, kind: Any) -> bool:
    """Whether a type is `kind`, or is made from it."""
    return annotation is kind or any(mentions(part, kind) for part in get_args(annotation))


def dotted_keys(schema: type[Parameters]) -> list[str]:
    """Every key that a table of this class can have, down to those of its distributions."""
    names = []
    for name, key in keys_of(schema).items():
        inner: list[str] = []
        if key.is_distribution:
            inner = ["distribution", *(parameter for own in KEYS.values() for parameter in own), "data"]
        elif key.table:
            inner = dotted_keys(key.table) + (["data"] if key.table.fitted_by else [])
        names += [name, *(f"{name}.{part}" for part in dict.fromkeys(inner))]
    return names
