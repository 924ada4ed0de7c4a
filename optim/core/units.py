"""Times, money and rates as people say them: "493 days", "EUR 43,000 a year"."""

import math
from dataclasses import dataclass
from typing import NamedTuple

SENTENCE_DIGITS = 3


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

    def time(self, value: float) -> str:
        """ "493 days"."""
        figure = rounded(value)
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
        return f"{rounded(value * (self.in_a_year or 1))}{self._per}"

    def money_rate(self, value: float) -> str:
        """A cost for each unit of time: "EUR 43,000 a year"."""
        return f"{self.money(value * (self.in_a_year or 1))}{self._per}"

    @property
    def _per(self) -> str:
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
