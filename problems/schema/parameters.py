"""Validated parameters: the value types of a study's keys, and errors that name the key and the remedy."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from numbers import Real
from typing import Annotated, Any, ClassVar, Self, get_args, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from optim.core.errors import InputError, KeyPath, nearest, suggest

_IDENTIFIER = re.compile(r"(^|[\W_])(no|nr|number|id|code|serial|year)($|[\W_])", re.IGNORECASE)
_QUOTED_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*")
LARGEST = 1e100
"""No real input comes near this, and below it products of inputs cannot overflow."""


def shown(value: object) -> str:
    """A value as a message quotes it."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def checked(value: object, wanted: str, low: float, high: float, path: KeyPath = ()) -> float:
    """`value` as a float from `low` to `high`, or an error that asks for what is `wanted`."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str) and _QUOTED_NUMBER.fullmatch(value):
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high:  # type: ignore[operator]
        if isinstance(value, Real) and math.inf > abs(value) > LARGEST:  # type: ignore[operator]
            wanted += f", no larger than {LARGEST:g}"
        elif isinstance(value, Real) and 0 < float(value) < low < 1:
            wanted += f", no smaller than {low:g}"
        raise InputError(f"got {shown(value)}; give {wanted}", path)
    return float(value)


def positive(value: object, path: KeyPath = ()) -> float:
    """`value` as a number above zero."""
    return checked(value, "a number above 0", 1 / LARGEST, LARGEST, path)


def non_negative(value: object, path: KeyPath = ()) -> float:
    """`value` as a number that may be zero."""
    return checked(value, "a number, 0 or more", 0, LARGEST, path)


def whole(value: object, low: int, high: int, path: KeyPath = ()) -> int:
    """`value` as a whole number; 3.0 counts, since spreadsheets have no other kind."""
    wanted = f"a whole number from {low:,} to {high:,}"
    if checked(value, wanted, low, high, path) % 1:
        raise InputError(f"got {shown(value)}; give {wanted}", path)
    return int(checked(value, wanted, low, high))


def label(value: object) -> str:
    """A name. Numbers are names too, and 11.0 is unit "11"."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return str(int(float(value))) if float(value).is_integer() else str(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"got {shown(value)}; give a name")
    return value.strip()


def between(low: float, high: float, wanted: str = "") -> PlainValidator:
    """For annotations: a number in a range."""
    return PlainValidator(lambda value: checked(value, wanted or f"a number from {low:g} to {high:g}", low, high))


def counted(low: int, high: int) -> PlainValidator:
    """For annotations: a whole number in a range."""
    return PlainValidator(lambda value: whole(value, low, high))


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"got {shown(value)}; give true or false")
    return value


Positive = Annotated[float, PlainValidator(lambda value: positive(value))]
NonNegative = Annotated[float, PlainValidator(lambda value: non_negative(value))]
Probability = Annotated[float, between(0, 1)]
Flag = Annotated[bool, PlainValidator(_flag)]
Label = Annotated[str, PlainValidator(label)]


class Parameters(BaseModel):
    """A table of keys. Unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, arbitrary_types_allowed=True, defer_build=True)

    name_column: ClassVar[str] = "name"
    """If it is a row: the column by which a dotted key picks it."""
    fitted_by: ClassVar[tuple[str, ...]] = ()
    """The models whose fit to records, named as `data`, can stand for its keys."""
    alternatives: ClassVar[tuple[frozenset[str], ...]] = ()
    """Sets of its keys that say the same thing, so that setting a key of one displaces the others."""

    @classmethod
    def parse(cls, keys: Mapping[str, Any], path: KeyPath = ()) -> Self:
        """Validate `keys`, or raise one `InputError` about the first thing wrong."""
        try:
            return cls.model_validate(keys)
        except ValidationError as failure:
            # A misspelt key is also a missing one; the misspelling is the cause.
            error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        where, kind, got = tuple(error["loc"]), error["type"], f"got {shown(error['input'])}"
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            raise InputError(cause.reason, (*path, *where, *cause.path))
        if kind == "extra_forbidden":
            reason = f"unknown key; {suggest(where[-1], cls.at(where[:-1]).model_fields)}"
        elif kind == "missing":
            reason = "missing; give it a value"
        elif kind == "literal_error":
            reason = f"{got}; use {error['ctx']['expected']}"
        elif kind in ("model_type", "dict_type"):
            reason = f"{got}; give a table of keys, in braces"
        elif kind == "list_type":
            reason = f"{got}; give a list (of tables, or the path of a CSV or xlsx file, if it holds rows)"
        elif kind == "too_short":
            reason = "it has no rows; give at least one"
        elif kind == "too_long":
            reason = f"it has {len(error['input']):,} rows; give at most {error['ctx']['max_length']:,}"
        else:
            reason = f"{got}; {error['msg'].lower()}"
        raise InputError(reason, (*path, *where))

    @classmethod
    def at(cls, path: KeyPath) -> "type[Parameters]":
        """The class that describes the table at a path."""
        model = cls
        for key in path:
            if isinstance(key, str):
                model = model.nested(key) or model
        return model

    @classmethod
    def nested(cls, key: str) -> "type[Parameters] | None":
        """The class of a key's table, or of its rows; None if the key holds neither."""
        annotation = cls.model_fields[key].annotation if key in cls.model_fields else None
        kinds = (annotation, *get_args(annotation))
        return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Parameters)), None)

    @classmethod
    @cache
    def row_classes(cls) -> "dict[str, type[Parameters]]":
        """The class of the rows of each key that holds a list of tables."""
        lists = [key for key, field in cls.model_fields.items() if get_origin(field.annotation) is list]
        return {key: rows for key in lists if (rows := cls.nested(key))}


class OpenRow(Parameters):
    """A table row whose other columns are resources, such as weight, or notes."""

    model_config = ConfigDict(extra="allow")

    takes_every_column: ClassVar[bool] = False
    """True if the problem itself makes sense of the other columns, so that none is unused."""

    def column(self, name: str) -> Any:
        """The value in any column, or None if it is blank."""
        return getattr(self, name) if name in type(self).model_fields else (self.model_extra or {}).get(name)


def check_distinct(names: Sequence[object], table: str, column: str) -> None:
    """Refuse a name that stands in two rows."""
    seen = set()
    for row, name in enumerate(names):
        if name in seen:
            raise InputError(f"{name!r} is a duplicate of an earlier row; rename or remove one", (table, row, column))
        seen.add(name)


def resource_columns(
    rows: Sequence[OpenRow],
    used: Sequence[int],
    limits: Collection[str],
    table: str,
    reserved: Sequence[str],
    computed: Sequence[str] = (),
) -> dict[str, list[float]]:
    """The amounts, in the rows `used`, of every limited column and of any other that holds only amounts.

    `reserved` are the problem's own metrics, which are not resources; `computed` ones are, but need no column.
    """
    limits, reserved = [name for name in limits if name not in computed], [*reserved, *computed]
    fields = list(type(rows[0]).model_fields)
    extras = list(dict.fromkeys(name for row in rows for name in row.model_extra or ()))
    for name in limits:
        if name in reserved or name not in (*extras, *fields):
            raise InputError(
                f"{table} has no such column to limit; {suggest(name, [*computed, *extras])}", ("limits", name)
            )
    amounts = {}
    for name in dict.fromkeys([*limits, *extras]):
        if name not in limits and (close := nearest(name, fields, cutoff=0.75)):
            first = next(index for index, row in enumerate(rows) if name in (row.model_extra or ()))
            if rows[first].column(close) is None:
                raise InputError(f"unknown column; did you mean {close!r}?", (table, first, name))
        values = [rows[index].column(name) for index in used]
        if name in limits or (
            name not in reserved and not _IDENTIFIER.search(name) and all(_is_amount(value) for value in values)
        ):
            for index, value in zip(used, values, strict=True):
                if value is None:
                    raise InputError("blank, but this column is limited; give 0 if none is used", (table, index, name))
            amounts[name] = [non_negative(v, (table, index, name)) for index, v in zip(used, values, strict=True)]
    return amounts


def _is_amount(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= LARGEST
