"""Which guarantees an auction can count on, and for how long they are bound (art. 22, 72 e)."""

from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from auctions.pcsu.models import Auction, Bidder, Contract, IndicativeOffer
from opcom_portal.market.periods import local_day
from opcom_portal.registry.models import Company, Guarantee, Market


def of(company: Company) -> QuerySet[Guarantee]:
    return company.guarantees.filter(market=Market.PCSU).prefetch_related("events")


def binding(company: Company) -> QuerySet[Bidder]:
    """Its seats in auctions that are not over, or where it has a contract neither signed nor charged for."""
    unsettled = Q(state=Contract.State.OPEN) | Q(refused_by=company, is_charged=False)
    waiting = Contract.objects.filter(unsettled, seller=company).values("auction")
    closed = Q(auction__state=Auction.State.CLOSED) & (Q(auction__run=None) | Q(auction__in=waiting))
    return Bidder.objects.filter(Q(auction__state__in=Auction.LIVE) | closed, company=company, left_out="")


def _needed(seats: QuerySet[Bidder]) -> Decimal:
    return sum((seat.guarantee_needed for seat in seats), Decimal(0))


def held_for(auction: Auction, company: Company, today: date) -> Decimal:
    """What was there at the deadline, is still there, lasts until delivery starts, and serves no other auction."""
    assert auction.indicative_until is not None
    deadline, held = local_day(auction.indicative_until), Decimal(0)
    for guarantee in of(company):
        days = (deadline, max(deadline, today), max(deadline, auction.first_month.first_day))
        held += min(guarantee.available_on(day) for day in days)
    return max(Decimal(0), held - _needed(binding(company).exclude(auction=auction))) if held else held


def shortfall(company: Company, day: date) -> Decimal:
    return max(Decimal(0), _needed(binding(company)) - sum(each.available_on(day) for each in of(company)))


def is_offered_again(company: Company) -> bool:
    """It has an indicative offer in an auction that has not yet counted its guarantees."""
    return IndicativeOffer.objects.filter(company=company, auction__state=Auction.State.ANNOUNCED).exists()


def free_of_other_auctions(auction: Auction, company: Company, day: date) -> Decimal:
    """What may be executed for this auction's contracts."""
    held = sum((each.available_on(day) for each in of(company)), Decimal(0))
    return max(Decimal(0), held - _needed(binding(company).exclude(auction=auction)))
