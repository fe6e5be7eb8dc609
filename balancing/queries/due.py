"""What is still to be done in balancing, by a BRP's staff and by its members."""

from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from balancing.models import Contract, Series, Settlement
from balancing.queries import members, progress, visible
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import BrpAssignment, Company, User


def unnotified_memberships(day: date) -> QuerySet[BrpAssignment]:
    """Those of every BRP in the portal whose member has sent nothing for that day. The caller narrows them."""
    versions = Series.objects.filter(
        month=Month.of(day), kind=Series.Kind.NOTIFICATION, reverses=None, reversed_by=None
    )
    notified_ids = {
        company_id for company_id, changed in versions.values_list("company", "changed") if day.day in changed
    }
    memberships = members.periods(day, day).filter(brp__in=members.hosted())
    return memberships.exclude(company__in=notified_ids).select_related("company")


def ended_months(user: User, brp: Company, today: date) -> list[Month]:
    """The BRP's months that are over and have any figures, newest first."""
    with_figures = set(visible.series(user).order_by().values_list("month", flat=True).distinct())
    return [month for month in members.months_of(brp, today) if month in with_figures and month.end <= today]


def drafts(user: User, today: date) -> list[Settlement]:
    """The current drafts that the user may see, which wait for a second person to publish them."""
    later = Settlement.objects.filter(brp=OuterRef("brp"), month=OuterRef("month"), pk__gt=OuterRef("pk"))
    unpublished = visible.settlements(user).filter(~Exists(later), run__publication=None)
    return [
        settlement
        for settlement in unpublished.select_related("run__made_by").defer("packed")
        if progress.Progress(settlement.brp, settlement.month, today).draft == settlement
    ]


def values_to_answer(companies: QuerySet[Company], today: date) -> QuerySet[Series]:
    series = Series.objects.filter(company__in=companies).select_related("company").defer("net", "packed")
    return progress.awaiting_answer(series, today)


def offers_to_answer(companies: QuerySet[Company]) -> QuerySet[Contract]:
    offers = Contract.objects.filter(company__in=companies, state=Contract.State.OFFERED)
    return offers.select_related("brp", "company")
