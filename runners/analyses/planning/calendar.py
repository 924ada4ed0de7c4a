"""A plan's times as dates."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from optim.core.units import Units

_MONTHS_IN = {"months": 1, "years": 12}
_DAYS_IN_A_MONTH = 365.25 / 12
_ROUNDING = 1e-9
"""In days or months. It keeps 24 hours from falling a hair short of the next day."""


@dataclass(frozen=True)
class Calendar:
    """Time 0 is the beginning of the day `start`. There are dates only if the unit of time is the calendar's."""

    units: Units
    start: date | None

    @property
    def has_dates(self) -> bool:
        """Whether times can be told as dates."""
        return self.start is not None and self.units.calendar_days is not None

    def day_at(self, moment: float) -> date | None:
        """The day of a time; None if there are no dates, or it is beyond them. Months are the calendar's."""
        if self.start is None or self.units.calendar_days is None:
            return None
        try:
            if months_in_unit := _MONTHS_IN.get(self.units.times or ""):
                from dateutil.relativedelta import relativedelta

                months, share = divmod(moment * months_in_unit + _ROUNDING, 1)
                day: date = self.start + relativedelta(months=int(months), days=int(share * _DAYS_IN_A_MONTH))
                return day
            return self.start + timedelta(days=int(moment * self.units.calendar_days + _ROUNDING))
        except (OverflowError, ValueError):
            return None

    def last_day_before(self, moment: float, earliest: float) -> date | None:
        """The last day of a period that runs from `earliest` up to `moment`."""
        first, following = self.day_at(earliest), self.day_at(moment)
        return max(first, following - timedelta(days=1)) if first and following else None

    def time_since(self, moment: date) -> float:
        """From a moment to the start, in the study's unit. It needs `has_dates`, and is 0 on the day of the start."""
        assert self.start and self.units.calendar_days
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, time())
        if moment.date() == self.start:
            return 0.0
        return (datetime.combine(self.start, time()) - moment) / timedelta(days=self.units.calendar_days)
