"""The months of a BRP, and those of one member, as a user may see them."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Min

from balancing.models import Series, Settlement, Share
from balancing.queries import members, visible
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Company, User

_UPLOADS_LISTED = 8


@dataclass(frozen=True)
class BrpMonth:
    month: Month
    settlement: Settlement | None
    """The latest, whether or not it is published."""


@dataclass(frozen=True)
class MemberMonth:
    month: Month
    share: Share | None
    """The latest that is published."""
    series: list[Series]
    """The versions in force."""


@dataclass(frozen=True)
class MeterUpload:
    series: Series
    """One of the versions that it made."""
    count: int
    standing: int
    """How many of them were not reversed."""


def meter_uploads(user: User, brp: Company, month: Month) -> list[MeterUpload]:
    """The month's latest files of measured or approved values, newest first."""
    versions = visible.series(user).filter(brp=brp, month=month, kind__in=Series.MEASUREMENTS, reverses=None)
    by_receipt = versions.values("receipt").annotate(
        first=Min("pk"), count=Count("pk"), reversed_count=Count("reversed_by")
    )
    rows = list(by_receipt.order_by("-receipt_id")[:_UPLOADS_LISTED])
    firsts = versions.in_bulk([row["first"] for row in rows])
    return [
        MeterUpload(firsts[row["first"]], row["count"], row["count"] - row["reversed_count"]) for row in rows
    ]


def brp_months(user: User, brp: Company, today: date) -> list[BrpMonth]:
    """The months with a member or a settlement, newest first."""
    settlements = visible.settlements(user).filter(brp=brp).defer("packed", "run__input")
    latest = {settlement.month: settlement for settlement in settlements.order_by("pk")}
    months = {*latest, *members.months_of(brp, today)}
    return [BrpMonth(month, latest.get(month)) for month in sorted(months, reverse=True)]


def member_months(user: User, brp: Company, company: Company) -> list[MemberMonth]:
    """The months in which the member has figures or a share, newest first."""
    published_shares = (
        visible.shares(user)
        .filter(settlement__brp=brp, company=company, settlement__run__publication__isnull=False)
        .defer("values", "settlement__packed", "settlement__run__input")
    )
    latest_shares = {share.settlement.month: share for share in published_shares.order_by("pk")}
    series_by_month: dict[Month, list[Series]] = {}
    latest_versions = visible.series(user).filter(brp=brp, company=company, replacement=None)
    for series in latest_versions.exclude(keys=[]).order_by("-kind"):
        series_by_month.setdefault(series.month, []).append(series)
    return [
        MemberMonth(month, latest_shares.get(month), series_by_month.get(month, []))
        for month in sorted({*latest_shares, *series_by_month}, reverse=True)
    ]
