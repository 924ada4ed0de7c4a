"""A table with a row for each asset, whose columns override a study's keys."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from optim import InputError
from optim.core.results import flatten
from optim.core.wording import listed, plural
from problems.lifetimes.keys import KEYS, NAMED_IN_FULL
from problems.schema.tables import TableLike
from runners.analyses.asset_groups import Grouping, grouped_records
from runners.io.tables import Table, read_table
from runners.io.tables.account import Account, Column, Doubt, account_for, looks_like_quantity, unused_columns
from runners.io.tables.cells import is_blank
from runners.io.tables.headers import without_unit
from runners.io.tables.layout import pass_over_totals, rows_in_words
from runners.io.tables.other_names import keys_meant, misspelt_key, related_key
from runners.io.tables.units import check_against_study
from runners.io.tables.vocabulary import QUANTITY
from runners.studies.schemas import Key, dotted_keys
from runners.studies.study import SETTINGS, Study
from runners.studies.tables import cell_value

_WEIBULL_ONLY = frozenset({"beta", "β", "eta", "η", "slope", "characteristic", "char", "weibull"})
_SAYS_LIFE = _WEIBULL_ONLY | {"shape", "scale", "mtbf", "mttf"}
"""A column of numbers under one of these names describes each asset's life, so the answer depends on it."""
_PARAMETERS = frozenset(name for names in KEYS.values() for name in names)


@dataclass(frozen=True)
class AssetTable:
    """`keys` are the columns that are study keys; the others are carried through.

    `groupings` say how a row finds its group, for each dotted key that picks one.
    """

    table: Table
    keys: list[str]
    account: Account
    groupings: dict[str, Grouping] = field(default_factory=dict)
    _studies: dict[str, tuple[Study, Study]] = field(default_factory=dict, repr=False, compare=False)
    """By a row's changes: the study that was changed, and what it became."""


def read_assets(source: TableLike, study: Study, own_columns: Sequence[str] = ()) -> AssetTable:
    """Read the table, and account for every column and row of it.

    `own_columns` are those that the caller reads itself. The table has them under these names, and they are no keys.
    """
    grouped = grouped_records(study)
    known = [key for key in _known_keys(study) if key not in (*own_columns, *grouped)]
    table = read_table(source, [*known, *own_columns], study.reading)
    pass_over_totals(table)
    with study.located():
        groupings = {key: Grouping.of(table, key, named) for key, named in grouped.items()}
    _take_open_keys(table, known, study)
    guessable = [key for key in known if key.rpartition(".")[2] not in NAMED_IN_FULL or "." not in key]
    _take_other_names(table, [key for key in guessable if key not in table.known], study)
    own = [name for name in own_columns if name in table.known]
    keys = [name for name in table.columns if name in table.known and name not in own]
    figures = [name for name in own if name != "asset" and Column(table, name).holds_numbers]
    table.names = set(table.columns) - {*keys, *figures}
    _pass_over_remarks(table, keys)
    check_against_study(table, study.about.units)
    absent = [key for key in guessable if key not in keys and not key.startswith("solver.")]
    checks = [lambda column: _may_be_a_key(column, absent), _counts_assets]
    finding = {each.name_column: "asset" for each in groupings.values() if each.name_column}
    finding |= {each.group_column: "group" for each in groupings.values() if each.group_column}
    account = account_for(table, finding | {name: name for name in (*keys, *own)}, checks, fate="Only carried through")
    if groupings and not keys and not finding and not own_columns:
        by = next(iter(groupings.values())).by
        raise InputError(f"{table.path}: nothing gives its rows' groups; add a column named {by!r} or 'group'")
    if not keys and not finding and not own_columns:
        examples = listed([key for key in flatten(study.keys) if key != "problem"], 4)
        raise InputError(
            f"{table.path}: none of its columns ({listed(list(table.columns))}) is a study key, so every answer would "
            f"be the same; name a column for a key, such as {examples}"
        )
    return AssetTable(table, keys, account, groupings)


def changes_in_row(study: Study, assets: AssetTable, row: int) -> dict[str, Any]:
    """The dotted keys that a row sets: its cells that are not blank, and its group."""
    table = assets.table
    if row in table.faults:
        raise table.error(row, None, table.faults[row])
    changes = {
        key: cell_value(table, row, key)
        for key in assets.keys
        if not is_blank(table.columns[key][row]) or _is_choice(study, key, table.as_saved(row, key))
    }
    if assets.groupings:  # a row that gives its own parameters has no records, and needs no group
        overrides = {key: value for key, value in changes.items() if key.startswith(_parents(assets))}
        for key, named in grouped_records(study.changed(overrides)).items():
            if key in assets.groupings:
                changes[key] = assets.groupings[key].group(table, row, named.group)
    return changes


def _parents(assets: AssetTable) -> tuple[str, ...]:
    return tuple(key.split(".")[0] for key in assets.groupings)


def study_for_row(study: Study, assets: AssetTable, row: int) -> Study:
    """The validated study with a row's keys and its group. Rows that are alike share one. An error names the row."""
    table = assets.table
    try:
        changes = changes_in_row(study, assets, row)
        base, changed = assets._studies.get(repr(changes), (None, study))
        if base is not study:
            changed = study.changed(changes).validated()
            assets._studies[repr(changes)] = study, changed
    except InputError as error:
        reason = str(error).removeprefix(f"{study.path}: ")
        raise (InputError(reason) if reason.startswith(f"{table.path},") else table.error(row, None, reason)) from None
    return changed


def _is_choice(study: Study, key: str, cell: Any) -> bool:
    """Whether a word that would be a blank is one of the key's own choices, as "none" is for a lattice's `wrap`."""
    described = Key(table=study.schema).inner(key)
    is_text = key in study.keys and isinstance(study.keys[key], str) and not described.choices
    return cell in described.choices or (is_text and cell == "none")


def _known_keys(study: Study) -> list[str]:
    own = [
        key for key in flatten(study.keys) if key != "problem" and not key.startswith(("tables.", "about.", "plan."))
    ]
    declared = dotted_keys(study.schema)
    return list(dict.fromkeys([*declared, *own, *(f"solver.{key}" for key in ("name", *SETTINGS))]))


def _take_open_keys(table: Table, known: list[str], study: Study) -> None:
    """Under some keys the names are the user's own: a resource's, or a row's. "Units.Pump A.Price" is such a key."""
    open_ended = {
        key
        for key in known
        if key == "limits" or isinstance(study.keys.get(key), list) or key in study.schema.row_classes()
    }
    for column in unused_columns(table, dict.fromkeys(table.known, "")):
        first, *rest = column.title.split(".")
        if rest and first.lower() in open_ended:
            last = without_unit(rest[-1])[0].lower().replace(" ", "_") if len(rest) > 1 else rest[-1]
            table.rename(column.name, ".".join([first.lower(), *rest[:-1], last]))


def _take_other_names(table: Table, absent: list[str], study: Study) -> None:
    """Read "Shape" or "Beta" as `lifetime.shape`, where only one key can be meant and the values suit it."""
    inner = [key for key in absent if "." in key and not key.startswith("solver.")]
    columns = unused_columns(table, dict.fromkeys(table.known, ""))
    for column in sorted(columns, key=lambda column: column.holds_numbers):  # a family comes before its parameters
        meant = [key for key in keys_meant(column, inner) if key not in table.known]
        named = [key for key in meant if {key.rsplit(".")[-1]} == column.words]
        suitable = [key for key in named or meant if _suits(column, key, table, study)]
        if len(suitable) == 1:
            table.rename(column.name, suitable[0])


def _suits(column: Column, key: str, table: Table, study: Study) -> bool:
    """Whether a column's values can be a key's, and the key is one that the study's distribution has."""
    parent, _, name = key.rpartition(".")
    if name == "distribution":
        return bool(column.counts) and column.counts.keys() <= KEYS.keys()
    if not column.holds_numbers:
        return False
    given = flatten(study.keys)
    family_key = f"{parent}.distribution"
    families = set(Column(table, family_key).counts) if family_key in table.known else {given.get(family_key)}
    if name not in _PARAMETERS or families == {None}:
        return key in given or (name in ("shape", "scale") and any(k.startswith(f"{parent}.") for k in given))
    if column.words & _WEIBULL_ONLY and families != {"weibull"}:
        return False
    is_plain = bool(column.words & _SAYS_LIFE) or name in ("mu", "sigma")  # a "Rate" or a "High" may be anything's
    return is_plain and any(name in KEYS.get(str(family), ()) for family in families)


def _may_be_a_key(column: Column, absent: list[str]) -> Doubt | None:
    meant = keys_meant(column, absent) if column.counts else []
    if meant and column.holds_numbers and column.words & _SAYS_LIFE and "." in meant[0]:
        parent = meant[0].rpartition(".")[0]
        if not any(key.startswith(f"{parent}.") and key.endswith(tuple(_PARAMETERS)) for key in column.table.known):
            return Doubt(
                f"The column {column.title!r} seems to describe each row's life, but not in the terms of the study's "
                f"distribution; name it for its key, such as {meant[0]!r} with a {parent}.distribution to suit, "
                f"or give {column.ignoring}",
                stops=True,
            )
    numeric = [key for key in absent if not key.endswith((".data", ".values", ".low", ".high", ".rate"))]
    if close := next(iter(meant), None) or misspelt_key(column, absent, cutoff=0.8) or related_key(column, numeric):
        return Doubt(
            f"The column {column.title!r} is not a study key, so it was only carried through; did you mean {close!r}? "
            f"If not, give {column.ignoring}"
        )
    return None


def _counts_assets(column: Column) -> Doubt | None:
    if not (looks_like_quantity(column) and column.words & (QUANTITY | {"number"})):
        return None
    return Doubt(
        f"The column {column.title!r} looks like a number of assets, but each answer is for one, and totals count each "
        f"row once; multiply by it yourself, and give {column.ignoring} to hide this"
    )


def _pass_over_remarks(table: Table, keys: list[str]) -> None:
    """A row with nothing but a name takes the study's values. If its name is unlike the others, it may be no asset."""
    first, *others = table.columns
    if first in keys or not others:
        return
    bare = list(range(len(table)))
    for name in others:
        cells = table.columns[name]
        bare = [row for row in bare if is_blank(cells[row])]
    if not bare or len(bare) == len(table):
        return

    def pattern(row: int) -> str:
        return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", table.text(row, first)))

    full = sorted(set(range(len(table))) - set(bare))
    usual = Counter(map(pattern, full))
    odd = [row for row in bare if pattern(row) not in usual]
    longest = max(len(name.split()) for name in usual)
    footers = {row for row in odd if row > full[-1] and len(pattern(row).split()) >= longest + 2}
    if doubtful := [row for row in odd if row not in footers]:
        table.warnings.append(
            f"Solved as assets with the study's own values, though they may be headings: "
            f"{listed([f'{table.text(row, first)!r} (row {table.lines[row]})' for row in doubtful], 4)}."
        )
    if kept := len(bare) - len(footers):
        table.notes.append(f"{plural(kept, 'row')} with only a name")
    if footers:
        table.left_out.append(f"{rows_in_words([table.lines[row] for row in sorted(footers)])} (remarks)")
        table.keep([row for row in range(len(table)) if row not in footers])
