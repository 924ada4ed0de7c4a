"""Dotted study keys: how their values are typed, and how one is changed."""

import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from optim import InputError
from optim.core.errors import KeyPath, suggest
from problems.lifetimes.keys import ALTERNATIVES, KEYS
from problems.schema.parameters import OpenRow, label
from runners.studies.schemas import UNDECLARED, Key

RECORD_KEYS = (
    "data",
    "columns",
    "as_of",
    "failed_when",
    "where",
    "ignore",
    "by",
    "group",
    "modes",
    "since",
    "known_shape",
)
"""The keys with which a table names the records that its parameters are to be fitted to."""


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


def check_column(key: Key, parts: Sequence[str], rows: Sequence[Any], limited: Sequence[str]) -> None:
    """Rows that may have columns of their own take any key, so a change to one must name a column that exists."""
    if not key.rows or not issubclass(key.rows, OpenRow) or key.rows.takes_every_column:
        return
    present = [name for row in rows if isinstance(row, Mapping) for name in row]
    known = dict.fromkeys([*key.rows.model_fields, *limited, *present])
    is_inside_a_column = parts[-2] in key.rows.model_fields
    if parts[-1] not in known and not is_inside_a_column:
        raise InputError(f"unknown column; {suggest(parts[-1], known)}", tuple(parts))


def with_value(node: Any, parts: Sequence[str], value: Any, key: Key = UNDECLARED, path: KeyPath = ()) -> Any:
    """A copy of `node`, which `key` describes, with the value at a dotted key changed."""
    if not parts:
        return value
    if isinstance(node, list):
        row, rest = _row(node, parts, key, path)
        rows = node.copy()
        rows[row] = with_value(rows[row], rest, value, key.inner(row), (*path, row))
        return rows
    if not isinstance(node, Mapping):
        raise InputError(f"it is {node!r}, not a table, so it has no key {parts[0]!r}; set it as a whole", path)
    name = parts[0]
    displaced = _displaced(node, key, name, value) if len(parts) == 1 else set()
    table = {other: kept for other, kept in node.items() if other not in displaced}
    table[name] = with_value(table.get(name, {}), parts[1:], value, key.inner(name), (*path, name))
    return table


def _displaced(table: Mapping[str, Any], key: Key, name: str, value: Any) -> set[str]:
    """The keys that a new one takes the place of: a `mean` that of a `rate`, another family's, or records'."""
    family = table.get("distribution")
    if key.is_distribution or (not key.is_declared and isinstance(family, str) and family in (*KEYS, "best")):
        if name == "distribution":
            return set(KEYS.get(str(family), ())) - set(KEYS.get(str(value), ()))
        parameters, alternatives = {name for own in KEYS.values() for name in own}, ALTERNATIVES
    elif key.table and key.table.fitted_by:
        parameters, alternatives = set(key.table.model_fields), key.table.alternatives
    else:
        return set()
    if name == "data":
        return set(table) - {"distribution", *RECORD_KEYS}
    if name not in parameters:
        return set()
    rivals = [other for other in alternatives if name not in other] if any(name in one for one in alternatives) else []
    return set(RECORD_KEYS).union(*rivals)


def _row(rows: list[Any], parts: Sequence[str], key: Key, path: KeyPath) -> tuple[int, Sequence[str]]:
    """The row that a dotted key picks, and the rest of the key. Rows with no names are picked by their place from 1."""
    names = _row_names(rows, key.rows.name_column if key.rows else "name")
    if not names and parts[0].isdecimal() and 1 <= int(parts[0]) <= len(rows):
        return int(parts[0]) - 1, parts[1:]
    known = names or _named_by_any_text(rows)
    for length in range(len(parts), 0, -1):  # a name may itself hold dots
        if (name := ".".join(parts[:length])) in known and (length < len(parts) or length == 1):
            return known[name], parts[length:]
    remedy = suggest(parts[0], names) if names else f"give a place from 1 to {len(rows)}"
    raise InputError(f"it has no row {parts[0]!r}; {remedy}", path)


def _row_names(rows: list[Any], column: str) -> dict[str, int]:
    named = ((index, row.get(column)) for index, row in enumerate(rows) if isinstance(row, Mapping))
    return {label(name): index for index, name in named if name is not None}


def _named_by_any_text(rows: list[Any]) -> dict[str, int]:
    """The rows by the first column that has a different text in each."""
    tables = [row for row in rows if isinstance(row, Mapping)]
    for column in tables[0] if tables else ():
        texts = [row.get(column) for row in tables]
        if all(isinstance(text, str) and text.strip() for text in texts) and len(set(texts)) == len(rows):
            return _row_names(rows, column)
    return {}
