"""What the home page says is due on the day-ahead market."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pzu.models import Day
from auctions.pzu.queries import clearings, days
from auctions.pzu.rules.bids import spans
from auctions.pzu.views.progress import local_time
from opcom_portal.catalogue import Task
from opcom_portal.market.periods import local_day
from opcom_portal.registry.models import Company, User


def _next_action(user: User, day: Day, now: datetime) -> str:
    draft = clearings.visible_draft(user, day)
    if draft is None and day.is_withdrawn:
        return _("Correct the withdrawn day-ahead results")
    if draft is None:
        return _("Clear the day-ahead market")
    if clearings.needs_notice(day, draft, now):
        return _("Give notice of the intervals without a price")
    return _("Publish the day-ahead results")


def staff_tasks(user: User, today: date) -> Iterator[Task]:
    """One for each day that is closed and not yet published. It is due on the day before delivery."""
    now = timezone.now()
    for day in days.days_awaiting_staff(user, now):
        due = day.day - timedelta(days=1)
        yield Task(_next_action(user, day, now), day.get_absolute_url(), due, str(day))


def waiting_drafts(user: User) -> Iterator[Task]:
    """The drafts that only need publishing, for the queue of approvals."""
    if not user.oversees:
        return
    now = timezone.now()
    for day in days.unpublished_days(now):
        draft = clearings.draft(day)
        if draft and not clearings.needs_notice(day, draft, now):
            yield Task(
                _("Publish the day-ahead results"), day.get_absolute_url(), detail=f"{day} ({draft.made_by})"
            )


def _bidding_task(day: Day, company: Company) -> Task:
    url = reverse("pzu:bid", args=[day.pk, company.pk])
    detail = f"{day}, {company}"
    closing_time = local_time(day.closes_at)
    if day.later_gate:
        title = _("No price in intervals %(intervals)s: bid again until %(time)s") % {
            "intervals": spans(day.reopened),
            "time": closing_time,
        }
        return Task(title, url, local_day(day.later_gate), detail)
    return Task(_("Bid on the day-ahead market until %(time)s") % {"time": closing_time}, url, None, detail)


def company_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    """Bidding is voluntary, so the daily task has no deadline to be reminded of. The one after a notice has."""
    for invitation in days.invitations(companies, timezone.now()):
        yield _bidding_task(invitation.day, invitation.company)
