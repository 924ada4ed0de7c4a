"""How a column that a table of work orders did not use may yet change what it means."""

import re
import shlex
from dataclasses import replace
from functools import partial

import numpy as np

from optim.core.variables import Array
from optim.core.wording import listed
from runners.io.records.coverage import account_for_coverage
from runners.io.records.doubts import check_modes, groups_differ, marks_survivors, survivors_doubt, with_presumption
from runners.io.records.labels import numbered
from runners.io.records.orders import WorkOrders
from runners.io.records.outcomes import Hint, hint
from runners.io.tables.account import MAX_CATEGORIES, Account, Column, Doubt, account_for
from runners.io.tables.vocabulary import FAILURE_DETAIL, KIND

_NOT_DONE = re.compile(
    r"\b(cancell?ed|cancel|canc|cncl|void(ed)?|deleted|dlfl|rejected|withdrawn|aborted|duplicate|not (done|started)"
    r"|storniert|annulée?|cancelad[oa]|취소)\b"
    r"|^(can|open|draft|requested|pending|on hold|waiting.*|in progress|inprg|wappr|appr|approved|crtd|offen)$"
)
_DONE = re.compile(r"closed?|clsd|comp|completed?|done|finished|teco|abgeschlossen|erledigt|완료")
_RENEWS_NOTHING = re.compile(r"\b(insp|lubric|lube|greas|calibrat|clean|check|survey|monitor|test|prüf|점검)")
_ABOUT_THE_WORK = KIND | {"activity", "work", "job", "order", "wo", "task", "action", "maintenance", "art", "code"}
_CODE = re.compile(r"[a-z]{1,4}\d{1,3}|[a-z]{2,3}")
"""A site's own code for a kind of work, such as ZM01 or BD."""


def account_for_orders(orders: WorkOrders) -> Account:
    """What was read from work orders whose lives or histories have been taken, and the doubts about the rest."""
    log, table = orders.log, orders.table
    account_for_coverage(orders)
    for name in log.outcome_columns:
        _account_for_planned_work(orders, Column(table, name))
    check_modes(log, partial(_marks_planned_work, orders))
    checks = (_marks_orders_not_done, _marks_planned_work, _marks_other_work, _splits_lives, _dates_units)
    account = account_for(table, log.used, [partial(check, orders) for check in checks])
    return account if log.says_outcomes else with_presumption(log, account)


def _account_for_planned_work(orders: WorkOrders, column: Column) -> None:
    """Say which words were taken as planned renewals, since an order that is no failure may be no renewal either."""
    planned = sorted({text for text, failed in zip(column.texts, orders.failed_rows, strict=True) if not failed})
    if planned and len(orders.log.outcome_columns) == 1 and not column.holds_numbers:
        spelt = [text or "a blank" for text in column.spelt(planned[:MAX_CATEGORIES])]
        orders.table.notes.append(f"{listed(spelt, 6)} taken as planned work")
    if doubt := _marks_orders_not_done(orders, column) or _marks_other_work(orders, column):
        orders.table.warnings.append(f"{doubt.text.partition(', or give --ignore')[0]}.")


def _has_few_values(column: Column) -> bool:
    return len(column.counts) <= MAX_CATEGORIES and not column.holds_dates and not column.holds_numbers


def _describes_units(orders: WorkOrders, column: Column) -> bool:
    """Whether no unit has two values in it. Blanks do not count."""
    pairs = {(unit, text) for unit, text in zip(orders.unit_of_row.tolist(), column.texts, strict=True) if text}
    return len(pairs) == len({unit for unit, _ in pairs})


def _leaving_out(column: Column, values: list[str]) -> str:
    others = column.spelt([text for text in column.counts if text not in values])
    quoted = [f'"{text}"' if "," in text else text for text in others]
    flag = shlex.quote(f"{column.title}={','.join(quoted) or 'WORD,WORD'}")
    return f"keep only the others, as in --where {flag}, or give {column.ignoring}"


def _quoted(column: Column, values: list[str]) -> str:
    return listed([repr(text) for text in column.spelt(values)], 4)


def _marks_orders_not_done(orders: WorkOrders, column: Column) -> Doubt | None:
    """A cancelled order would cut a life in two. Notes that speak of one only get a warning."""
    if column.is_free_text:
        if not (telling := next((text for text in column.counts if _NOT_DONE.search(text)), None)):
            return None
        text = f"The column {column.title!r} says {_quoted(column, [telling])} of an order that was counted as done"
        doubt = Doubt(f"{text}; leave out those that were not with --where")
        return _marks_planned_work(orders, column) or doubt
    if not _has_few_values(column):
        return None
    if column.words & {"cancelled", "canceled", "deleted", "deletion", "void"} and column.is_categorical:
        return Doubt(
            f"The column {column.title!r} may mark orders that were never done; keep only those that were, as in "
            f"--where {shlex.quote(f'{column.title}=No')}, or give {column.ignoring}",
            stops=True,
        )
    if not (values := [text for text in column.counts if _NOT_DONE.search(text)]):
        return None
    return Doubt(
        f"The column {column.title!r} has {_quoted(column, values)} in orders that would count as done; "
        f"{_leaving_out(column, values)}",
        stops=not column.words & FAILURE_DETAIL,
    )


def _marks_planned_work(orders: WorkOrders, column: Column) -> Doubt | None:
    """Where nothing says which orders are failures, a column that may be the kind of work stops the fit."""
    log = orders.log
    if all(_DONE.fullmatch(text) for text in column.counts):
        return None
    if doubt := marks_survivors(log, column, orders.failed_rows, presumed=not log.says_outcomes):
        return doubt
    if log.says_outcomes or column.holds_dates:
        return None
    if column.is_free_text:
        planned = [text for text in column.counts if hint(text) == Hint.SURVIVED]
        return survivors_doubt(column, planned, planned, stops=True) if planned else None
    if not column.is_categorical or column.words & FAILURE_DETAIL or _describes_units(orders, column):
        return None
    are_failures = all(hint(text) == Hint.FAILED for text in column.counts)
    is_named = bool(column.words & _ABOUT_THE_WORK) and not column.words & {"cost", "hours", "centre", "center"}
    if not are_failures and (is_named or all(_CODE.fullmatch(text) for text in column.counts)):
        return survivors_doubt(column, list(column.counts), [], stops=True)
    return None


def _marks_other_work(orders: WorkOrders, column: Column) -> Doubt | None:
    """An inspection leaves a unit as old as it was."""
    if orders.spells.are_repairs or not _has_few_values(column):
        return None
    of_failures = {text for text, failed in zip(column.texts, orders.failed_rows, strict=True) if failed}
    values = [text for text in column.counts if _RENEWS_NOTHING.search(text) and text not in of_failures]
    if not values or _describes_units(orders, column):
        return None
    return Doubt(
        f"The column {column.title!r} has {_quoted(column, values)} in orders that were taken to make the unit as "
        f"good as new, which hides wear if they do not; {_leaving_out(column, values)}"
    )


def _splits_lives(orders: WorkOrders, column: Column) -> Doubt | None:
    """Whether the units fall into kinds whose lives differ."""
    if not column.is_categorical or not _describes_units(orders, column):
        return None
    texts = np.array(column.texts, object)
    kinds: Array = np.full(len(orders.names), "", object)
    kinds[orders.unit_of_row[texts != ""]] = texts[texts != ""]
    is_known = np.isin(orders.unit_of_spell, orders.unit_of_row)  # a unit with no order has no row left
    unit = orders.unit_of_spell[is_known]
    spells = orders.spells
    known = replace(spells, **{name: getattr(spells, name)[is_known] for name in ("entry", "age", "failed", "count")})
    groups = None if orders.groups is None else numbered(orders.groups)[1][unit]
    return groups_differ(column, known, numbered(kinds)[1][unit], groups)


def _dates_units(orders: WorkOrders, column: Column) -> Doubt | None:
    """An order has many dates and figures that change nothing. A date that is the unit's own may be its start."""
    has_start = not np.isnan(orders.start).all()
    if has_start or not column.holds_dates or not _describes_units(orders, column):
        return None
    if not 1 < len(column.counts) < column.counts.total():
        return None
    return Doubt(
        f"The column {column.title!r} has one date for each unit, and was not used; if it is when the unit was new, "
        f"give --columns {shlex.quote(f'install_date={column.title}')}, and if not, {column.ignoring}"
    )
