"""The cover that a seller needs before the specifications tie its guarantees to a seat (art. 22)."""

from datetime import date
from decimal import Decimal

from auctions.pcsu.models import Auction, IndicativeOffer
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.queries.submissions import standing
from opcom_portal.registry.models import Company


def lacking_for_offers(company: Company, day: date) -> Decimal:
    """How much cover the company's indicative offers in announced auctions lack on that day, in lei."""
    offers = standing(IndicativeOffer).filter(company=company)
    lacking = Decimal(0)
    for auction in Auction.objects.filter(state=Auction.State.ANNOUNCED, pk__in=offers.values("auction")):
        lacking += sum(seller.lacking for seller in Preparation.of_party(auction, company, day).sellers)
    return lacking
