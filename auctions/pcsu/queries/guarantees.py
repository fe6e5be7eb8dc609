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
    """The company's seats that still bind their guarantees.

    A seat binds them until the results are published, and then while a contract is unsigned or a refusal uncharged.
    """
    unsigned = Q(state=Contract.State.OPEN)
    uncharged = Q(refused_by=company, is_charged=False)
    unsettled = Contract.objects.filter(unsigned | uncharged, seller=company)
    is_live = Q(auction__state__in=Auction.LIVE)
    is_closed = Q(auction__state=Auction.State.CLOSED)
    is_unsettled = Q(auction__run=None) | Q(auction__in=unsettled.values("auction"))
    return Bidder.objects.filter(is_live | (is_closed & is_unsettled), company=company, left_out="")


def counted_for(auction: Auction, company: Company, today: date) -> dict[Guarantee, Decimal]:
    """The company's guarantees that count for the auction, each with the amount that counts.

    That is what was there at the deadline, is still there, lasts until delivery starts, and serves no other auction.
    """
    assert auction.indicative_until is not None
    deadline = local_day(auction.indicative_until)
    days = (deadline, max(deadline, today), max(deadline, auction.first_month.first_day))
    other_seats = binding(company).exclude(auction=auction)
    held = company.guarantees.filter(market=Market.PCSU).exclude(seats__in=other_seats)
    amounts = {
        guarantee: min(map(guarantee.available_on, days)) for guarantee in held.prefetch_related("events")
    }
    return {guarantee: amount for guarantee, amount in amounts.items() if amount}


def behind(contract: Contract) -> list[Guarantee]:
    """The guarantees that the contract's seller gave for its auction."""
    guarantees = Guarantee.objects.filter(seats__auction=contract.auction, company=contract.seller)
    return list(guarantees.prefetch_related("events"))


def shortfall(company: Company, day: date) -> Decimal:
    """How much cover the company's binding seats lack on that day, in lei."""
    lacking = Decimal(0)
    for seat in binding(company).prefetch_related("guarantees__events"):
        held = sum(guarantee.available_on(day) for guarantee in seat.guarantees.all())
        lacking += max(Decimal(0), seat.guarantee_needed - held)
    return lacking


def is_free(guarantee: Guarantee) -> bool:
    """Whether it can be released: no seat binds it, and no auction in preparation may yet count it.

    An offer that was voided, or that lapsed with its announcement, may still be sent again.
    """
    offered = IndicativeOffer.objects.filter(
        company=guarantee.company, auction__state__in=Auction.UNSPECIFIED
    )
    return not (offered.exists() or binding(guarantee.company).filter(guarantees=guarantee).exists())


def _given_for(auction: Auction) -> list[Guarantee]:
    """An auction whose announcement was withdrawn has no deadline, but may still hold what sellers gave."""
    deadline = local_day(auction.indicative_until) if auction.indicative_until else date.max
    offering = IndicativeOffer.objects.filter(auction=auction).values("company")
    in_time = Guarantee.objects.filter(market=Market.PCSU, company__in=offering, first_day__lte=deadline)
    guarantees = in_time.filter(Q(seats=None) | Q(seats__auction=auction)).distinct()
    return list(guarantees.select_related("company").prefetch_related("events"))


def unreturned(auction: Auction, today: date) -> list[Guarantee]:
    """The guarantees that were given for the auction and are still held."""
    return [guarantee for guarantee in _given_for(auction) if guarantee.available_on(today)]


def released(auction: Auction, today: date) -> list[Guarantee]:
    """The guarantees that were given for the auction, and of which nothing is held any more."""
    return [guarantee for guarantee in _given_for(auction) if not guarantee.available_on(today)]
