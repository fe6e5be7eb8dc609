"""The acquisition calendar as iCalendar."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import icalendar


@dataclass(frozen=True)
class CalendarDate:
    key: str
    """Stays the same when the date moves, so that a subscribed calendar moves its event."""
    day: date
    title: str
    article: str


def write_calendar(dates: Iterable[CalendarDate], now: datetime) -> bytes:
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//OPCOM Portal//MACEE//RO")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", "MACEE")
    for calendar_date in dates:
        event = icalendar.Event()
        event.add("uid", f"{calendar_date.key}@opcom-portal")
        event.add("dtstamp", now)
        event.add("dtstart", calendar_date.day)
        event.add("dtend", calendar_date.day + timedelta(days=1))
        event.add("summary", f"MACEE: {calendar_date.title}")
        event.add("description", f"Art. {calendar_date.article}")
        calendar.add_component(event)
    return bytes(calendar.to_ical())
