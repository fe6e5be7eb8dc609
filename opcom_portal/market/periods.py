"""Delivery months and their hours. Periods are half-open: they hold their start and not their end."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Self
from zoneinfo import ZoneInfo

from opcom_portal.market import language

BUCHAREST = ZoneInfo("Europe/Bucharest")
CET = ZoneInfo("Europe/Brussels")
ZONES = {1: CET, 2: BUCHAREST}
"""By their winter offset from UTC, which is how a parameter names one."""
INTERVAL = timedelta(minutes=15)
FIRST_YEAR = 1990
LAST_YEAR = 2199

ROMANIAN_MONTHS = (
    "ianuarie", "februarie", "martie", "aprilie", "mai", "iunie",
    "iulie", "august", "septembrie", "octombrie", "noiembrie", "decembrie",
)  # fmt: skip
ENGLISH_MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


def month_name(number: int) -> str:
    return (ROMANIAN_MONTHS if language.is_romanian() else ENGLISH_MONTHS)[number - 1]


def local_day(moment: datetime, zone: ZoneInfo = BUCHAREST) -> date:
    return moment.astimezone(zone).date()


def start_of(day: date, zone: ZoneInfo = BUCHAREST) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


def hours_between(first: date, end: date, zone: ZoneInfo = BUCHAREST) -> int:
    """Hours from the start of `first` to the start of `end`, clock changes counted."""
    return (start_of(end, zone) - start_of(first, zone)) // timedelta(hours=1)


def days_between(first: date, end: date) -> list[date]:
    return [first + timedelta(days=offset) for offset in range((end - first).days)]


def intervals_of(day: date, zone: ZoneInfo = BUCHAREST) -> list[datetime]:
    """The starts, in UTC, of the day's 96, 92 or 100 quarter-hours."""
    start = start_of(day, zone)
    end = start_of(day + timedelta(days=1), zone)
    return [start + index * INTERVAL for index in range((end - start) // INTERVAL)]


@dataclass(frozen=True, order=True)
class Month:
    year: int
    number: int

    def __post_init__(self) -> None:
        if not (1 <= self.number <= 12 and 1 < self.year < 9999):
            raise ValueError(f"no such month: {self.year}-{self.number}")

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, day.month)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Reads `YYYY-MM`. Raises ValueError for anything else, and for a year out of range."""
        match = re.fullmatch(r"([0-9]{4})-([0-9]{2})", text)
        if not match or not FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
            raise ValueError(f"not a month: {text!r}")
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def all_of(cls, year: int) -> list[Self]:
        return [cls(year, number) for number in range(1, 13)]

    def __str__(self) -> str:
        return f"{self.year:04}-{self.number:02}"

    def __add__(self, months: int) -> "Month":
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, index + 1)

    def __sub__(self, months: int) -> "Month":
        return self + -months

    @property
    def label(self) -> str:
        return f"{month_name(self.number)} {self.year}"

    @property
    def quarter(self) -> str:
        """Such as `2024-Q3`."""
        return f"{self.year}-Q{(self.number + 2) // 3}"

    @property
    def first_day(self) -> date:
        return date(self.year, self.number, 1)

    @property
    def end(self) -> date:
        return (self + 1).first_day

    @property
    def last_day(self) -> date:
        return self.end - timedelta(days=1)

    @property
    def days(self) -> int:
        return self.last_day.day

    @property
    def hours(self) -> int:
        return hours_between(self.first_day, self.end)

    def day(self, number: int) -> date:
        """That day of the month, or its last day if the month is shorter."""
        return date(self.year, self.number, min(number, self.days))


def period_label(period: str) -> str:
    """A period that is kept as text (`2024`, `2024-Q2`, `2024-05` or `2024-05-31`), in the reader's language."""
    if "Q" in period:
        return f"{'T' if language.is_romanian() else 'Q'}{period[-1]} {period[:4]}"
    if len(period) == 10:
        return language.day(date.fromisoformat(period))
    return Month.parse(period).label if len(period) == 7 else period
