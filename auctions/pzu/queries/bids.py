"""Bids and their versions. A query that takes a company expects one that was fetched for the user."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery

from auctions.pzu.models import Bid, Day, Voiding
from auctions.pzu.queries import days
from auctions.pzu.rules.bids import Steps, blocks
from opcom_portal.market.rounding import from_units
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company, User

_MOST_DAYS_TO_COPY = 14


def standing() -> QuerySet[Bid]:
    """Every bid that is not voided, whether or not a later version has replaced it."""
    return Bid.objects.exclude(pk__in=days.standing_voidings().values("bid"))


def voidings(day: Day, company: Company) -> dict[int, Voiding]:
    """What voided each of the company's voided bids, by the bid's id."""
    rows = days.standing_voidings().filter(bid__day=day, bid__company=company).select_related("proposal")
    return {voiding.bid_id: voiding for voiding in rows}


def corrected_companies(day: Day) -> QuerySet[Company]:
    """Those that have had a bid for the day voided."""
    return Company.objects.filter(pk__in=Voiding.objects.filter(bid__day=day).values("bid__company"))


def intervals_open_to(day: Day, company: Company, received_at: datetime) -> list[int]:
    """The intervals that a bid received at that time may change.

    A notice closes the rest, except to a bid from before the first gate that is recorded in place of a voided one.
    """
    voided = days.standing_voidings().filter(
        bid__day=day, bid__company=company, bid__receipt__received_at__lt=day.gate
    )
    if day.reopened and received_at < day.gate and voided.exists():
        return list(day.clock.numbers)
    return day.open_intervals


def answers_to_notice(day: Day) -> QuerySet[Bid]:
    """The bids that only the notice allowed, since they were received after the first gate."""
    answers = standing().filter(day=day, receipt__received_at__gte=day.gate)
    return answers.select_related("company", "receipt").order_by("company__search_name", "version")


def fits_notice(bid: Bid, present: Bid | None) -> bool:
    """Whether the day's notice allows the bid: it came in time, and differs from `present` only where it may."""
    day = bid.day
    present_steps = present.steps if present else {}
    changed = {
        interval
        for interval, side in {*bid.steps, *present_steps}
        if bid.steps.get((interval, side)) != present_steps.get((interval, side))
    }
    return bid.receipt.received_at < day.closes_at and changed <= set(day.reopened)


def in_force(day: Day) -> QuerySet[Bid]:
    """Every company's latest standing bid, for the clearing. Pages use `participants`, which takes the user."""
    versions = standing().filter(day=day, company=OuterRef("company")).order_by("-version").values("version")
    latest = day.bids.filter(version=Subquery(versions[:1]))
    return latest.select_related("company", "receipt").order_by("company__search_name")


@dataclass(frozen=True)
class Participant:
    company: Company
    bid: Bid | None
    """The one in force, if it has sent any."""


def participants(user: User, day: Day) -> list[Participant]:
    """The day's members that the user may see, and after them any bidder that is no longer a member."""
    bids = {bid.company: bid for bid in registry.narrowed(in_force(day), user)}
    companies = dict.fromkeys([*days.members(day, registry.companies(user)), *bids])
    return [Participant(company, bids.get(company)) for company in companies]


def latest_bid(day_id: int, company: Company) -> Bid | None:
    return standing().filter(day=day_id, company=company).last()


def next_version(day: Day, company: Company) -> int:
    """Voided versions keep their numbers."""
    return day.bids.filter(company=company).count() + 1


def steps_of(day: Day, company: Company) -> Steps:
    """The company's bid in force. Empty if it has none."""
    bid = latest_bid(day.pk, company)
    return bid.steps if bid else {}


def versions(day: Day, company: Company) -> list[Bid]:
    """All that the company has sent for the day, the latest first."""
    return list(day.bids.filter(company=company).select_related("receipt__recorded_by").reverse())


def days_to_copy_from(day: Day, company: Company) -> QuerySet[Day]:
    """The latest other days, up to this one, that the company has bid on."""
    earlier_bids = standing().filter(company=company, day__day__lte=day.day).exclude(day=day)
    return days.public_days().filter(pk__in=earlier_bids.values("day"))[:_MOST_DAYS_TO_COPY]


class StepFigures(NamedTuple):
    quantity: Decimal
    """In MW."""
    price: Decimal
    """In lei/MWh."""


@dataclass(frozen=True)
class BidBlock:
    """Neighbouring intervals with the same steps on one side."""

    first: int
    last: int
    side: str
    time: str
    steps: list[StepFigures]
    is_open: bool
    """Whether its intervals are among those that bids may change."""


def bid_blocks(day: Day, steps: Steps) -> list[BidBlock]:
    """A bid as the rows of a table. Reopened intervals never share a row with the others."""
    open_intervals = day.open_intervals
    return [
        BidBlock(
            first=block.first,
            last=block.last,
            side=block.side,
            time=day.clock.label(block.first, block.last),
            steps=[
                StepFigures(from_units(quantity, 3), from_units(price, 2)) for quantity, price in block.steps
            ],
            is_open=block.first in open_intervals,
        )
        for block in blocks(steps, frozenset(day.reopened))
    ]
