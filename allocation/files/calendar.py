"""The acquisition calendar as iCalendar."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import icalendar


@dataclass(frozen=True)
class Date:
    key: str
    """Stays the same when the date moves, so that a subscribed calendar moves its event."""
    day: date
    title: str
    article: str


def write_calendar(dates: Iterable[Date], now: datetime) -> bytes:
    calendar = icalendar.Calendar()
    for name, value in (
        ("prodid", "-//OPCOM Portal//MACEE//RO"),
        ("version", "2.0"),
        ("x-wr-calname", "MACEE"),
    ):
        calendar.add(name, value)
    for each in dates:
        event = icalendar.Event()
        event.add("uid", f"{each.key}@opcom-portal")
        event.add("dtstamp", now)
        event.add("dtstart", each.day)
        event.add("dtend", each.day + timedelta(days=1))
        event.add("summary", f"MACEE: {each.title}")
        event.add("description", f"Art. {each.article}")
        calendar.add_component(event)
    return bytes(calendar.to_ical())
