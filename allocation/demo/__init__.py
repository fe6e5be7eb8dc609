"""MACEE's part of the demo: finished months, one month waiting, and next year's chain half way."""

from allocation.demo.annual import Annual
from allocation.demo.monthly import Monthly
from allocation.models import Session
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import Month
from opcom_portal.records.operations import outbox


def waiting_month(demo: Demo) -> Month:
    """The first month whose forecasts are not due for another two days."""
    return Month.of(demo.today) + (1 if demo.today.day <= 13 else 2)


def fill(demo: Demo) -> None:
    first, waiting = Month.of(demo.today) - 2, waiting_month(demo)
    with outbox.muted():
        for number in range(first.year, waiting.year + 1):
            annual = Annual(demo, number, first.number if number == first.year else 1)
            annual.finish()
            for session in annual.year.sessions.filter(month__lt=waiting):
                Monthly(demo, session).finish()
        Monthly(demo, Session.objects.get(month=waiting)).leave_waiting()
    Annual(demo, waiting.year + 1).leave_half_way()
