"""Gives each row of a table its quarter-hour, and names the gaps and the duplicates."""

import re
from collections.abc import Callable
from datetime import date, time, timedelta
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from opcom_portal.market import language, quarters
from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import FIRST_YEAR, LAST_YEAR
from opcom_portal.market.quarters import Figures
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.dates import read_day
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.grid import Cell, Value
from opcom_portal.sheets.intervals.layout import Found

_CLOCK = re.compile(r"([0-9]{1,2})[:.]([0-9]{2})(?::00)?(?:\s*[-–—]\s*([0-9]{1,2})[:.]([0-9]{2})(?::00)?)?")
MOST_FAULTS = 20
"""Of one column, or in days and intervals. Past that they are all alike."""
_Read = TypeVar("_Read")


def read_interval(cell: Cell, minutes: int) -> tuple[str, int]:
    """The minute at which it starts, or its number."""
    value, text = cell.value, cell.text
    if isinstance(value, timedelta | time):
        seconds = (
            value.total_seconds()
            if isinstance(value, timedelta)
            else (value.hour * 60 + value.minute) * 60 + value.second
        )
        text = quarters.clock(round(seconds / 60))
    if re.fullmatch(r"[0-9]{1,3}([.,]0+)?", text) and not _CLOCK.fullmatch(text):
        return "number", int(re.split("[.,]", text)[0])
    if match := _CLOCK.fullmatch(text):
        start = int(match[1]) * 60 + int(match[2])
        if match[3] is None:
            return "start", start
        if (int(match[3]) * 60 + int(match[4]) - start) % 60 == minutes % 60 and (
            int(match[3]) - int(match[1])
        ) % 24 in (0, 1, 2):
            return "span", start
    if minutes == 60:
        raise Refusal(
            _("“%(value)s” is not an hour. Write it as 00:00 - 01:00.") % {"value": cell.quoted},
            code="file.not_an_hour",
        )
    raise Refusal(
        _("“%(value)s” is not a quarter-hour. Write it as 00:00 - 00:15.") % {"value": cell.quoted},
        code="file.not_a_quarter_hour",
    )


def _day(cell: Cell) -> date:
    if not FIRST_YEAR <= (day := read_day(cell)).year <= LAST_YEAR:
        raise Refusal(
            _("“%(value)s” is not a date. Write it as 31.05.2024.") % {"value": cell.quoted},
            code="file.not_a_date",
        )
    return day


def _each_once(
    found: Found, column: int, read: Callable[[Cell], _Read], faults: Faults
) -> dict[Value, _Read]:
    values, known = found.cells[column], {}
    for value, position in dict(zip(reversed(values), range(len(values) - 1, -1, -1), strict=True)).items():
        if len(faults.found) < MOST_FAULTS and (value != "" or position == 0 or column != found.day):
            with faults.at(cell := found.at(position, column)):
                known[value] = read(cell)
    return known


def _place_day(
    found: Found, day: date, given: list[tuple[int, tuple[str, int]]], zone: ZoneInfo, faults: Faults
) -> list[int]:
    """The quarter-hour of each of a day's rows. The repeated October hour is told apart by order."""
    step = found.minutes // 15
    minutes, own = quarters.minutes_of(day, zone)[::step], quarters.quarters_of(day, zone)[::step]
    ways, marks = {way for _p, (way, _m) in given}, [mark for _p, (_w, mark) in given]
    expected = list(range(1, len(own) + 1)) if ways == {"number"} else minutes
    if ways == {"number"} and max(marks) <= 4 and found.hour is not None:
        hours = (found.at(position, found.hour).text for position, _mark in given)
        marks = [
            (int(hour) - 1) * 4 + mark if hour.isdecimal() else 0
            for hour, mark in zip(hours, marks, strict=True)
        ]
    if marks == expected:
        return list(own)
    free: dict[int, list[int]] = {}
    for mark, quarter in zip(expected, own, strict=True):
        free.setdefault(mark, []).append(quarter)
    placed, named = [], {"day": language.day(day)}
    for (position, _given), mark in zip(given, marks, strict=True):
        placed.append(free[mark].pop(0) if free.get(mark) else -1)
        if placed[-1] < 0 and len(faults.found) < MOST_FAULTS:
            cell = found.at(position, found.interval)
            message = (
                _("%(day)s has “%(value)s” twice.")
                if mark in free
                else _("%(day)s has no interval “%(value)s”.")
            )
            faults.add(cell, message % (named | {"value": cell.quoted}))
    if lacking := sorted(quarter for left in free.values() for quarter in left):
        times = ", ".join(quarters.clock(minutes[own.index(each)]) for each in lacking[:8]) + "…" * (
            len(lacking) > 8
        )
        faults.add(
            found.at(given[0][0], found.day),
            _("%(day)s lacks these intervals: %(times)s") % (named | {"times": times}),
        )
    elif len(placed) == len(own) and ways != {"number"} and (len(own) * step > 96 or "start" in ways):
        # Out of order, a bare time might be the interval's end, and the repeated hour might be either.
        faults.add(
            found.at(given[0][0], found.day), _("Put the intervals of %(day)s in order, from 00:00.") % named
        )
    return placed


def place(found: Found, zone: ZoneInfo, faults: Faults) -> Figures | None:
    before = len(faults.found)
    days, marks = (
        _each_once(found, found.day, _day, faults),
        _each_once(found, found.interval, lambda cell: read_interval(cell, found.minutes), faults),
    )
    if len(faults.found) > before or before >= MOST_FAULTS:
        return None
    by_day: dict[date, list[tuple[int, tuple[str, int]]]] = {}
    for position, (value, interval) in enumerate(
        zip(found.cells[found.day], found.cells[found.interval], strict=True)
    ):
        if value != "":  # a blank one continues the day above
            rows = by_day.setdefault(days[value], [])
        rows.append((position, marks[interval]))
    placed = np.empty(len(found.rows), np.int64)
    for day, given in by_day.items():
        placed[[position for position, _mark in given]] = _place_day(found, day, given, zone, faults)
    return placed if len(faults.found) == before else None
