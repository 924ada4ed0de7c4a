"""Dotted study keys: which exist, how their values are typed, and how one is changed."""

import inspect
import tomllib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, get_args, get_origin

from optim import InputError
from optim.core.errors import KeyPath, suggest
from problems.lifetimes.distributions import Distribution
from problems.lifetimes.keys import KEYS
from problems.schema.parameters import OpenRow, Parameters, label

RECORD_KEYS = ("data", "columns", "as_of", "failed_when", "where", "ignore")
"""The keys with which a distribution or an intensity names its records."""
_ALTERNATIVES = ({"rate"}, {"mean"}), ({"alpha", "beta"}, {"shape", "scale"})


def typed(text: str) -> Any:
    """What a person means by a value on the command line or in a cell: TOML if it is that, else text."""
    text = text.strip()
    try:
        return tomllib.loads(f"value = {text.lower() if text.lower() in ('true', 'false') else text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text)
        except ValueError:
            return text


def assignment(text: str, flag: str) -> tuple[str, str]:
    """The two sides of KEY=VALUE."""
    key, sign, value = text.partition("=")
    if not (sign and key.strip() and value.strip()):
        raise InputError(f"{flag}: got {text!r}; write it as KEY=VALUE")
    return key.strip(), value.strip()


def row_schema(schema: type[Parameters] | None, key: str) -> type[Parameters] | None:
    """The class of a key's rows, if the key holds a list of tables."""
    if schema and key in schema.model_fields and get_origin(schema.model_fields[key].annotation) is list:
        return schema.nested(key)
    return None


def dotted_keys(schema: type[Parameters]) -> list[str]:
    """Every key that a table of this class can have, down to those of its distributions."""
    keys = []
    for key, field in schema.model_fields.items():
        inner: list[str] = []
        if any(Distribution in (kind, *get_args(kind)) for kind in (field.annotation, *get_args(field.annotation))):
            inner = ["distribution", *(name for names in KEYS.values() for name in names), "data"]
        elif (nested := schema.nested(key)) and not row_schema(schema, key):
            inner = [*dotted_keys(nested), *["data"] * ("shape" in nested.model_fields)]
        keys += [key, *(f"{key}.{name}" for name in dict.fromkeys(inner))]
    return keys


def check_signature(factory: Callable[..., Any], keys: Mapping[str, Any]) -> None:
    """For a user's own problem, whose keys are its constructor's arguments."""
    parameters = inspect.signature(factory).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return
    for key in sorted(keys.keys() - parameters.keys()):
        raise InputError(f"unknown key; {suggest(key, parameters)}", (key,))
    for name, parameter in parameters.items():
        if name not in keys and parameter.default is parameter.empty:
            raise InputError("missing; give it a value", (name,))


def check_column(schema: type[Parameters] | None, parts: Sequence[str], keys: Mapping[str, Any]) -> None:
    """Rows that may have columns of their own take any key, so a change to one must name a column that exists."""
    if schema and issubclass(schema, OpenRow):
        tables = [keys.get("limits"), *keys[parts[0]]]
        known = dict.fromkeys(
            [*schema.model_fields, *(k for table in tables if isinstance(table, Mapping) for k in table)]
        )
        if parts[-1] not in known:
            raise InputError(f"unknown column; {suggest(parts[-1], known)}", tuple(parts))


def with_value(node: Any, parts: Sequence[str], value: Any, path: KeyPath = ()) -> Any:
    """A copy of `node` with one value changed. A row is picked by its name or, lacking one, its place from 1."""
    if not parts:
        return value
    if isinstance(node, list):
        row, rest = _row(node, parts, path)
        rows = node.copy()
        rows[row] = with_value(rows[row], rest, value, (*path, row))
        return rows
    if not isinstance(node, Mapping):
        raise InputError(f"it is {node!r}, not a table, so it has no key {parts[0]!r}; set it as a whole", path)
    key, table = parts[0], dict(node)
    if path and len(parts) == 1:
        table = {name: kept for name, kept in table.items() if name not in _displaced(table, key, value)}
    table[key] = with_value(table.get(key, {}), parts[1:], value, (*path, key))
    return table


def _displaced(table: Mapping[str, Any], key: str, value: Any) -> set[str]:
    """The keys that a new one takes the place of: a `mean` that of a `rate`, another family's, or records'."""
    if key == "distribution" and value != table.get(key):
        own = KEYS.get(value, ()) if isinstance(value, str) else ()
        return set(KEYS.get(str(table.get(key)), ())) - set(own)
    if key == "data":
        return set(table) - {"distribution", *RECORD_KEYS}
    is_parameter = key in ("alpha", "beta") or any(key in names for names in KEYS.values())
    rivals = [other for pair in _ALTERNATIVES for one, other in (pair, pair[::-1]) if key in one]
    return set(RECORD_KEYS if is_parameter else ()).union(*rivals)


def _row(rows: list[Any], parts: Sequence[str], path: KeyPath) -> tuple[int, Sequence[str]]:
    names = {}
    for index, row in enumerate(rows):
        if isinstance(row, Mapping) and (name := row.get("name", row.get("unit"))) is not None:
            names[label(name)] = index
    for length in range(len(parts), 0, -1):  # a name may itself hold dots
        if (name := ".".join(parts[:length])) in names and (length < len(parts) or length == 1):
            return names[name], parts[length:]
    if not names and parts[0].isdecimal() and 1 <= int(parts[0]) <= len(rows):
        return int(parts[0]) - 1, parts[1:]
    remedy = suggest(parts[0], names) if names else f"give a place from 1 to {len(rows)}"
    raise InputError(f"it has no row {parts[0]!r}; {remedy}", path)
