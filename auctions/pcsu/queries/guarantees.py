"""Which guarantees an auction can count on, and for how long they are bound (art. 22, 72 e).

A guarantee serves one auction at a time: the specifications tie it to a bidder's seat.
"""

from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from auctions.pcsu.models import Auction, Bidder, Contract, IndicativeOffer
from opcom_portal.market.periods import local_day
from opcom_portal.registry.models import Company, Guarantee, Market


def binding(company: Company) -> QuerySet[Bidder]:
    """Its seats in auctions that are not over, or where it has a contract that is not signed."""
    waiting = Contract.objects.filter(seller=company, state=Contract.State.OPEN) | Contract.objects.filter(
        seller=company, refused_by=company, is_charged=False
    )
    closed = Q(auction__state=Auction.State.CLOSED) & (
        Q(auction__run=None) | Q(auction__in=waiting.values("auction"))
    )
    return Bidder.objects.filter(Q(auction__state__in=Auction.LIVE) | closed, company=company, left_out="")


def counted_for(auction: Auction, company: Company, today: date) -> dict[Guarantee, Decimal]:
    """What was there at the deadline, is still there, lasts until delivery starts, and serves no other auction."""
    assert auction.indicative_until is not None
    deadline = local_day(auction.indicative_until)
    days = (deadline, max(deadline, today), max(deadline, auction.first_month.first_day))
    held = company.guarantees.filter(market=Market.PCSU).exclude(
        seats__in=binding(company).exclude(auction=auction)
    )
    amounts = {each: min(map(each.available_on, days)) for each in held.prefetch_related("events")}
    return {guarantee: amount for guarantee, amount in amounts.items() if amount}


def behind(contract: Contract) -> list[Guarantee]:
    """The seller's, for that auction."""
    return list(
        Guarantee.objects.filter(seats__auction=contract.auction, company=contract.seller).prefetch_related(
            "events"
        )
    )


def shortfall(company: Company, day: date) -> Decimal:
    seats = binding(company).prefetch_related("guarantees__events")
    lacking = (
        seat.guarantee_needed - sum(each.available_on(day) for each in seat.guarantees.all())
        for seat in seats
    )
    return sum((max(Decimal(0), each) for each in lacking), Decimal(0))


def is_free(guarantee: Guarantee) -> bool:
    """No seat binds it, and no announced auction is about to count it."""
    offered = IndicativeOffer.objects.filter(
        company=guarantee.company, auction__state=Auction.State.ANNOUNCED
    )
    return not (offered.exists() or binding(guarantee.company).filter(guarantees=guarantee).exists())


def unreturned(auction: Auction, today: date) -> list[Guarantee]:
    """The guarantees that were given for the auction and are still held."""
    if auction.indicative_until is None:
        return []
    offering = IndicativeOffer.objects.filter(auction=auction).values("company")
    given = Guarantee.objects.filter(
        market=Market.PCSU, company__in=offering, first_day__lte=local_day(auction.indicative_until)
    )
    own = given.filter(Q(seats=None) | Q(seats__auction=auction)).distinct()
    return [
        each for each in own.select_related("company").prefetch_related("events") if each.available_on(today)
    ]
