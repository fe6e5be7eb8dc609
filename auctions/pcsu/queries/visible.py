"""Auctions, seats and contracts as each user may see them."""

from django.db.models import Q, QuerySet

from auctions.pcsu.models import Auction, Bidder, Contract
from opcom_portal.registry.models import Licence, User
from opcom_portal.registry.queries import narrowed


def real() -> QuerySet[Auction]:
    return Auction.objects.filter(trainee=None)


def announced() -> QuerySet[Auction]:
    return real().exclude(indicative_until=None)


def auctions(user: User) -> QuerySet[Auction]:
    """Before its announcement, an auction concerns only the last-resort suppliers."""
    buys = user.oversees or user.companies.filter(licences__kind=Licence.Kind.LAST_RESORT).exists()
    return real() if buys else announced()


def seats(user: User) -> QuerySet[Bidder]:
    """Those whose screen the user may open. Staff and ANRE have the auctioneer's view instead."""
    own = Q(company__in=user.companies.values("pk"), left_out="") | Q(auction__trainee=user, curves={})
    return Bidder.objects.filter(own).select_related("auction", "company")


def contracts(user: User) -> QuerySet[Contract]:
    rows = Contract.objects.select_related("auction", "buyer", "seller", "refused_by")
    return narrowed(rows, user, "buyer", also=Q(seller__in=user.companies.values("pk")))
