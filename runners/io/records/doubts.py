"""How a column that a log did not use may yet change what it means."""

import math
import shlex
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from optim import InputError
from optim.core.errors import nearest
from optim.core.variables import Array
from optim.core.wording import listed, number, plural
from problems.lifetimes.fitting.log_rank import log_rank_test
from runners.io.records.labels import labels, numbered
from runners.io.records.log import Log
from runners.io.records.outcomes import NO, YES, Hint, hint, plain_failures, plainly_failed
from runners.io.records.spells import Spells
from runners.io.tables.account import Account, Check, Column, Doubt, account_for, unused_columns
from runners.io.tables.headers import squashed, unit_in
from runners.io.tables.vocabulary import EQUIPMENT, FAILURE_DETAIL, KIND, OUTCOME, SERIAL, UNIT_OF_MEASURE

GROUPS_DIFFER = 0.002
"""The p-value below which groups are said to differ: low, since every column of every log is tested."""
BEYOND_CHANCE = 0.01
"""How seldom lives of separate units would look like repair histories, for a log to be refused as such."""
_MAY_ONLY_EXPLAIN = frozenset({"reason", "condition", "grund", "사유"})
"""Such a column may say why or how each unit failed, and not whether."""
_KINDS_OF_WORK = frozenset({"ordertype", "worktype", "wotype", "workordertype", "maintenancetype", "auftragsart"})
"""Headers under which a site's own codes, such as PM01 and PM02, tell breakdowns from planned work."""


def account_for_log(log: Log) -> Account:
    """What was read from a log whose lives or histories have been taken, and the doubts about the rest."""
    _check_one_time_unit(log)
    if "unit" in log.column and (doubt := _repeats_units(log, Column(log.table, log.column["unit"]))):
        if doubt.stops:
            raise InputError(f"{log.table.path}: {doubt.text[0].lower()}{doubt.text[1:]}")
        log.table.warnings.append(f"{doubt.text}.")
    check_modes(log, partial(_marks_survivors, log))
    checks = (_marks_survivors, _mentions_survivors, _repeats_units, _splits_lives, _holds_figures)
    account = account_for(log.table, log.used, [partial(check, log) for check in checks])
    return with_presumption(log, account) if _presumes_failures(log) else account


def check_modes(log: Log, marks_failures: Check) -> None:
    """A column of failure modes does not say which rows are failures: a blank in it may be a mode not noted."""
    name = log.column.get("mode")
    if name is None or log.says_outcomes or name in log.table.ignored:
        return
    if (doubt := marks_failures(Column(log.table, name))) and doubt.stops:
        raise InputError(f"{log.table.path}: {doubt.text[0].lower()}{doubt.text[1:]}")


def with_presumption(log: Log, account: Account) -> Account:
    """With the warning for a log that does not say which rows are failures."""
    warning = "There is no event column, so every row was taken as a failure."
    if kinds := [repr(column.title) for column in unused_columns(log.table, log.used) if column.is_categorical]:
        warning += f" If {listed(kinds).replace(' and ', ' or ')} tells which did not fail, say so with --failed-when."
    return replace(account, warnings=[*account.warnings, warning])


def _check_one_time_unit(log: Log) -> None:
    """Refuse ages whose unit, given in a column of its own, changes from row to row."""
    if log.dated:
        return
    for column in unused_columns(log.table, {}):
        if not column.words & UNIT_OF_MEASURE or not column.is_categorical:
            continue
        units = {unit.time if (unit := unit_in(text)) else None for text in column.counts}
        if len(units) > 1 and None not in units:
            raise InputError(
                f"{log.table.path}: the column {column.title!r} has {listed(sorted(map(str, units)))}; nothing is "
                f"converted, so give every age in one unit, or {column.ignoring} if it is not the unit of the ages"
            )


def _presumes_failures(log: Log) -> bool:
    return not log.says_outcomes and not log.dated and bool(log.spells.failed.all())


def _marks_survivors(log: Log, column: Column) -> Doubt | None:
    return marks_survivors(log, column, log.spells.failed, presumed=_presumes_failures(log))


def marks_survivors(log: Log, column: Column, failed: Array, *, presumed: bool) -> Doubt | None:
    """Whether some of the rows that were taken as failures may be none. Where nothing else says, that stops the fit."""
    values = list(dict.fromkeys(compress(column.texts, failed)))
    if column.is_free_text or not values:
        return None
    if column.holds_dates or log.dates_beside_ages.get("failure_date") == column.name:
        is_failure_date = bool(column.words & FAILURE_DETAIL) and "" in values and len(values) > 1
        text = f"The column {column.title!r} is blank in some rows, so they may not be failures; add an event column"
        return (
            Doubt(f"{text}, or give {column.ignoring}", stops=True)
            if is_failure_date and not log.says_outcomes
            else None
        )
    hints = {text: hint(text) for text in values}
    survivors = [text for text in values if hints[text] in (Hint.SURVIVED, Hint.WORKING)]
    is_firm = Hint.SURVIVED in hints.values() or (bool(survivors) and Hint.FAILED in hints.values())
    if log.says_outcomes:
        is_chosen = bool(log.options.failed_when)
        return survivors_doubt(column, values, survivors, stops=False) if is_firm and not is_chosen else None
    varies = len(values) > 1
    if _is_unexplained_flag(column, values, presumed=presumed):
        return Doubt(
            f"It has no event column, but {column.title!r} looks like one; say what it means with --columns "
            f"event={column.title!r} or --columns censored={column.title!r}, or give {column.ignoring}",
            stops=True,
        )
    if survivors and (varies or is_firm):
        return survivors_doubt(column, values, survivors, stops=is_firm or presumed)
    others = [text for text in values if hints[text] != Hint.FAILED]
    if not varies or not others or not column.is_categorical:
        return None
    if any(map(plainly_failed, values)) or plain_failures(column) is not None:
        return survivors_doubt(column, values, others, stops=True)
    names_failures = bool(column.words & FAILURE_DETAIL) or column.name == log.column.get("mode")
    if presumed and names_failures and "" in values:
        return survivors_doubt(column, values, [""], stops=True)
    if squashed(column.title) in _KINDS_OF_WORK:
        return survivors_doubt(column, values, [], stops=presumed)
    if presumed and _may_be_censoring(log, column, values):
        return survivors_doubt(column, values, [], stops=True)
    if not presumed and column.words & OUTCOME and not column.words & FAILURE_DETAIL:
        return survivors_doubt(column, values, [], stops=False)
    return None


def _is_unexplained_flag(column: Column, values: list[str], *, presumed: bool) -> bool:
    """A column of yes and no, in a log that says nothing else of outcomes or under a name that is about them."""
    is_flag = len(values) > 1 and set(values) <= YES | NO | {""}
    about_outcomes = hint(" ".join(sorted(column.words))) != Hint.NOTHING or bool(column.words & OUTCOME)
    is_misspelt = nearest(column.title, ["event", "censored"], cutoff=0.75) is not None
    return (is_flag and (presumed or about_outcomes)) or (presumed and is_misspelt)


def _may_be_censoring(log: Log, column: Column, values: list[str]) -> bool:
    is_named = bool(column.words & (OUTCOME - _MAY_ONLY_EXPLAIN)) and not column.words & FAILURE_DETAIL
    has_letter_f = "f" in values and len(values) <= 3 and all(len(text) <= 1 for text in values)
    kinds = {"left", "right", "interval", "exact", "l", "r", "i", "e"}
    are_kinds = "lower" in log.column and set(values) <= kinds and "side" not in column.words
    return is_named or has_letter_f or are_kinds


def survivors_doubt(column: Column, values: list[str], survivors: list[str], *, stops: bool) -> Doubt:
    """That of the `values` in rows taken as failures, the `survivors` may be none; or, with no survivors, any."""

    def quoted(texts: list[str]) -> str:
        return listed([repr(text) if text else "blanks" for text in column.spelt(texts[:7])], 6)

    failures = column.spelt([text for text in values if text and text not in survivors][:8]) if survivors else []
    flag = shlex.quote(f"{column.title}={','.join(failures) or 'WORD,WORD'}")
    return Doubt(
        f"The column {column.title!r} has {quoted(survivors or values)} in rows that would count as failures; name the "
        f"words that mean a failure, as in --failed-when {flag}, or give {column.ignoring}",
        stops,
    )


def _mentions_survivors(log: Log, column: Column) -> Doubt | None:
    """Notes never stop a fit. They get a warning if they tell of survivors in a log that marks none."""
    if not column.is_free_text or not _presumes_failures(log):
        return None
    telling = [text for text in column.counts if hint(text) in (Hint.SURVIVED, Hint.WORKING)]
    if not telling:
        return None
    return Doubt(
        f"The column {column.title!r} says {column.spelt(telling[:1])[0]!r} of a row taken as a failure; "
        "if some units did not fail, add an event column"
    )


def _repeats_units(log: Log, column: Column) -> Doubt | None:
    """Whether rows that were taken as separate lives, or as one history, belong to units that the column names."""
    is_unit = column.name == log.column.get("unit")
    if column.is_free_text or column.holds_dates or (log.spells.are_repairs and "unit" in log.column):
        return None
    if "unit" in log.column and not is_unit:
        return None
    is_named = is_unit or (bool(column.words & EQUIPMENT) and not column.words & KIND)
    if log.spells.are_repairs:
        if not is_named or not 1 < len(column.counts) < column.counts.total():
            return None
        remedy = f"give --columns unit={column.title!r}, or {column.ignoring} if the rows are all one unit's"
        return Doubt(f"It has no unit column, but {column.title!r} names several; {remedy}", stops=True)
    histories = _rows_that_share_a_unit(log, column)
    are_histories = _end_like_histories(log, histories)
    if not histories or not (is_named or are_histories or _are_tags(log, column, histories)):
        return None
    repeats = plural(sum(len(rows) - 1 for rows in histories), "row")
    named = "" if is_unit else f" with --columns unit={column.title!r}"
    return Doubt(
        f"Each row would count as a life of its own, though {column.title!r} recurs in {repeats}; if times are the "
        f"ages of repaired units, fit power-law or kijima2{named}, and if not, give {column.ignoring}",
        stops=are_histories,
    )


def _rows_that_share_a_unit(log: Log, column: Column) -> list[list[int]]:
    """In a log of dates, a unit that is installed again starts a new life."""
    rows_of = defaultdict(list)
    for row, text in enumerate(column.texts):
        if text:
            rows_of[text, log.dates.installed[row] if log.dated else None].append(row)
    return [rows for rows in rows_of.values() if len(rows) > 1]


def _end_like_histories(log: Log, histories: list[list[int]]) -> bool:
    """Whether every unit's only suspension is its oldest row, which lives of separate parts seldom are."""
    chance, spells = 1.0, log.spells
    for rows in histories:
        ends = spells.age[rows][~spells.failed[rows]]
        if len(ends) > 1 or (len(ends) and ends[0] < spells.age[rows].max()) or (spells.count[rows] > 1).any():
            return False
        if len(ends):
            chance /= len(rows)
    return chance < BEYOND_CHANCE and len(histories) > 1


def _are_tags(log: Log, column: Column, histories: list[list[int]]) -> bool:
    """Whether the values are codes such as P-101 or E7, each with ages that rise from row to row."""
    are_codes = all(any(map(str.isdigit, text)) for text in column.counts) and not column.words & KIND
    if (
        not are_codes
        or column.holds_numbers
        or not all((np.diff(log.spells.age[rows]) > 0).all() for rows in histories)
    ):
        return False
    return sum(math.lgamma(len(rows) + 1) for rows in histories) > -math.log(BEYOND_CHANCE)


def _splits_lives(log: Log, column: Column) -> Doubt | None:
    """Whether the rows fall into groups whose lives differ."""
    if not column.is_categorical:
        return None
    spells, (kinds, group) = log.spells, np.unique(column.texts, return_inverse=True)
    failures, rows = np.bincount(group, spells.failed), np.bincount(group)
    is_outcome = not spells.failed.all() and ((failures == 0) | (failures == rows)).all()
    if is_outcome or len(kinds) > len(group) / 3:
        return None
    groups = numbered(labels(log.table, log.column["group"]))[1] if "group" in log.column else None
    return groups_differ(column, spells, group, groups)


def groups_differ(column: Column, spells: Spells, kind: Array, group: Array | None) -> Doubt | None:
    """Whether lives differ by the `kind` that a column gives each spell, within any `group` that is fitted apart."""
    parts = [np.ones(len(kind), bool)] if group is None else [group == index for index in np.unique(group)]
    p_values = [
        log_rank_test(spells.entry[own], spells.age[own], spells.failed[own], spells.count[own], kind[own])
        for own in parts
        if spells.failed[own].any() and np.ptp(kind[own])
    ]
    p_value = min(p_values, default=1.0) * max(len(p_values), 1)  # Bonferroni's allowance for several tests
    if p_value >= GROUPS_DIFFER:
        return None
    commonest = column.spelt([column.counts.most_common(1)[0][0]])[0]
    one = f"--where {shlex.quote(f'{column.title}={commonest}')}"
    remedy = f"fit each with --by {shlex.quote(column.title)} or one with {one}"
    return Doubt(
        f"The {'failure rates' if spells.are_repairs else 'lives'} differ by {column.title!r} (log-rank test, "
        f"p = {number(max(p_value, 1e-99), 2)}), so one fit to them all may suit none; "
        f"{remedy if group is None else f'fit one at a time, as in {one}'}, or give {column.ignoring} to pool them"
    )


def _holds_figures(log: Log, column: Column) -> Doubt | None:
    is_serial = bool(column.words & SERIAL) and len(column.counts) == column.counts.total()
    if is_serial or column.name in log.dates_beside_ages.values() or not (column.holds_numbers or column.holds_dates):
        return None
    what, role = ("dates", "end_date") if column.holds_dates else ("numbers", "count")
    meanings = "an installation, failure or end date" if column.holds_dates else "a count or an entry age"
    return Doubt(
        f"The column {column.title!r} holds {what} and was not used; if it is {meanings}, say so as in "
        f"--columns {shlex.quote(f'{role}={column.title}')}, and if not, give {column.ignoring}"
    )
