"""The fleet of a plan: each listed asset with its life, its costs and today's practice.

An asset takes each key from its own row, or else from its group's table under `[plan.groups]`, or else from the study.
"""

from dataclasses import dataclass
from datetime import date
from math import inf
from typing import Any

from optim import InputError
from optim.core.errors import nearest, suggest
from optim.core.units import Units
from problems.age.parameters import AgeParameters
from problems.age.planning.fleet import Asset
from problems.lifetimes.distributions import Distribution
from problems.lifetimes.fitting import Fit, ModeFits
from problems.schema.parameters import non_negative, positive
from problems.schema.tables import TableLike
from runners.analyses.asset_groups import group_of, grouped_records, recorded_units
from runners.analyses.planning.calendar import Calendar
from runners.analyses.planning.keys import GroupKeys, PlanKeys
from runners.analyses.planning.listing import Entry, Listing, rows_of_table, units_of_records
from runners.io.records.labels import comparable
from runners.io.records.spells import RecordedUnits
from runners.studies.study import Study

MAX_ERRORS_SHOWN = 5
STALE_DAYS = 62
"""Records that end longer than this before the start have probably missed some renewals."""
_COSTS = {"preventive_cost": positive, "failure_cost": non_negative}
_NO_KEYS = GroupKeys({}, None)


@dataclass(frozen=True)
class Fleet:
    """The first five lists have an item for each asset. Assets of one fit share one life, as one object."""

    assets: list[Asset]
    names: list[str]
    groups: list[str | None]
    fits: list[Fit | ModeFits | None]
    columns: list[dict[str, Any]]
    knows_practice: bool
    """Whether today's interval is given for any asset. Any other is then taken to run to failure today."""
    calendar: Calendar
    warnings: list[str]
    read: list[str]


@dataclass(frozen=True)
class _Kind:
    """What assets share that differ only in their age, their costs and today's interval."""

    study: Study
    parameters: AgeParameters
    life: Distribution
    fit: Fit | ModeFits | None
    group: str | None


def gather(study: Study, keys: PlanKeys, source: TableLike | None) -> Fleet:
    """The assets of a table, or else of the records. A bad one stops the plan, as the budget would lack it."""
    recorded = recorded_units(study)
    calendar = _calendar(study, keys, recorded)
    if source is not None:
        listing = rows_of_table(study, source, recorded, calendar)
    elif recorded:
        listing = units_of_records(study, recorded, calendar)
    else:
        raise InputError(
            f'{study.path}: plan.assets: missing; under [plan], name a table as in assets = "assets.csv", with the '
            "columns asset and current_age, or fit the lifetime to records that have a unit and dates"
        )
    _refuse_errors(listing.errors)
    if not listing.entries:
        raise InputError(f"{study.path}: there is no asset to plan for; list some in the table of plan.assets")
    _check_group_names(study, keys, listing, recorded)

    kinds = _Kinds(study, keys)
    assets, own_kinds, errors = [], [], []
    for entry in listing.entries:
        try:
            asset, kind = kinds.asset_for(entry)
        except InputError as error:
            errors.append(f"{entry.place}: {str(error).removeprefix(f'{study.path}: ')}")
        else:
            assets.append(asset)
            own_kinds.append(kind)
    _refuse_errors(errors)

    resolved = [kind.study.resolved for kind in kinds.known.values()]
    warnings = [*_calendar_warnings(keys, calendar, recorded), *listing.warnings]
    return Fleet(
        assets=assets,
        names=[entry.name for entry in listing.entries],
        groups=[kind.group for kind in own_kinds],
        fits=[kind.fit for kind in own_kinds],
        columns=[entry.columns for entry in listing.entries],
        knows_practice=any(kinds.current_interval(entry) is not None for entry in listing.entries),
        calendar=calendar,
        warnings=list(dict.fromkeys([*warnings, *(text for each in resolved for text in each.warnings)])),
        read=list(dict.fromkeys([*(line for each in resolved for line in each.read), *listing.read])),
    )


def _calendar(study: Study, keys: PlanKeys, recorded: RecordedUnits | None) -> Calendar:
    """Dated records are in days unless the study says otherwise. With no other start, the plan starts today."""
    units = study.about.units
    if recorded:
        return Calendar(Units(units.time_unit or "day", units.currency), keys.start or recorded.as_of.date())
    return Calendar(units, keys.start or (date.today() if units.calendar_days else None))


def _calendar_warnings(keys: PlanKeys, calendar: Calendar, recorded: RecordedUnits | None) -> list[str]:
    if keys.start and not calendar.has_dates:
        return ["The plan has no dates, since [about] has no time_unit of hour, day, week, month or year."]
    if recorded and keys.start and (days := (keys.start - recorded.as_of.date()).days) > STALE_DAYS:
        return [
            f"The records end {days:,} days before the start. Ages from them are brought forward as if nothing had "
            "been renewed meanwhile; use a later export if there is one."
        ]
    return []


def _refuse_errors(errors: list[str]) -> None:
    distinct = list(dict.fromkeys(errors))
    if len(distinct) > MAX_ERRORS_SHOWN:
        distinct[MAX_ERRORS_SHOWN:] = [f"and {len(distinct) - MAX_ERRORS_SHOWN:,} more"]
    if distinct:
        raise InputError("\n".join(distinct))


def _check_group_names(study: Study, keys: PlanKeys, listing: Listing, recorded: RecordedUnits | None) -> None:
    """A misspelt group would leave its assets with the study's costs."""
    groups = {entry.group for entry in listing.entries} | {unit.group for unit in (recorded.units if recorded else ())}
    known = {comparable(group): group for group in groups if group}
    for name in keys.groups:
        if comparable(name) not in known:
            remedy = "give the lifetime a by column, or the table of assets a group column"
            if known:
                remedy = suggest(name, sorted(known.values()))
                if recorded and not nearest(name, known.values()):
                    remedy += ". If `where` leaves out all its orders, add a row for each of its units, with no date"
            raise InputError(f"{study.path}: plan.groups.{name}: no asset is in this group; {remedy}")


class _Kinds:
    """Validates each kind of asset once, however many there are of it."""

    def __init__(self, study: Study, keys: PlanKeys) -> None:
        self.study, self.keys = study, keys
        self.groups = {comparable(name): own for name, own in keys.groups.items()}
        self.known: dict[str, _Kind] = {}
        self.lives: dict[str, Distribution] = {}

    def current_interval(self, entry: Entry) -> float | None:
        """Today's replacement age, if anything gives it."""
        return entry.current_interval or self._group_keys(entry).current_interval or self.keys.current_interval

    def asset_for(self, entry: Entry) -> tuple[Asset, _Kind]:
        """The asset, and its kind."""
        costs = {key: check(entry.changes[key], (key,)) for key, check in _COSTS.items() if key in entry.changes}
        identity = repr((entry.group, entry.changes | dict.fromkeys(costs)))
        if identity not in self.known:
            self.known[identity] = self._validated(entry)
        kind = self.known[identity]
        asset = Asset(
            life=kind.life,
            preventive_cost=costs.get("preventive_cost", kind.parameters.preventive_cost),
            failure_cost=costs.get("failure_cost", kind.parameters.failure_cost),
            age=entry.age,
            minimal_repair=kind.parameters.on_failure == "minimal_repair",
            current_interval=self.current_interval(entry) or inf,
        )
        return asset, kind

    def _group_keys(self, entry: Entry) -> GroupKeys:
        return self.groups.get(comparable(entry.group or ""), _NO_KEYS)

    def _validated(self, entry: Entry) -> _Kind:
        study = self.study
        if entry.group:
            study = study.changed(dict.fromkeys(grouped_records(study), entry.group))
        study = study.changed(self._group_keys(entry).changes).changed(entry.changes)
        for key in _COSTS:
            if key not in study.keys:
                where = (
                    f"under [plan.groups.{_toml_key(entry.group)}], in a table of assets"
                    if entry.group
                    else "in its row"
                )
                raise InputError(f"missing; give it {where} or at the top of the study", (key,))
        try:
            parameters: AgeParameters = study.problem.parameters
        except InputError as error:
            reason = str(error).removeprefix(f"{study.path}: ")
            raise InputError(f"group {entry.group}: {reason}" if entry.group else reason) from None
        if parameters.discount_rate:
            raise InputError(
                "a plan's budget and cost of delay are in the money of the day, and are not discounted; leave it out, "
                "or give --set discount_rate=0 (solve --each gives discounted ages)",
                ("discount_rate",),
            )
        life = self.lives.setdefault(repr(study.resolved.keys["lifetime"]), parameters.lifetime)
        return _Kind(study, parameters, life, study.resolved.fits.get(("lifetime",)), group_of(study) or entry.group)


def _toml_key(name: str) -> str:
    return name if name.isascii() and name.isalnum() else f'"{name}"'
