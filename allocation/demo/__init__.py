"""MACEE's part of the demo: finished months, one month waiting, and next year's chain half way."""

from allocation.demo import commitments
from allocation.demo.annual import Annual
from allocation.demo.monthly import Monthly
from allocation.models import Session
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import Month
from opcom_portal.records.operations import jobs


def waiting_month(demo: Demo) -> Month:
    """The first month whose forecasts are not due for another two days."""
    return Month.of(demo.today) + (1 if demo.today.day <= 13 else 2)


def fill(demo: Demo) -> None:
    first = Month.of(demo.today) - 2
    waiting = waiting_month(demo)
    commitments.set_terms(demo)
    commitments.give_guarantees(demo)
    with jobs.replaying():
        for offset in range(5):
            month = first + offset
            if month == first or month.number == 1:
                annual = Annual(demo, month.year, month.number)
                annual.finish()
                commitments.sign_all(demo, annual.year.annual)
            session = Session.objects.get(month=month)
            if month == waiting:
                Monthly(demo, session).leave_waiting()
                break
            Monthly(demo, session).finish()
            commitments.sign_all(demo, session)
            if month == first:
                commitments.revoke_in_mid_month(demo, month)
    commitments.leave_a_shortfall(demo, session)
    Annual(demo, waiting.year + 1).leave_half_way()
