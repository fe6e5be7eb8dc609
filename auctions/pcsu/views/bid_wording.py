"""What a bid will do, in plain words."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from auctions.pcsu.models import Product
from auctions.pcsu.rules.bids import price_in_words, withdrawable
from auctions.pcsu.rules.state import NO_OFFER, Book, Offer, Offers, Position


def _figures(quantity: int, bani: int) -> dict[str, object]:
    return {"quantity": quantity, "price": price_in_words(bani)}


def _about_transfers(book: Book, offer: Offer) -> Iterator[str]:
    for transfer in sorted(offer.transfers, key=lambda transfer: transfer.priority or 0):
        if book.blocked:
            message = _("You move %(quantity)s MW to %(target)s.")
        else:
            message = _(
                "You ask to move %(quantity)s MW to %(target)s. If they are needed here, they stay "
                "at %(price)s lei/MWh."
            )
        if transfer.quantity > 0:
            yield message % (
                _figures(transfer.quantity, book.price) | {"target": Product.Code(transfer.to).label}
            )


def _about_withdrawal(quantity: int, bani: int) -> str:
    message = _(
        "You withdraw %(quantity)s MW for good. If demand is not covered, you may still sell them at %(price)s lei/MWh."
    )
    return message % _figures(quantity, bani)


def _sentences(book: Book, bidder: str, offer: Offer) -> Iterator[str]:
    validated = book.validated.get(bidder, 0)
    if book.blocked and validated > 0:
        message = _("Your %(quantity)s MW stay at %(price)s lei/MWh while it is blocked.")
        yield message % _figures(validated, book.next_price)
    if offer.offered > 0:
        yield _("You offer %(quantity)s MW at %(price)s lei/MWh.") % _figures(offer.offered, book.next_price)
    yield from _about_transfers(book, offer)
    withdrawn = withdrawable(book, bidder, offer)
    at_named_price = 0
    if offer.retention_price and offer.withdrawn > 0:
        at_named_price = offer.withdrawn
        yield _about_withdrawal(at_named_price, offer.retention_price)
    if withdrawn > at_named_price:
        yield _about_withdrawal(withdrawn - at_named_price, book.price)
    lapsed = book.holding(bidder) - offer.offered - offer.transferred - withdrawn
    if lapsed > 0:
        yield _("%(quantity)s MW of free quantity lapse.") % {"quantity": lapsed}


def in_words(position: Position, bidder: str, bid: Offers) -> list[tuple[str, str]]:
    """A heading and a text for each product, and then for any eligibility that the bidder gives up."""
    paragraphs = []
    for code, book in position.books.items():
        text = " ".join(_sentences(book, bidder, bid.get(code, NO_OFFER)))
        paragraphs.append((str(Product.Code(code).label), text or _("You offer nothing.")))
    given_up = position.eligibility(bidder) - sum(offer.offered + offer.transferred for offer in bid.values())
    if given_up > 0:
        text = _("You give up %(quantity)s MW, and cannot get them back.") % {"quantity": given_up}
        paragraphs.append((_("Eligibility"), text))
    return paragraphs
