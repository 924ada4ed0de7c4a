"""The keys of a user's own problem, which are its constructor's arguments.

Their annotations give it what a built-in problem has: checked values, distributions, and tables from files.
An annotation that is not understood here lets any value through.
"""

import dataclasses
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from operator import or_
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model

from optim import DecisionProblem, InputError
from problems.lifetimes.distributions import Distribution
from problems.lifetimes.keys import AnyDistribution
from problems.schema.parameters import Flag, OpenRow, Parameters, shown

Factory = Callable[..., DecisionProblem]


class _Derived(Parameters):
    """Parameters made from someone else's signature. `original` makes what its owner expects from their values."""

    model_config = ConfigDict(coerce_numbers_to_str=True, protected_namespaces=())
    original: ClassVar[Callable[..., Any]] = dict


class _Open(_Derived):
    model_config = ConfigDict(extra="allow")


class _AnyRow(OpenRow):
    """A row of a `list[dict]`, which takes every column."""

    takes_every_column = True


def schema_of(factory: Factory) -> type[Parameters]:
    """The class that describes a problem's keys: its own, or one derived from its constructor."""
    declared = _declared_schema(factory)
    return declared or _derived_schema(factory)


def build_problem(factory: Factory, keys: Mapping[str, Any]) -> DecisionProblem:
    """A problem from a study's keys, with every table read in already."""
    if _declared_schema(factory):
        return factory(**keys)
    values, hints = _values(_derived_schema(factory).parse(keys)), _hints(factory)
    return factory(**{key: hints[key](value) if _is_frame(hints.get(key)) else value for key, value in values.items()})


def _declared_schema(factory: Factory) -> type[Parameters] | None:
    schema = getattr(factory, "schema", None)
    return schema if isinstance(schema, type) and issubclass(schema, Parameters) else None


@cache
def _derived_schema(source: Callable[..., Any]) -> type[Parameters]:
    """From a problem's constructor, or from a class of row."""
    hints = _hints(source)
    if is_typeddict(source):
        required, is_open = {name: name in vars(source)["__required_keys__"] for name in hints}, False
    else:
        parameters = inspect.signature(source).parameters.values()
        named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        required = {p.name: p.default is p.empty for p in named}
        is_open = any(p.kind is p.VAR_KEYWORD for p in parameters)
    usable = {
        name: needed for name, needed in required.items() if not (name.startswith("_") or hasattr(_Derived, name))
    }
    fields: dict[str, Any] = {
        name: (_checked_type(hints.get(name, Any)), Field() if needed else None) for name, needed in usable.items()
    }
    base = _Open if is_open or len(usable) < len(required) else _Derived
    schema: type[_Derived] = create_model(source.__name__, __base__=base, **fields)
    schema.original = source
    return schema


@cache
def _hints(source: Callable[..., Any]) -> dict[str, Any]:
    is_record = _is_record(source) or not isinstance(source, type)
    try:
        return get_type_hints(source if is_record else source.__init__, include_extras=True)
    except (NameError, TypeError):  # an annotation names something that is not there when the program runs
        return {}


def _checked_type(annotation: Any) -> Any:
    """The type by which to check a value that has this annotation."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if annotation in (float, int):
        return Annotated[annotation, BeforeValidator(_number)]
    if annotation in (str, NoneType) or origin is Literal:
        return annotation
    if annotation is bool:
        return Flag
    if annotation is Distribution:
        return AnyDistribution
    if _is_frame(annotation):
        return list[_AnyRow]
    if _is_record(annotation):
        return _derived_schema(annotation)
    if origin is Annotated:
        inner = _checked_type(parts[0])
        return inner if inner is Any else Annotated[(inner, *parts[1:])]
    if origin in (Union, UnionType):
        options = [_checked_type(part) for part in parts if part is not NoneType]
        return reduce(or_, [options[0], None]) if len(options) == 1 and options[0] is not Any else Any
    if origin in (list, Sequence) and parts:
        is_mapping = (get_origin(parts[0]) or parts[0]) in (dict, Mapping)
        return list[_AnyRow] if is_mapping else list[_checked_type(parts[0])]  # type: ignore[misc]
    return Any


def _number(value: object) -> object:
    if isinstance(value, bool) or (isinstance(value, float) and math.isnan(value)):
        raise InputError(f"got {shown(value)}; give a number")
    return value


def _is_record(annotation: Any) -> bool:
    if not isinstance(annotation, type) or issubclass(annotation, DecisionProblem | Distribution):
        return False
    is_named_tuple = issubclass(annotation, tuple) and hasattr(annotation, "_fields")
    return (
        dataclasses.is_dataclass(annotation)
        or is_typeddict(annotation)
        or is_named_tuple
        or issubclass(annotation, BaseModel)
    )


def _is_frame(annotation: Any) -> bool:
    return isinstance(annotation, type) and annotation.__name__ == "DataFrame"


def _values(parameters: Parameters) -> dict[str, Any]:
    """The keys that were given, so that the owner's own defaults stand for the others."""
    return {name: _restored(value) for name, value in parameters if name in parameters.model_fields_set}


def _restored(value: Any) -> Any:
    if isinstance(value, list):
        return [_restored(item) for item in value]
    if isinstance(value, _Derived):
        return type(value).original(**_values(value))
    return _values(value) if isinstance(value, _AnyRow) else value
