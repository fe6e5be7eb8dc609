"""What anyone may read (7.7): dates, who is registered, and totals. Never a party's figure."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet

from allocation.models import Adjustment, Session, Year
from allocation.queries import replay, session_runs
from allocation.queries.adjustments import pools_of
from allocation.queries.results import MonthTotals
from allocation.queries.visible import MACEE_LICENCES
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Company, Market, Registration

_LISTED = (Registration.Status.ACTIVE, Registration.Status.SUSPENDED, Registration.Status.REVOKED)


def years() -> QuerySet[Year]:
    """Every year that was opened, newest first."""
    return Year.objects.all()


def allocated_years() -> QuerySet[Year]:
    """The years whose annual session is published, newest first."""
    return years().filter(sessions__month=None, sessions__run__isnull=False)


def calendar_years(today: date) -> list[Year]:
    """This year and those that follow, or else the last one that was opened."""
    return list(years().filter(number__gte=today.year) or years()[:1])


def sessions() -> QuerySet[Session]:
    """Every session with its dates. Its figures are in its runs, which are not public."""
    return Session.objects.select_related("year")


def month_before_first(year: Year) -> Month | None:
    """The last of the year's months that has no monthly session, if there is any."""
    first_month = year.sessions.exclude(month=None).earliest("month").month
    return first_month - 1 if first_month and first_month.number > 1 else None


@dataclass(frozen=True)
class RegisteredParticipant:
    company_id: int
    name: str
    eic: str
    licence_kinds: list[str]
    status: str
    since: date


def _listed_registration(company: Company, today: date) -> Registration | None:
    """The company's present step, once it has been active."""
    steps = [
        step for step in company.registrations.all() if step.market == Market.MACEE and step.since <= today
    ]
    if not any(step.status == Registration.Status.ACTIVE for step in steps):
        return None
    present_step = max(steps, key=Registration.position)
    return present_step if present_step.status in _LISTED else None


def registered_participants(today: date) -> list[RegisteredParticipant]:
    """By name, the revoked last."""
    participants = []
    for company in Company.objects.prefetch_related("registrations", "licences"):
        if registration := _listed_registration(company, today):
            kinds = [licence.kind for licence in company.licences.all() if licence.kind in MACEE_LICENCES]
            participants.append(
                RegisteredParticipant(
                    company.pk, company.name, company.eic, kinds, registration.status, registration.since
                )
            )
    return sorted(participants, key=lambda participant: participant.status == Registration.Status.REVOKED)


@dataclass(frozen=True)
class PublishedSession:
    session: Session
    published_at: datetime
    price: Decimal
    months: list[MonthTotals]


@dataclass(frozen=True)
class PublishedAdjustment:
    adjustment: Adjustment
    published_at: datetime
    changes: dict[Month, Decimal]
    """What it did to the MWh traded in each month. A cut is negative."""


def _published_session(session: Session, run: Run) -> PublishedSession:
    return PublishedSession(
        session=session,
        published_at=run.publication.published_at,
        price=session_runs.input_of(run).price,
        months=[MonthTotals.of(result) for result in session_runs.result_months_of(run)],
    )


def _published_adjustment(adjustment: Adjustment, run: Run) -> PublishedAdjustment:
    changes: dict[Month, Decimal] = defaultdict(Decimal)
    for pool, result in pools_of(run):
        for split in result.sellers.values():
            changes[pool.month] -= split.cut
    months_ahead = (month for month in adjustment.year.months if month.end > adjustment.first_day)
    for month in replay.restated_months(months_ahead):
        change = replay.traded_change(month, run.publication.pk)
        if change or month in changes:
            changes[month] = change
    return PublishedAdjustment(adjustment, run.publication.published_at, dict(sorted(changes.items())))


def publications(year_id: int) -> list[PublishedSession | PublishedAdjustment]:
    """Each published session and adjustment of a year, newest first. One reversed before it began is left out."""
    published: list[PublishedSession | PublishedAdjustment] = []
    for session in sessions().filter(year=year_id).select_related("run__publication"):
        if session.run:
            published.append(_published_session(session, session.run))
    for adjustment in Adjustment.objects.filter(year=year_id).select_related("run__publication", "year"):
        if adjustment.run and adjustment.restored_from != adjustment.first_day:
            published.append(_published_adjustment(adjustment, adjustment.run))
    return sorted(published, key=lambda publication: publication.published_at, reverse=True)
