"""Times, money and rates as people say them: "493 days", "EUR 43,000 a year"."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

SENTENCE_DIGITS = 3
_MAX_DIGITS = 10


class _TimeUnit(NamedTuple):
    calendar_days: float
    in_a_year: float


_TIME_UNITS = {  # a year of running is counted as 8,760 hours, as engineers do; a calendar year has its leap days
    "second": _TimeUnit(1 / 86_400, 31_536_000),
    "minute": _TimeUnit(1 / 1440, 525_600),
    "hour": _TimeUnit(1 / 24, 8760),
    "day": _TimeUnit(1, 365),
    "week": _TimeUnit(7, 365 / 7),
    "month": _TimeUnit(365.25 / 12, 12),
    "year": _TimeUnit(365.25, 1),
}
_SHORT_FORMS = {"h": "hour", "hr": "hour", "hrs": "hour", "d": "day", "wk": "week", "y": "year", "yr": "year"}


def rounded(value: float, digits: int = SENTENCE_DIGITS) -> str:
    """A number for a sentence: three significant figures, with commas between thousands."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "unbounded"
    value = float(f"{value:.{digits}g}")
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def nines(share: float) -> str:
    """An availability or a reliability as a percentage, with enough digits to show how far it is from 100%."""
    shortfall = 100 * (1 - share)
    digits = SENTENCE_DIGITS if not 0 < shortfall < 1 else min(3 - math.floor(math.log10(shortfall)), 14)
    return f"{rounded(100 * share, digits)}%"


@dataclass(frozen=True)
class Units:
    """What a study's times and money are in. Either may be unknown, and then numbers stand bare."""

    time_unit: str | None = None
    currency: str | None = None

    @property
    def _name(self) -> str | None:
        """The singular, for a unit of the calendar."""
        name = (self.time_unit or "").casefold()
        name = _SHORT_FORMS.get(name, name.removesuffix("s"))
        return name if name in _TIME_UNITS else None

    @property
    def calendar_days(self) -> float | None:
        """The days in one unit of time; None for cycles, kilometres and the like."""
        return _TIME_UNITS[self._name].calendar_days if self._name else None

    @property
    def in_a_year(self) -> float | None:
        """The units of time in a year, if that is known."""
        return _TIME_UNITS[self._name].in_a_year if self._name else None

    @property
    def times(self) -> str | None:
        """The unit of time in the plural: "days". Any other word stays as the user wrote it."""
        return f"{self._name}s" if self._name else self.time_unit

    def time(self, value: float, digits: int = SENTENCE_DIGITS) -> str:
        """ "493 days"."""
        figure = rounded(value, digits)
        unit = self._name if figure == "1" and self._name else self.times
        return f"{figure} {unit}" if unit and math.isfinite(value) else figure

    def money(self, value: float) -> str:
        """ "EUR 43,000", or "$43,000"."""
        if not self.currency or not math.isfinite(value):
            return rounded(value)
        gap = " " if self.currency[-1].isalpha() else ""
        return f"{'-' if value < 0 else ''}{self.currency}{gap}{rounded(abs(value))}"

    def rate(self, value: float) -> str:
        """A count for each unit of time: "2.1 a year"."""
        return f"{rounded(value * (self.in_a_year or 1))}{self.per}"

    def money_rate(self, value: float) -> str:
        """A cost for each unit of time: "EUR 43,000 a year"."""
        return f"{self.money(value * (self.in_a_year or 1))}{self.per}"

    @property
    def per(self) -> str:
        """What follows a rate: " a year", or " per cycle"."""
        if self.in_a_year:
            return " a year"
        return f" per {self.time_unit.removesuffix('s')}" if self.time_unit else ""

    def availability(self, share: float) -> str:
        """ "99.97% (down 2.41 hours a year)"."""
        if not self.in_a_year or not 0 <= share < 1:
            return nines(share)
        hours = (1 - share) * _TIME_UNITS["hour"].in_a_year
        unit, amount = ("day", hours / 24) if hours >= 72 else ("hour", hours) if hours >= 1 else ("minute", hours * 60)
        return f"{nines(share)} (down {Units(unit).time(amount)} a year)"


class Dimension(Enum):
    """What a metric, a part of a decision or a table's column measures."""

    TIME = auto()
    MONEY = auto()
    RATE = auto()
    """A count for each unit of time."""
    MONEY_RATE = auto()
    PROBABILITY = auto()
    AVAILABILITY = auto()
    INTEREST = auto()
    """A continuous rate of discount."""


_SHARES = (Dimension.PROBABILITY, Dimension.AVAILABILITY)
_RATES = (Dimension.RATE, Dimension.MONEY_RATE)


@dataclass(frozen=True)
class Phrasing:
    """Says a problem's quantities, by name, in a study's units. One with no dimension is a bare number."""

    units: Units = field(default_factory=Units)
    dimensions: Mapping[str, Dimension] = field(default_factory=dict)

    def dimension(self, name: str) -> Dimension | None:
        """A dotted name, such as `pm_age.pumps`, measures what its first part does."""
        return self.dimensions.get(name) or self.dimensions.get(name.partition(".")[0])

    def say(self, name: str, value: float) -> str:
        """A value in a sentence."""
        units, dimension = self.units, self.dimension(name)
        if dimension is None or not math.isfinite(value):
            return f"{value:,}" if isinstance(value, int) else rounded(value)
        if dimension is Dimension.INTEREST:
            return f"{rounded(100 * value * units.in_a_year)}% a year" if units.in_a_year else units.rate(value)
        return {
            Dimension.TIME: units.time,
            Dimension.MONEY: units.money,
            Dimension.RATE: units.rate,
            Dimension.MONEY_RATE: units.money_rate,
            Dimension.PROBABILITY: nines,
            Dimension.AVAILABILITY: units.availability,
        }[dimension](value)

    def difference(self, name: str, value: float) -> str:
        """The size of a change in a sentence."""
        if self.dimension(name) in _SHARES:
            return f"{rounded(100 * abs(value))} percentage points"
        return self.say(name, abs(value))

    def between(self, name: str, low: float, high: float) -> str:
        """A range, with as many figures as it takes to tell its ends apart."""
        factor, unit = self.factor(name), self.unit(name)
        if self.dimension(name) in _SHARES:
            factor, unit = 100, "%"
        digits = SENTENCE_DIGITS
        while digits < _MAX_DIGITS and low != high and rounded(low * factor, digits) == rounded(high * factor, digits):
            digits += 1
        ends = list(dict.fromkeys(rounded(end * factor, digits) for end in (low, high)))
        if unit == "%":
            return " to ".join(f"{end}%" for end in ends)
        span, currency = " to ".join(ends), self.units.currency
        if unit and currency and unit.startswith(currency):
            return f"{currency}{' ' if currency[-1].isalpha() else ''}{span}{unit.removeprefix(currency)}"
        return f"{span} {unit}" if unit else span

    def factor(self, name: str) -> float:
        """What a table or an axis multiplies a value by, to have it in `unit`."""
        if self.dimension(name) in _RATES:
            return self.units.in_a_year or 1
        return 100 if self.unit(name) == "%" else 1

    def unit(self, name: str) -> str | None:
        """The unit for a table or an axis, if the study gives one."""
        units, dimension = self.units, self.dimension(name)
        if dimension is Dimension.TIME:
            return units.times
        if dimension is Dimension.AVAILABILITY:
            return "%" if units.time_unit else None
        money = (units.currency or "") if dimension in (Dimension.MONEY, Dimension.MONEY_RATE) else ""
        return f"{money}{units.per if dimension in _RATES else ''}".strip() or None

    def label(self, name: str) -> str:
        """A column's header or an axis's label: "cost_rate (EUR a year)"."""
        return f"{name} ({unit})" if (unit := self.unit(name)) else name
