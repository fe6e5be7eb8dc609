"""The automatic bidders of a practice auction."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from auctions.pcsu.rules.state import Offer, Position
from opcom_portal.market.rounding import nearest


class SupplyCurve(NamedTuple):
    """How much an automatic bidder sells of one product. Between its two prices it follows a straight line."""

    quantity: int
    full_price: int
    """Down to this price, in bani, it offers the whole quantity."""
    zero_price: int
    """At this price it offers nothing."""

    def quantity_at(self, price: int) -> int:
        share = Fraction(price - self.zero_price, self.full_price - self.zero_price)
        return nearest(self.quantity * min(Fraction(1), max(Fraction(0), share)))


def bid(position: Position, bidder: str, curves: Mapping[str, Sequence[int]]) -> dict[str, Offer]:
    """A valid bid for the next round. Each product's curve is a `SupplyCurve`, or the list that stores one."""
    offers = {}
    for product, book in position.books.items():
        wanted = SupplyCurve(*curves[product]).quantity_at(book.next_price)
        held = book.validated.get(bidder, 0)
        if not position.round:
            offers[product] = Offer(wanted)
        elif held and not book.blocked:
            kept = min(wanted, held)
            halfway_price = (book.price + book.next_price + 1) // 2
            offers[product] = Offer(kept, held - kept, halfway_price if kept < held else None)
    return offers
