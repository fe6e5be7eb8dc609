"""Quarter-hours, numbered from 1970 in UTC, so that a clock change is nothing special."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from opcom_portal.market import language
from opcom_portal.market.periods import BUCHAREST, INTERVAL, Month, days_between, start_of

Figures = NDArray[np.int64]
MISSING = np.iinfo(np.int64).min
"""Stands where no figure was given."""
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def number_of(moment: datetime) -> int:
    return (moment - _EPOCH) // INTERVAL


def moment_of(quarter: int, zone: ZoneInfo = BUCHAREST) -> datetime:
    return (_EPOCH + quarter * INTERVAL).astimezone(zone)


def quarters_of(day: date, zone: ZoneInfo = BUCHAREST) -> range:
    return range(number_of(start_of(day, zone)), number_of(start_of(day + timedelta(days=1), zone)))


def clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def minutes_of(day: date, zone: ZoneInfo = BUCHAREST) -> list[int]:
    """When each of the day's quarter-hours starts on the clock. In October an hour comes twice."""
    quarters = quarters_of(day, zone)
    if len(quarters) == 96:
        return list(range(0, 24 * 60, 15))
    moments = (moment_of(quarter, zone) for quarter in quarters)
    return [moment.hour * 60 + moment.minute for moment in moments]


def label(minute: int, length: int = 15) -> str:
    return f"{clock(minute)} - {clock(minute + length)}"


@dataclass(frozen=True)
class Grid:
    """A month's quarter-hours, indexed from 0."""

    month: Month
    zone: ZoneInfo = BUCHAREST

    @cached_property
    def quarters(self) -> range:
        start = start_of(self.month.first_day, self.zone)
        end = start_of(self.month.end, self.zone)
        return range(number_of(start), number_of(end))

    def __len__(self) -> int:
        return len(self.quarters)

    @cached_property
    def days(self) -> dict[date, slice]:
        """Where each day's quarter-hours are in the month's."""
        first = self.quarters.start
        slices = {}
        for day in days_between(self.month.first_day, self.month.end):
            quarters = quarters_of(day, self.zone)
            slices[day] = slice(quarters.start - first, quarters.stop - first)
        return slices

    @cached_property
    def places(self) -> list[tuple[date, int, str]]:
        """Each quarter-hour's day, its hour of that day from 1, and its clock times."""
        return [
            (day, position // 4 + 1, label(minute))
            for day in self.days
            for position, minute in enumerate(minutes_of(day, self.zone))
        ]

    def blank(self) -> Figures:
        return np.full(len(self), MISSING)

    def on(self, days: list[date]) -> NDArray[np.bool_]:
        """Marks every quarter-hour of those days."""
        chosen = np.zeros(len(self), bool)
        for day in days:
            chosen[self.days[day]] = True
        return chosen

    def days_with(self, marked: NDArray[np.bool_]) -> list[date]:
        """The days that have a marked quarter-hour."""
        if not marked.any():
            return []
        return [day for day, span in self.days.items() if marked[span].any()]

    def name(self, index: int) -> str:
        """Such as `31.03.2024 02:45`. The second of October's repeated hours is starred."""
        moment = moment_of(self.quarters.start + index, self.zone)
        return f"{language.day(moment.date())} {moment:%H:%M}{'*' * moment.fold}"

    def spans(self, marked: NDArray[np.bool_]) -> list[str]:
        """Names the marked quarter-hours by their starts. Neighbours are named together, as `first – last`."""
        indices = np.flatnonzero(marked)
        if not len(indices):
            return []
        names = []
        for neighbours in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1):
            first = self.name(int(neighbours[0]))
            last = self.name(int(neighbours[-1]))
            names.append(first if first == last else f"{first} – {last}")
        return names


def pack(figures: NDArray[Any]) -> bytes:
    """Little-endian int64. A Python integer that does not fit raises."""
    return figures.astype("<i8", copy=False).tobytes()


def unpack(packed: bytes | memoryview) -> Figures:
    return np.frombuffer(packed, "<i8")
