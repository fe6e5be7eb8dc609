"""Whether a bid is valid (art. 43-47)."""

from collections.abc import Iterator
from dataclasses import dataclass

from auctions.pcsu.rules.state import NO_OFFER, Book, Offer, Offers, Position
from opcom_portal.market import language
from opcom_portal.market.language import gettext as _
from opcom_portal.market.rounding import from_units


@dataclass(frozen=True)
class Breach:
    """One reason why a bid is invalid. It names a product unless it concerns the whole bid."""

    article: str
    message: str
    product: str = ""


def price_in_words(bani: int) -> str:
    """The price in lei, with the reader's decimal mark."""
    return language.number(from_units(bani, 2), 2)


def withdrawable(book: Book, bidder: str, offer: Offer) -> int:
    """The validated quantity that the offer leaves out, all of which is withdrawn (art. 49, 50)."""
    if book.blocked:
        return 0
    return max(0, book.validated.get(bidder, 0) - offer.offered - offer.transferred)


def _transfer_breaches(position: Position, product: str, offer: Offer) -> Iterator[Breach]:
    other_products = position.books.keys() - {product}
    valid_targets = {transfer.to for transfer in offer.transfers} & other_products
    if len(valid_targets) < len(offer.transfers):
        yield Breach("45", _("Each transfer must go to another product of the auction."), product)
    priorities = [transfer.priority for transfer in offer.transfers]
    if len(priorities) > 1 and priorities not in ([0, 1], [1, 0]):
        yield Breach("47(1) f", _("Of two transfers, one has priority 0 and the other priority 1."), product)


def _quantity_breaches(book: Book, bidder: str, product: str, offer: Offer) -> Iterator[Breach]:
    holding = book.holding(bidder)
    used = offer.offered + offer.transferred
    left = withdrawable(book, bidder, offer)
    if book.blocked and not holding:
        yield Breach("47(1) g", _("The product is blocked, and you have no free quantity on it."), product)
    elif book.blocked and used > holding:
        message = _(
            "The product is blocked. You offer and transfer %(used)s MW, and only %(held)s MW are free."
        )
        yield Breach("47(1) h", message % {"used": used, "held": holding}, product)
    elif used > holding:
        message = _("You offer and transfer %(used)s MW, and hold only %(held)s MW.")
        yield Breach("47(1) c", message % {"used": used, "held": holding}, product)
    elif book.blocked and offer.withdrawn:
        message = _("Nothing is withdrawn from a blocked product. Free quantity that you leave out lapses.")
        yield Breach("47(1) d", message, product)
    elif offer.withdrawn > left:
        message = _(
            "You withdraw %(withdrawn)s MW, and only %(held)s MW are left after the offer and the transfers."
        )
        yield Breach("47(1) d", message % {"withdrawn": offer.withdrawn, "held": left}, product)


def _retention_price_breaches(book: Book, product: str, offer: Offer) -> Iterator[Breach]:
    price = offer.retention_price
    if price is not None and not book.next_price < price <= book.price:
        message = _("The retention price must be above %(low)s and at most %(high)s lei/MWh.")
        limits = {"low": price_in_words(book.next_price), "high": price_in_words(book.price)}
        yield Breach("47(1) e", message % limits, product)


def _volume_breaches(book: Book, bidder: str, product: str, bid: Offers) -> Iterator[Breach]:
    transfers = [transfer for offer in bid.values() for transfer in offer.transfers]
    moved_in = sum(transfer.quantity for transfer in transfers if transfer.to == product)
    standing = book.validated.get(bidder, 0) if book.blocked else 0
    total = bid.get(product, NO_OFFER).offered + moved_in + standing
    if total > book.max_volume:
        message = _(
            "You would have %(total)s MW on the product, and its maximum volume (VMO) is %(most)s MW."
        )
        yield Breach("43(3), 47(1) b", message % {"total": total, "most": book.max_volume}, product)


def _product_breaches(position: Position, bidder: str, product: str, bid: Offers) -> Iterator[Breach]:
    book = position.books[product]
    offer = bid.get(product, NO_OFFER)
    if not position.round:
        if offer.withdrawn or offer.transfers or offer.retention_price is not None:
            yield Breach("42, 47(1) a", _("The first round has no withdrawals or transfers."), product)
    elif product in bid:
        yield from _transfer_breaches(position, product, offer)
        yield from _quantity_breaches(book, bidder, product, offer)
        yield from _retention_price_breaches(book, product, offer)
    yield from _volume_breaches(book, bidder, product, bid)


def breaches(position: Position, bidder: str, bid: Offers) -> list[Breach]:
    """Every reason why the bid is invalid in the round after `position`."""
    if bid and bidder in position.barred:
        return [
            Breach("43(1), 47(1) b", _("You let a round pass without a bid, so you cannot bid any more."))
        ]
    bid_breaches: list[Breach] = []
    for product in position.books:
        bid_breaches.extend(_product_breaches(position, bidder, product, bid))
    total = sum(offer.offered for offer in bid.values())
    eligibility = position.eligibility(bidder)
    if total > eligibility:
        message = _("You offer %(total)s MW in all, and your eligibility is %(most)s MW.")
        bid_breaches.append(Breach("43(2), 47(1) b", message % {"total": total, "most": eligibility}))
    return bid_breaches
