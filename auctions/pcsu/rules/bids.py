"""Whether a bid is valid (art. 43-47)."""

from collections.abc import Iterator
from dataclasses import dataclass

from auctions.pcsu.rules.state import NO_OFFER, Book, Offer, Offers, Position
from opcom_portal.market import language
from opcom_portal.market.language import gettext as _
from opcom_portal.market.rounding import from_units


@dataclass(frozen=True)
class Breach:
    article: str
    message: str
    product: str = ""


def lei(bani: int) -> str:
    return language.number(from_units(bani, 2), 2)


def withdrawable(book: Book, bidder: str, offer: Offer) -> int:
    """The validated quantity that the offer leaves out, all of which is withdrawn (art. 49, 50)."""
    return 0 if book.blocked else max(0, book.validated.get(bidder, 0) - offer.offered - offer.transferred)


def _transfers(position: Position, product: str, offer: Offer) -> Iterator[tuple[str, str]]:
    targets = [transfer.to for transfer in offer.transfers]
    if len(set(targets) & (position.books.keys() - {product})) < len(targets):
        yield "45", _("Each transfer must go to another product of the auction.")
    if len(targets) > 1 and [transfer.priority for transfer in offer.transfers] not in ([0, 1], [1, 0]):
        yield "47(1) f", _("Of two transfers, one has priority 0 and the other priority 1.")


def _quantities(book: Book, bidder: str, offer: Offer) -> Iterator[tuple[str, str]]:
    holding = book.holding(bidder)
    figures = {"used": offer.offered + offer.transferred, "held": holding, "withdrawn": offer.withdrawn}
    if book.blocked and not holding:
        yield "47(1) g", _("The product is blocked, and you have no free quantity on it.")
    elif book.blocked and figures["used"] > holding:
        message = _(
            "The product is blocked. You offer and transfer %(used)s MW, and only %(held)s MW are free."
        )
        yield "47(1) h", message % figures
    elif figures["used"] > holding:
        yield "47(1) c", _("You offer and transfer %(used)s MW, and hold only %(held)s MW.") % figures
    elif book.blocked and offer.withdrawn:
        yield (
            "47(1) d",
            _("Nothing is withdrawn from a blocked product. Free quantity that you leave out lapses."),
        )
    elif offer.withdrawn > (left := withdrawable(book, bidder, offer)):
        message = _(
            "You withdraw %(withdrawn)s MW, and only %(held)s MW are left after the offer and the transfers."
        )
        yield "47(1) d", message % (figures | {"held": left})
    price = offer.retention_price
    if price is not None and not book.next_price < price <= book.price:
        message = _("The retention price must be above %(low)s and at most %(high)s lei/MWh.")
        yield "47(1) e", message % {"low": lei(book.next_price), "high": lei(book.price)}


def _on_product(position: Position, bidder: str, bid: Offers, product: str) -> Iterator[tuple[str, str]]:
    book, offer = position.books[product], bid.get(product, NO_OFFER)
    if not position.round and (offer.withdrawn or offer.transfers or offer.retention_price is not None):
        yield "42, 47(1) a", _("The first round has no withdrawals or transfers.")
    elif position.round and product in bid:
        yield from _transfers(position, product, offer)
        yield from _quantities(book, bidder, offer)
    coming = sum(each.quantity for other in bid.values() for each in other.transfers if each.to == product)
    total = offer.offered + coming + (book.validated.get(bidder, 0) if book.blocked else 0)
    if total > book.max_volume:
        message = _(
            "You would have %(total)s MW on the product, and its maximum volume (VMO) is %(most)s MW."
        )
        yield "43(3), 47(1) b", message % {"total": total, "most": book.max_volume}


def breaches(position: Position, bidder: str, bid: Offers) -> list[Breach]:
    """Every reason why the bid is invalid in the round after `position`."""
    if bid and bidder in position.barred:
        return [
            Breach("43(1), 47(1) b", _("You let a round pass without a bid, so you cannot bid any more."))
        ]
    found = [
        Breach(article, message, product)
        for product in position.books
        for article, message in _on_product(position, bidder, bid, product)
    ]
    figures = {"total": sum(offer.offered for offer in bid.values()), "most": position.eligibility(bidder)}
    if figures["total"] > figures["most"]:
        message = _("You offer %(total)s MW in all, and your eligibility is %(most)s MW.")
        found.append(Breach("43(2), 47(1) b", message % figures))
    return found
