"""From the fits of a log to the one that a study takes: its group's, in its unit of time."""

from dataclasses import replace

from optim import InputError
from optim.core.errors import suggest
from optim.core.units import Units
from optim.core.wording import listed, plural
from problems.lifetimes.fitting import Fit, GroupFits, LifeData, ModeFits, fit_life
from problems.lifetimes.fitting.modes import MIN_FAILURES_FOR_SHAPE
from runners.io.records.fitting import FittedRecords
from runners.io.records.labels import comparable
from runners.io.records.splitting import by_group


def chosen_fit(records: FittedRecords, group: str | None, units: Units) -> Fit | ModeFits:
    """The fit of the records, or of one `group` of them. An error's path starts beside the study's `data`."""
    fit = records.fit
    if isinstance(fit, GroupFits):
        fit = _fit_of_group(records, fit, group_named(fit, group))
    elif group is not None:
        raise InputError('it picks one of the groups, so also name their column, as in by = "Type"', ("group",))
    factor = time_factor(records, units)
    if factor != 1:
        converted = f"Its times were converted from {fit.time_unit} to {units.times}, the study's time_unit."
        return replace(fit.scaled(factor, units.times), read=[f"{line} {converted}" for line in fit.read])
    if fit.time_unit and units.times and fit.time_unit.removesuffix("s") not in units.times.casefold():
        warning = f"The records are in {fit.time_unit} and the study is in {units.times}; nothing was converted."
        return replace(fit, warnings=[warning, *fit.warnings])
    return fit


def time_factor(records: FittedRecords, units: Units) -> float:
    """How many of the study's units of time make one of the records'. It is 1 if either is not of the calendar."""
    if records.dated and units.time_unit and not units.calendar_days:
        raise InputError(
            f"the records are dates, which cannot be converted to the study's time_unit, {units.time_unit!r}; "
            "make that hour, day, week, month or year, or give records of ages in that unit",
            ("data",),
        )
    own_days = Units(records.fit.time_unit).calendar_days
    factor = own_days / units.calendar_days if own_days and units.calendar_days else 1.0
    if factor != 1 and not records.dated:
        raise InputError(
            f"the records are ages in {records.fit.time_unit}, and the study's time_unit is {units.time_unit!r}. "
            "Ages may count running time, so only dates are converted: give both the same unit",
            ("data",),
        )
    return factor


def group_named(fits: GroupFits, group: str | None) -> str:
    """A group's name as the records spell it."""
    names = sorted([*fits.groups, *fits.unfitted])
    if group is None:
        raise InputError(
            f"missing; each group of the records has its own fit, so pick one of {listed(names)}, "
            "or solve for a table of assets with --each",
            ("group",),
        )
    for name in names:
        if comparable(name) == comparable(group):
            return name
    raise InputError(f"the records have no group {group!r}; {suggest(group, names)}", ("group",))


def _fit_of_group(records: FittedRecords, fits: GroupFits, name: str) -> Fit | ModeFits:
    fit = fits.groups.get(name)
    if fit is None:
        unit = f" (time in {fits.time_unit})" if fits.time_unit else ""
        fit = _constant_rate(records, name, fits.unfitted[name] + unit)
    elif _has_shape_by_luck(fit):
        fit = _constant_rate(records, name, f"{plural(fit.failures, 'failure')} cannot show how it ages")
    elif fit.out_of_range:
        fit = _constant_rate(records, name, fit.out_of_range)
    warnings = records.doubts + [f"Group {name}: {text}" for text in fit.warnings]
    return replace(fit, warnings=warnings, time_unit=fits.time_unit, columns=fits.columns, read=fits.read)


def _has_shape_by_luck(fit: Fit | ModeFits) -> bool:
    """Among many groups some have one or two failures, which can give any shape, and a decision to match."""
    if isinstance(fit, ModeFits) or not isinstance(fit.data, LifeData) or fit.known_shape is not None:
        return False
    return len(fit.parameters) > 1 and fit.failures < MIN_FAILURES_FOR_SHAPE


def _constant_rate(records: FittedRecords, name: str, reason: str) -> Fit:
    """What a group with too little on record is given, from its own lives alone."""
    data = by_group(records.observed)[name].data
    if not isinstance(data, LifeData) or not data.exposure:
        raise InputError(f"the group {name!r} has no fit: {reason}", ("group",))
    fit = fit_life(data, "weibull", known_shape=1.0)
    statement = (
        "It is given a constant failure rate as a fallback, under which replacing early never pays; if it wears out, "
        "give it a known_shape (beside data for every group, or in a plan under this group's own table) or parameters. "
        f"It has no fit of its own: {reason}."
    )
    return replace(fit, warnings=[statement, *fit.warnings], is_fallback=True)
