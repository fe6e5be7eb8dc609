"""The calculation stage of a round (art. 48-58), and the reduction of demand (art. 66, 69)."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from auctions.pcsu.rules.bids import withdrawable
from auctions.pcsu.rules.state import BAND, NO_OFFER, Book, Lot, Offer, Offers, Position, Terms
from opcom_portal.market.rounding import nearest, percent_of

REDUCIBLE_ROUNDS = (1, 2)


@dataclass(frozen=True)
class Move:
    """What became of a transfer request."""

    bidder: str
    source: str
    target: str
    asked: int
    accepted: int


@dataclass(frozen=True)
class RoundResult:
    position: Position
    moves: tuple[Move, ...] = ()


def distribute(needed: int, lots: Mapping[str, int]) -> dict[str, int]:
    """Shares what is needed among the bidders, in proportion to their lots (art. 58).

    The rounding difference goes to the largest share, and what does not fit there to the next.
    """
    total = sum(lots.values())
    if needed >= total:
        return dict(lots)
    shares = {bidder: nearest(Fraction(needed * lot, total)) for bidder, lot in lots.items()}
    for bidder in sorted(lots, key=lambda code: (-shares[code], -lots[code], code)):
        difference = needed - sum(shares.values())
        shares[bidder] = min(lots[bidder], max(0, shares[bidder] + difference))
    return shares


def retain(gap: int, lots: Iterable[Lot]) -> tuple[Lot, ...]:
    """Art. 52: as much as the gap needs, from withdrawals, cheapest first, and then from denied transfers."""
    ranks: dict[tuple[bool, int], Counter[str]] = {}
    for lot in lots:
        ranks.setdefault((lot.denied, lot.price), Counter())[lot.bidder] += lot.quantity
    kept = []
    for (denied, price), quantities in sorted(ranks.items()):
        shares = distribute(max(0, gap), quantities)
        kept += [Lot(bidder, share, price, denied) for bidder, share in sorted(shares.items()) if share]
        gap -= sum(shares.values())
    return tuple(kept)


def _released(book: Book, offers: Mapping[str, Offer]) -> Iterator[Lot]:
    """All that bidders want to take off an unblocked product."""
    for bidder in book.validated.keys() | offers.keys():
        offer = offers.get(bidder, NO_OFFER)
        retention_price = book.price if offer.retention_price is None else offer.retention_price
        yield Lot(bidder, offer.withdrawn, retention_price)
        yield Lot(bidder, withdrawable(book, bidder, offer) - offer.withdrawn, book.price)
        yield Lot(bidder, offer.transferred, book.price, denied=True)


def _moves(product: str, offers: Mapping[str, Offer], retained: Iterable[Lot]) -> Iterator[Move]:
    """Art. 52 b: a bidder's priority 1 is denied before its priority 0."""
    denied = _denied(retained)
    for bidder, offer in sorted(offers.items()):
        for transfer in sorted(offer.transfers, key=lambda transfer: -(transfer.priority or 0)):
            kept = min(denied[bidder], transfer.quantity)
            denied[bidder] -= kept
            yield Move(bidder, product, transfer.to, transfer.quantity, transfer.quantity - kept)


def _denied(lots: Iterable[Lot]) -> Counter[str]:
    return Counter({lot.bidder: lot.quantity for lot in lots if lot.denied})


def next_price(price: int, excess: Fraction, terms: Terms) -> int:
    """The price cut by the last row of the table that the excess reaches, and by one ban at least (art. 12, 56)."""
    percent = next((cut for least, cut in reversed(terms.decrements) if least <= excess), Fraction(0))
    return min(price - 1, nearest(percent_of(price, 100 - percent)))


def _settled(book: Book, validated: Counter[str], lots: tuple[Lot, ...], terms: Terms) -> Book:
    """Art. 53-56: keeps only what the gap now needs. Denied transfers that are let go become free."""
    kept = retain(book.demand - validated.total(), lots)
    after = replace(
        book,
        price=book.next_price,
        blocked=validated.total() <= book.demand,
        validated=dict(+validated),
        retained=kept,
        free=dict(_denied(lots) - _denied(kept)),
    )
    if after.blocked:
        return after
    return replace(after, next_price=next_price(after.price, after.excess, terms))


def _standing_quantities(book: Book, offers: Mapping[str, Offer]) -> Counter[str]:
    """By bidder, before any transfer: what it offers now, and what it has on the product if that is blocked."""
    offered = Counter({bidder: offer.offered for bidder, offer in offers.items()})
    return offered + Counter(book.validated if book.blocked else {})


def _gaps(
    books: Mapping[str, Book],
    offers: Mapping[str, Mapping[str, Offer]],
    validated: Mapping[str, Counter[str]],
) -> dict[str, int]:
    """The demand that each product still lacks, counting the transfers out of products in excess (art. 51).

    Those transfers may put another product in excess, whose own transfers then count too.
    """
    gaps = {code: book.demand - validated[code].total() for code, book in books.items()}
    in_excess: set[str] = set()
    while True:
        newly_in_excess = {code for code, gap in gaps.items() if gap < 0} - in_excess
        if not newly_in_excess:
            return gaps
        in_excess |= newly_in_excess
        for source in newly_in_excess:
            for offer in offers[source].values():
                for transfer in offer.transfers:
                    gaps[transfer.to] -= transfer.quantity


def _skipped(before: Position, bids: Mapping[str, Offers]) -> set[str]:
    """The bidders who had eligibility and sent no bid (art. 43(1))."""
    return {
        bidder for bidder in before.initial_eligibility if before.eligibility(bidder) and not bids.get(bidder)
    }


def calculate(before: Position, bids: Mapping[str, Offers], terms: Terms) -> RoundResult:
    """The result of the round that follows `before`. The bids, by bidder, must be valid."""
    books = before.books
    offers = {code: {bidder: bid[code] for bidder, bid in bids.items() if code in bid} for code in books}
    validated = {code: _standing_quantities(book, offers[code]) for code, book in books.items()}
    gaps = _gaps(books, offers, validated)
    lots: dict[str, tuple[Lot, ...]] = {}
    moves: list[Move] = []
    for code, book in books.items():
        if book.blocked:
            lots[code] = book.retained
            moves.extend(_moves(code, offers[code], retained=()))
        else:
            lots[code] = retain(gaps[code], _released(book, offers[code]))
            moves.extend(_moves(code, offers[code], retained=lots[code]))
    for move in moves:
        validated[move.target][move.bidder] += move.accepted
    settled = {code: _settled(book, validated[code], lots[code], terms) for code, book in books.items()}
    barred = before.barred | _skipped(before, bids)
    return RoundResult(Position(before.round + 1, settled, before.initial_eligibility, barred), tuple(moves))


def _band_floor(book: Book, terms: Terms) -> int:
    return math.ceil(percent_of(book.initial_demand, 100 - terms.band_cut))


def reduced_demand(position: Position, product: str, terms: Terms) -> int | None:
    """Art. 66: what demand would become, or None where it cannot be reduced."""
    book = position.books[product]
    if position.cancelled or position.round not in REDUCIBLE_ROUNDS or book.excess >= terms.reduce_below:
        return None
    demand = math.floor(book.total / terms.reduce_to)
    if product == BAND:
        demand = max(demand, _band_floor(book, terms))
    return min(demand, book.demand) or None


def with_demand(position: Position, product: str, demand: int) -> Position:
    book = replace(position.books[product], demand=demand)
    return replace(position, books={**position.books, product: book})


def play(before: Position, bids: Mapping[str, Offers], reduced: Iterable[str], terms: Terms) -> RoundResult:
    """A round, calculated again after each reduction. Raises ValueError for one that art. 66 does not allow."""
    result = calculate(before, bids, terms)
    for product in reduced:
        demand = reduced_demand(result.position, product, terms)
        if demand is None:
            raise ValueError(product)
        before = with_demand(before, product, demand)
        result = calculate(before, bids, terms)
        book = result.position.books[product]
        if product == BAND and demand == _band_floor(book, terms) and book.excess < terms.reduce_to:
            result = replace(result, position=replace(result.position, cancelled=True))
    return result


def excess_range(position: Position, width: Fraction) -> tuple[Fraction, Fraction]:
    """Art. 59(1) e: the total excess is at least the first, and below the second."""
    low = position.total_excess // width * width
    return low, low + width
