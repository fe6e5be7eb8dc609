"""Working and banking days: neither weekends, nor Romania's legal holidays, nor days the operator adds."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import holidays


@cache
def _legal_holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays("RO", years=year))


@dataclass(frozen=True)
class WorkingDays:
    days_off: frozenset[date] = frozenset()

    def __contains__(self, day: date) -> bool:
        return day.weekday() < 5 and not self.is_holiday(day)

    def is_holiday(self, day: date) -> bool:
        return day in _legal_holidays(day.year) or day in self.days_off

    def add(self, day: date, count: int) -> date:
        """The count-th working day after `day`, or before it when the count is negative."""
        step = timedelta(days=1 if count > 0 else -1)
        for _ in range(abs(count)):
            day += step
            while day not in self:
                day += step
        return day

    def on_or_after(self, day: date) -> date:
        return self.add(day - timedelta(days=1), 1)
