"""What earlier auctions say about a figure, and the warnings that were accepted in an auction's own."""

from decimal import Decimal
from typing import NamedTuple, TypeVar

from django.db.models import Model

from auctions.pcsu.models import Auction, IndicativeOffer, Profile, RecordedDecision
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.queries.submissions import standing
from auctions.pcsu.run_kinds import AUCTION_RUN
from opcom_portal.records.models import AcceptedWarning
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.registry.models import Company

_Submission = TypeVar("_Submission", Profile, IndicativeOffer)


class ClosingPrices(NamedTuple):
    auction: Auction
    by_product: dict[str, Decimal]


def last_closing_prices(auction: Auction) -> ClosingPrices | None:
    """Those of the latest earlier quarter whose results stand, or None before the first."""
    earlier = Auction.objects.filter(state=Auction.State.CLOSED, first_month__lt=auction.first_month)
    last = earlier.exclude(run=None).first()
    if last is None or last.run is None:
        return None
    return ClosingPrices(last, dict(AUCTION_RUN.result_of(last.run).closing_prices))


def last_submission(model: type[_Submission], auction: Auction, company: Company) -> _Submission | None:
    """What counted for the company in the latest earlier auction that got as far as its specifications."""
    rows = standing(model).filter(company=company, auction__first_month__lt=auction.first_month)
    specified = rows.exclude(auction__excess_step=None).select_related("auction")
    return specified.order_by("auction__first_month", "receipt__received_at", "pk").last()


def _decisions_in_force(auction: Auction) -> list[RecordedDecision]:
    """The latest of each kind. New products take the earlier price limits with them."""
    latest: dict[str, RecordedDecision] = {}
    for decision in auction.decisions.order_by("pk"):
        if decision.kind == RecordedDecision.Kind.PRODUCTS:
            latest.clear()
        latest[decision.kind] = decision
    return list(latest.values())


def warnings_in_force(preparation: Preparation) -> list[AcceptedWarning]:
    """Those accepted in the figures that count now. For staff and ANRE only: they name every party."""
    rows: list[Model | None] = [*_decisions_in_force(preparation.auction)]
    for buyer in preparation.buyers:
        rows += [buyer.profile, buyer.offer]
    rows += preparation.indicative_offers.values()
    return accepted_warnings([row for row in rows if row is not None])
