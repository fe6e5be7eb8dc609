"""The automatic bidders of a practice auction."""

from collections.abc import Mapping
from fractions import Fraction

from auctions.pcsu.rules.state import Offer, Position
from opcom_portal.market.rounding import nearest


def bid(position: Position, bidder: str, curves: Mapping[str, list[int]]) -> dict[str, Offer]:
    """Each curve is a quantity, the price down to which all of it is offered, and the price at which none is."""
    offers = {}
    for product, book in position.books.items():
        quantity, full, none = curves[product]
        wanted = nearest(
            quantity * min(Fraction(1), max(Fraction(0), Fraction(book.next_price - none, full - none)))
        )
        if not position.round:
            offers[product] = Offer(wanted)
        elif not book.blocked and (held := book.validated.get(bidder, 0)):
            kept = min(wanted, held)
            offers[product] = Offer(
                kept, held - kept, (book.price + book.next_price + 1) // 2 if kept < held else None
            )
    return offers
