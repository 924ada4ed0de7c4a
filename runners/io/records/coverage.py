"""Signs that work orders do not cover all the units, or all the time, that they are taken to."""

from collections import Counter
from datetime import timedelta

import numpy as np

from optim.core.wording import listed, plural
from problems.lifetimes.fitting.modes import MIN_FAILURES_FOR_SHAPE
from runners.io.records.labels import comparable
from runners.io.records.orders import WorkOrders
from runners.io.records.roles import column_named
from runners.io.tables.cells import as_text, is_blank

_MANY_WITH_ONE_ORDER = 0.25
"""Where this share of the units had only one order since new, others will have had none."""
_QUIET_SHARE, _MISSING_ORDERS = 0.25, 10
"""Records may end before the as-of date if this share of their span follows with no order, and so many were due."""
_LONG_GAP, _FEWEST_GAPS, _FEWEST_UNITS = 0.9, 10, 3
"""Records may begin late if several units went for longer before them than this share of the gaps between orders."""


def account_for_coverage(orders: WorkOrders) -> None:
    """Add the units that were left out, and any doubts, to the table's account."""
    table = orders.table
    cells = set(orders.log.unfiltered[orders.column["unit"]])
    in_file = {comparable(as_text(cell)) for cell in cells if not is_blank(cell)}
    if filtered := in_file - set(map(comparable, orders.names)):
        table.left_out.append(f"{plural(len(filtered), 'unit')} with no row inside --where")
    if ageless := [orders.names[unit] for unit in np.flatnonzero(np.isnan(orders.last_renewed))]:
        table.left_out.append(f"{listed(ageless, 4)}, with neither a dated order nor a start")
    checks = (_filtered_out, _missing_units, _quiet_start, _quiet_end, _too_few_left)
    table.warnings.extend(filter(None, (check(orders) for check in checks)))


def _too_few_left(orders: WorkOrders) -> str | None:
    """Failures at an unknown age matter most where those that remain cannot show how the units age."""
    if orders.spells.are_repairs:
        return None
    group_of_unit = np.full(len(orders.names), "") if orders.groups is None else orders.groups
    counted = Counter(group_of_unit[orders.unit_of_spell[orders.spells.failed]].tolist())
    lost = Counter(group_of_unit[orders.failed_at_unknown_age].tolist())
    if not (scarce := sorted(group for group in lost if counted[group] < MIN_FAILURES_FOR_SHAPE)):
        return None
    whose = "" if orders.groups is None else f" of {listed(scarce, 4)}"
    return (
        f"The fit leaves out {plural(sum(lost[group] for group in scarce), 'failure')}{whose}, since a unit's age at "
        "its first order is unknown, and too few remain to show wear. To use them, say when the units were new, "
        "with an install_date column or --since."
    )


def _filtered_out(orders: WorkOrders) -> str | None:
    """A filter on the unit, such as its site, is meant to leave units out. One on the order's status is not."""
    table, every = orders.table, orders.log.unfiltered
    filters = [column_named(table, name) for name in orders.log.options.where]
    units = every[orders.column["unit"]]
    named = {cell for cell in set(units) if not is_blank(cell)}
    lost = named - set(table.columns[orders.column["unit"]])
    for name in filters:
        pairs = {pair for pair in zip(units, every[name], strict=True) if pair[0] in named}
        if len(pairs) == len(named):  # one value for each unit
            wanted = set(table.columns[name])
            lost -= {unit for unit, value in pairs if value not in wanted}
    kept = set(map(comparable, orders.names))
    names = sorted(name for name in map(as_text, lost) if comparable(name) not in kept)
    if not names:
        return None
    return (
        f"--where leaves out every order of {listed(names, 4)}, and so the unit too. If it is in service, it is "
        "missing from the lives and from any plan: add a row for it that meets --where, with no date."
    )


def _missing_units(orders: WorkOrders) -> str | None:
    counts = np.bincount(orders.renewals.unit, minlength=len(orders.names))[~np.isnan(orders.start)]
    if not len(counts) or not counts.all() or np.mean(counts == 1) < _MANY_WITH_ONE_ORDER:
        return None
    return (
        "Every unit here has had an order. If others have had none, lives look too short without them: "
        "add a row for each, with no date."
    )


def _quiet_start(orders: WorkOrders) -> str | None:
    times = orders.renewals.time
    gaps = np.diff(times)[~orders.renewals.is_first[1:]]
    if len(gaps) < _FEWEST_GAPS:
        return None
    older = int(np.count_nonzero(times.min() - orders.start > np.quantile(gaps, _LONG_GAP)))
    if older < _FEWEST_UNITS:
        return None
    name = orders.column.get("install_date")
    remedy = f"give --ignore {orders.table.title(name)!r}" if name else "leave out --since"
    return (
        f"No order is dated before {orders.as_of + timedelta(times.min()):%Y-%m-%d}, yet {plural(older, 'unit')} "
        f"were taken to run from new for long before that. If the export leaves out earlier orders, lives look far "
        f"too long: {remedy}."
    )


def _quiet_end(orders: WorkOrders) -> str | None:
    times = orders.renewals.time
    span, quiet = np.ptp(times), -times.max()
    if not span or quiet <= _QUIET_SHARE * span or (len(times) - 1) * quiet / span <= _MISSING_ORDERS:
        return None
    return (
        f"No order is dated after {orders.as_of - timedelta(quiet):%Y-%m-%d}, yet every unit was taken to run on "
        f"until {orders.as_of:%Y-%m-%d}. If the records end sooner, correct --as-of."
    )
