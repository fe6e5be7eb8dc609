"""Delivery days, who may bid on them, and which of them wait for someone. The days themselves are public."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import Q, QuerySet

from auctions.pzu.models import Day, Voiding, Zone
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import Company, Market, Registration, User

_INVITED_AHEAD = timedelta(days=2)


def standing_voidings() -> QuerySet[Voiding]:
    """Those that were not taken back."""
    return Voiding.objects.exclude(pk__in=reversed_ids(Voiding))


def public_zones() -> QuerySet[Zone]:
    return Zone.objects.all()


def public_days() -> QuerySet[Day]:
    """Every delivery day, the latest first."""
    return Day.objects.select_related("zone")


def standing_days() -> QuerySet[Day]:
    """Those that are not cancelled."""
    return public_days().filter(cancelled_at=None)


def public_day(zone_code: str, day: date) -> Day | None:
    """Of a date that was cancelled and opened again, the latest opening."""
    return public_days().filter(zone__code=zone_code, day=day).order_by("opening").last()


def public_days_with_news() -> QuerySet[Day]:
    """The days that have results, withdrawn results or a notice."""
    has_notice = Q(later_gate__isnull=False, cancelled_at=None)
    return public_days().filter(Q(run__isnull=False) | Q(withdrawn_run__isnull=False) | has_notice)


def public_reopened_days(now: datetime) -> QuerySet[Day]:
    """The days that a notice has reopened, until their later gate."""
    return standing_days().filter(later_gate__gt=now)


def is_member(company: Company, day: Day) -> bool:
    """Whether the company is active on PZU on the delivery day."""
    return company.status_on(Market.PZU, day.day) == Registration.Status.ACTIVE


def members(day: Day, among: QuerySet[Company] | None = None) -> list[Company]:
    """The companies that are active on PZU on the delivery day: all of them, or those in `among`."""
    companies = Company.objects.all() if among is None else among
    registered = companies.filter(registrations__market=Market.PZU).distinct()
    return [company for company in registered.prefetch_related("registrations") if is_member(company, day)]


def _is_closed(now: datetime) -> Q:
    return Q(later_gate=None, gate__lte=now) | Q(later_gate__lte=now)


def unpublished_days(now: datetime) -> QuerySet[Day]:
    """The days that are closed for bids and have no published results."""
    return standing_days().filter(_is_closed(now), run=None)


def days_awaiting_staff(user: User, now: datetime) -> QuerySet[Day]:
    """The days that are closed for bids and not yet published. Empty for anyone but the operator's staff."""
    if not user.is_operator:
        return Day.objects.none()
    return unpublished_days(now)


@dataclass(frozen=True)
class Invitation:
    """A day that a company may bid on, and has reason to."""

    day: Day
    company: Company


def invitations(companies: QuerySet[Company], now: datetime) -> Iterator[Invitation]:
    """Each member is invited to a day that closes soon until it has bid, and to a reopened day in any case."""
    closing_soon = standing_days().filter(run=None, gate__lte=now + _INVITED_AHEAD).exclude(_is_closed(now))
    for day in closing_soon.reverse():
        bidder_ids = set(
            day.bids.exclude(pk__in=standing_voidings().values("bid")).values_list("company", flat=True)
        )
        for company in members(day, companies):
            if day.later_gate or company.pk not in bidder_ids:
                yield Invitation(day, company)
