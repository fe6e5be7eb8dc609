"""Gives each row of a table its quarter-hour, and names the gaps and the duplicates."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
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
from opcom_portal.sheets.intervals.layout import SheetTable

_CLOCK = re.compile(r"([0-9]{1,2})[:.]([0-9]{2})(?::00)?(?:\s*[-–—]\s*([0-9]{1,2})[:.]([0-9]{2})(?::00)?)?")
MOST_FAULTS = 20
"""Of one column, or in days and intervals. Past that they are all alike."""
_MOST_LISTED = 8
_Read = TypeVar("_Read")
_Interval = tuple[str, int]
"""What `read_interval` gives."""


def _interval_text(cell: Cell) -> str:
    """A spreadsheet may keep `00:15` as a time or as a duration."""
    value = cell.value
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return quarters.clock(round(value.total_seconds() / 60))
    return cell.text


def read_interval(cell: Cell, minutes: int) -> tuple[str, int]:
    """How the interval is written, and its mark. Refused unless it is an interval of that many minutes.

    A "number" is marked by that number. A bare "start", and a "span" from start to end, by the minute they start at.
    """
    text = _interval_text(cell)
    match = _CLOCK.fullmatch(text)
    if match:
        start = int(match[1]) * 60 + int(match[2])
        if match[3] is None:
            return "start", start
        end = int(match[3]) * 60 + int(match[4])
        hours_apart = (int(match[3]) - int(match[1])) % 24  # two, across a clock change
        if (end - start) % 60 == minutes % 60 and hours_apart <= 2:
            return "span", start
    elif re.fullmatch(r"[0-9]{1,3}([.,]0+)?", text):
        return "number", int(re.split("[.,]", text)[0])
    if minutes == 60:
        message = _("“%(value)s” is not an hour. Write it as 00:00 - 01:00.")
        raise Refusal(message % {"value": cell.quoted}, code="file.not_an_hour")
    message = _("“%(value)s” is not a quarter-hour. Write it as 00:00 - 00:15.")
    raise Refusal(message % {"value": cell.quoted}, code="file.not_a_quarter_hour")


def _day(cell: Cell) -> date:
    day = read_day(cell)
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        message = _("“%(value)s” is not a date. Write it as 31.05.2024.")
        raise Refusal(message % {"value": cell.quoted}, code="file.not_a_date")
    return day


def _read_distinct(
    table: SheetTable, column: int, read: Callable[[Cell], _Read], faults: Faults
) -> dict[Value, _Read]:
    """Reads each distinct value of a column once, at the first row that has it."""
    values = table.cells[column]
    first_positions = dict(zip(reversed(values), reversed(range(len(values))), strict=True))
    readings = {}
    for value, position in first_positions.items():
        continues_day_above = column == table.day and value == "" and position > 0
        if len(faults.found) < MOST_FAULTS and not continues_day_above:
            cell = table.at(position, column)
            with faults.at(cell):
                readings[value] = read(cell)
    return readings


@dataclass
class _DayRows:
    """The rows of one day: their positions in the table, and the interval that each gives."""

    day: date
    positions: list[int] = field(default_factory=list)
    intervals: list[_Interval] = field(default_factory=list)


def _numbers_in_day(table: SheetTable, hour_column: int, rows: _DayRows) -> list[int]:
    """Turns quarters that are numbered 1 to 4 within each hour into their numbers within the day."""
    numbers = []
    for position, (_way, quarter) in zip(rows.positions, rows.intervals, strict=True):
        hour = table.at(position, hour_column).text
        numbers.append((int(hour) - 1) * 4 + quarter if hour.isdecimal() else 0)
    return numbers


def _take_quarters(
    table: SheetTable, rows: _DayRows, marks: list[int], free: dict[int, list[int]], faults: Faults
) -> list[int]:
    """Takes for each row the first quarter-hour that is `free` under its mark. A row that finds none is a fault."""
    placed = []
    for position, mark in zip(rows.positions, marks, strict=True):
        if free.get(mark):
            placed.append(free[mark].pop(0))
            continue
        placed.append(-1)
        if len(faults.found) < MOST_FAULTS:
            cell = table.at(position, table.interval)
            repeated = _("%(day)s has “%(value)s” twice.")
            unknown = _("%(day)s has no interval “%(value)s”.")
            message = repeated if mark in free else unknown
            faults.add(cell, message % {"day": language.day(rows.day), "value": cell.quoted})
    return placed


def _lacking(day: date, start_minutes: list[int]) -> str:
    times = ", ".join(quarters.clock(minute) for minute in start_minutes[:_MOST_LISTED])
    if len(start_minutes) > _MOST_LISTED:
        times += "…"
    return _("%(day)s lacks these intervals: %(times)s") % {"day": language.day(day), "times": times}


def _place_day(table: SheetTable, rows: _DayRows, zone: ZoneInfo, faults: Faults) -> list[int]:
    """The quarter-hour of each of a day's rows. The repeated October hour is told apart by order."""
    step = table.minutes // 15
    start_minutes = quarters.minutes_of(rows.day, zone)[::step]
    day_quarters = quarters.quarters_of(rows.day, zone)[::step]
    ways = {way for way, _mark in rows.intervals}
    marks = [mark for _way, mark in rows.intervals]
    is_numbered = ways == {"number"}
    if is_numbered and max(marks) <= 4 and table.hour is not None:
        marks = _numbers_in_day(table, table.hour, rows)
    expected = list(range(1, len(day_quarters) + 1)) if is_numbered else start_minutes
    if marks == expected:
        return list(day_quarters)

    free: dict[int, list[int]] = {}
    for mark, quarter in zip(expected, day_quarters, strict=True):
        free.setdefault(mark, []).append(quarter)
    placed = _take_quarters(table, rows, marks, free, faults)
    day_cell = table.at(rows.positions[0], table.day)
    lacking = sorted(quarter for untaken in free.values() for quarter in untaken)
    # Out of order, a bare time might be the interval's end, and the repeated hour might be either.
    needs_order = not is_numbered and (len(day_quarters) * step > 96 or "start" in ways)
    if lacking:
        lacking_minutes = [start_minutes[day_quarters.index(quarter)] for quarter in lacking]
        faults.add(day_cell, _lacking(rows.day, lacking_minutes))
    elif needs_order and len(placed) == len(day_quarters):
        message = _("Put the intervals of %(day)s in order, from 00:00.")
        faults.add(day_cell, message % {"day": language.day(rows.day)})
    return placed


def place_rows(table: SheetTable, zone: ZoneInfo, faults: Faults) -> Figures | None:
    """The number of each row's quarter-hour. None if a day or an interval is at fault."""
    faults_before = len(faults.found)
    days = _read_distinct(table, table.day, _day, faults)
    intervals = _read_distinct(table, table.interval, lambda cell: read_interval(cell, table.minutes), faults)
    if len(faults.found) > faults_before or faults_before >= MOST_FAULTS:
        return None
    rows_by_day = {day: _DayRows(day) for day in days.values()}
    keys = zip(table.cells[table.day], table.cells[table.interval], strict=True)
    for position, (day_value, interval_value) in enumerate(keys):
        if day_value != "":  # a blank one continues the day above
            rows = rows_by_day[days[day_value]]
        rows.positions.append(position)
        rows.intervals.append(intervals[interval_value])
    placed = np.empty(len(table.rows), np.int64)
    for rows in sorted(rows_by_day.values(), key=lambda rows: rows.positions[0]):
        placed[rows.positions] = _place_day(table, rows, zone, faults)
    return placed if len(faults.found) == faults_before else None
