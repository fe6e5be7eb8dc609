"""The calculation stage of a round (art. 48-58), and the reduction of demand (art. 66, 69)."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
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
class Outcome:
    position: Position
    moves: tuple[Move, ...] = ()


def distribute(needed: int, lots: Mapping[str, int]) -> dict[str, int]:
    """Art. 58. The difference goes to the largest rounded share, and what does not fit there to the next."""
    total = sum(lots.values())
    if needed >= total:
        return dict(lots)
    shares = {bidder: nearest(Fraction(needed * lot, total)) for bidder, lot in lots.items()}
    for bidder in sorted(lots, key=lambda each: (-shares[each], -lots[each], each)):
        shares[bidder] = min(lots[bidder], max(0, shares[bidder] + needed - sum(shares.values())))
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
        yield Lot(
            bidder, offer.withdrawn, book.price if offer.retention_price is None else offer.retention_price
        )
        yield Lot(bidder, withdrawable(book, bidder, offer) - offer.withdrawn, book.price)
        yield Lot(bidder, offer.transferred, book.price, denied=True)


def _moves(product: str, offers: Mapping[str, Offer], retained: Iterable[Lot]) -> Iterator[Move]:
    """Art. 52 b: a bidder's priority 1 is denied before its priority 0."""
    denied = _denied(retained)
    for bidder, offer in sorted(offers.items()):
        for transfer in sorted(offer.transfers, key=lambda each: -(each.priority or 0)):
            kept = min(denied[bidder], transfer.quantity)
            denied[bidder] -= kept
            yield Move(bidder, product, transfer.to, transfer.quantity, transfer.quantity - kept)


def _denied(lots: Iterable[Lot]) -> Counter[str]:
    return Counter({lot.bidder: lot.quantity for lot in lots if lot.denied})


def next_price(price: int, excess: Fraction, terms: Terms) -> int:
    """Art. 12, 56."""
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
    return after if after.blocked else replace(after, next_price=next_price(after.price, after.excess, terms))


def calculate(before: Position, bids: Mapping[str, Offers], terms: Terms) -> Outcome:
    """The bids must be valid."""
    books = before.books
    offers = {code: {bidder: bid[code] for bidder, bid in bids.items() if code in bid} for code in books}
    validated = {
        code: Counter({bidder: offer.offered for bidder, offer in offers[code].items()})
        + Counter(book.validated if book.blocked else {})
        for code, book in books.items()
    }

    def gap(code: str, sources: Collection[str]) -> int:
        asked = (each for source in sources for offer in offers[source].values() for each in offer.transfers)
        return books[code].demand - validated[code].total() - sum(t.quantity for t in asked if t.to == code)

    in_excess: set[str] = set()  # art. 51
    while grown := {code for code in books if gap(code, in_excess) < 0} - in_excess:
        in_excess |= grown
    lots = {
        code: book.retained if book.blocked else retain(gap(code, in_excess), _released(book, offers[code]))
        for code, book in books.items()
    }
    moves = [
        move
        for code, book in books.items()
        for move in _moves(code, offers[code], () if book.blocked else lots[code])
    ]
    for move in moves:
        validated[move.target][move.bidder] += move.accepted
    skipped = {each for each in before.initial_eligibility if before.eligibility(each) and not bids.get(each)}
    after = {code: _settled(book, validated[code], lots[code], terms) for code, book in books.items()}
    return Outcome(
        Position(before.round + 1, after, before.initial_eligibility, before.barred | skipped), tuple(moves)
    )


def _band_floor(book: Book, terms: Terms) -> int:
    return math.ceil(percent_of(book.initial_demand, 100 - terms.band_cut))


def reduced_demand(position: Position, product: str, terms: Terms) -> int | None:
    """Art. 66: what demand would become, or None where it cannot be reduced."""
    book = position.books[product]
    if position.cancelled or position.round not in REDUCIBLE_ROUNDS or book.excess >= terms.reduce_below:
        return None
    demand = max(math.floor(book.total / terms.reduce_to), _band_floor(book, terms) if product == BAND else 0)
    return min(demand, book.demand) or None


def with_demand(position: Position, product: str, demand: int) -> Position:
    return replace(
        position, books={**position.books, product: replace(position.books[product], demand=demand)}
    )


def play(before: Position, bids: Mapping[str, Offers], reduced: Iterable[str], terms: Terms) -> Outcome:
    """A round, calculated again after each reduction. Raises ValueError for one that art. 66 does not allow."""
    outcome = calculate(before, bids, terms)
    for product in reduced:
        if (demand := reduced_demand(outcome.position, product, terms)) is None:
            raise ValueError(product)
        before = with_demand(before, product, demand)
        outcome = calculate(before, bids, terms)
        book = outcome.position.books[product]
        if product == BAND and demand == _band_floor(book, terms) and book.excess < terms.reduce_to:
            outcome = replace(outcome, position=replace(outcome.position, cancelled=True))
    return outcome


def excess_range(position: Position, width: Fraction) -> tuple[Fraction, Fraction]:
    """Art. 59(1) e: the total excess is at least the first, and below the second."""
    low = position.total_excess // width * width
    return low, low + width
