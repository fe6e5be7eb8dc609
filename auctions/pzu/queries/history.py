"""What a new bid is compared with: its company's recent bids, licences and guarantees, and recent prices."""

from dataclasses import dataclass
from decimal import Decimal
from statistics import median_low

from django.db.models import OuterRef, Subquery

from auctions.pzu import warnings
from auctions.pzu.models import Bid, Day, DaySummary
from auctions.pzu.queries import bids
from auctions.pzu.rules.bids import Steps
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.registry.models import Company, Market

RECENT_DAYS = 7
DAYS_THAT_MAKE_A_HABIT = 3


def usual_bids(day: Day, company: Company) -> list[Steps]:
    """The company's bids in force on its latest other days.

    Those that were sent despite a warning count only once there are enough of them to be a habit.
    """
    standing = bids.standing().filter(company=company, day__cancelled_at=None)
    versions = standing.filter(day=OuterRef("day")).order_by("-version").values("version")
    in_force = standing.filter(version=Subquery(versions[:1])).exclude(day=day).exclude(packed=b"")
    recent: list[Bid] = list(in_force.order_by("-day__day")[:RECENT_DAYS])
    doubted = {
        warning.row_id for warning in accepted_warnings(recent) if warning.code in warnings.ABOUT_HABITS
    }
    is_habit = len(doubted) >= DAYS_THAT_MAKE_A_HABIT
    return [bid.steps for bid in recent if is_habit or bid.pk not in doubted]


@dataclass(frozen=True)
class RecentMarket:
    """Medians over the latest published days, so that one odd day does not count."""

    highest_price: Decimal
    largest_volume: Decimal
    """In MW."""


def recent_market(day: Day) -> RecentMarket | None:
    """None if the zone has no published price."""
    published = Day.objects.filter(zone=day.zone_id, run__isnull=False).order_by("-day").values("run")
    summaries = list(DaySummary.objects.filter(run__in=published[:RECENT_DAYS]))
    if not summaries:
        return None
    return RecentMarket(
        highest_price=median_low(summary.highest_price for summary in summaries),
        largest_volume=median_low(summary.largest_volume for summary in summaries),
    )


def licence_kinds(day: Day, company: Company) -> list[str]:
    return sorted(licence.kind for licence in company.licences.all() if licence.holds_on(day.day))


def cover(day: Day, company: Company) -> Decimal | None:
    """What the company's PZU guarantees hold on the delivery day. None if it has none that is valid then."""
    guarantees = company.guarantees.filter(market=Market.PZU).prefetch_related("events")
    amounts = []
    for guarantee in guarantees:
        balance = guarantee.balance_on(day.day)
        if guarantee.first_day <= day.day and balance.lasts_until(day.day) and not balance.released:
            amounts.append(balance.amount)
    return sum(amounts, Decimal(0)) if amounts else None
