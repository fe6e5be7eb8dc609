"""One round in full, for the auctioneer and ANRE: what each bidder asked, and what came of it (art. 79)."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from auctions.pcsu.models import Auction, Bidder, Product, Round
from auctions.pcsu.queries import desk, live
from auctions.pcsu.queries.desk import ProductTotals
from auctions.pcsu.queries.room import Holding, holdings_of
from auctions.pcsu.rules.bids import withdrawable
from auctions.pcsu.rules.rounds import RoundResult
from auctions.pcsu.rules.state import NO_OFFER, Book, Offer, Offers, Transfer, lei


class ReplayedTransfer(NamedTuple):
    target: Product.Code
    request: Transfer
    accepted: int | None
    """None until the round is calculated."""


@dataclass(frozen=True)
class ReplayedOffer:
    """One bidder on one product."""

    seat: Bidder
    has_bid: bool
    held: int
    """Its validated and free MW when the round opened."""
    offer: Offer
    retention_price: Decimal
    implicit: int
    """The MW that it withdrew by leaving them out (art. 50)."""
    transfers: list[ReplayedTransfer]
    after: Holding | None
    """None until the round is calculated."""


@dataclass(frozen=True)
class ReplayedProduct:
    product: Product.Code
    price: Decimal
    offers: list[ReplayedOffer]
    total: ProductTotals | None
    """None until the round is calculated."""


def _replayed_offer(
    seat: Bidder, bid: Offers | None, product: str, book: Book, result: RoundResult | None
) -> ReplayedOffer:
    offer = (bid or {}).get(product, NO_OFFER)
    accepted: dict[str, int] = {}
    implicit = 0
    after = None
    if result:
        moves = [move for move in result.moves if move.bidder == seat.code and move.source == product]
        accepted = {move.target: move.accepted for move in moves}
        implicit = withdrawable(book, seat.code, offer) - offer.withdrawn
        after = next(holding for holding in holdings_of(seat, result.position) if holding.product == product)
    return ReplayedOffer(
        seat=seat,
        has_bid=bid is not None,
        held=book.validated.get(seat.code, 0) + book.free.get(seat.code, 0),
        offer=offer,
        retention_price=lei(offer.retention_price or book.price),
        implicit=implicit,
        transfers=[
            ReplayedTransfer(Product.Code(transfer.to), transfer, accepted.get(transfer.to))
            for transfer in offer.transfers
        ],
        after=after,
    )


def replayed_products(auction: Auction, played: Round) -> list[ReplayedProduct]:
    """A round whose bidding is still open has the bids so far, and no outcome."""
    before = live.position_before(auction, played.number)
    bids = live.counted_offers(played)
    seats = desk.admitted(auction)
    result = played.outcome if played.calculated else None
    totals = {total.product.value: total for total in desk.product_totals(result.position)} if result else {}
    return [
        ReplayedProduct(
            product=Product.Code(code),
            price=lei(book.next_price),
            offers=[_replayed_offer(seat, bids.get(seat.code), code, book, result) for seat in seats],
            total=totals.get(code),
        )
        for code, book in before.books.items()
    ]
