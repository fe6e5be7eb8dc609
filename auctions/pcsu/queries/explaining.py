"""What a bid will do, in plain words."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from auctions.pcsu.models import Product
from auctions.pcsu.rules.bids import Breach, price_in_words, withdrawable
from auctions.pcsu.rules.state import NO_OFFER, Book, Offer, Offers, Position


def _sentences(book: Book, bidder: str, offer: Offer) -> Iterator[str]:
    def said(message: str, quantity: int, price: int = book.next_price, **more: object) -> Iterator[str]:
        if quantity > 0:
            yield message % {"quantity": quantity, "price": price_in_words(price), **more}

    if book.blocked:
        yield from said(
            _("Your %(quantity)s MW stay at %(price)s lei/MWh while it is blocked."),
            book.validated.get(bidder, 0),
        )
    yield from said(_("You offer %(quantity)s MW at %(price)s lei/MWh."), offer.offered)
    for each in sorted(offer.transfers, key=lambda transfer: transfer.priority or 0):
        message = (
            _("You move %(quantity)s MW to %(target)s.")
            if book.blocked
            else _(
                "You ask to move %(quantity)s MW to %(target)s. If they are needed here, they stay "
                "at %(price)s lei/MWh."
            )
        )
        yield from said(message, each.quantity, book.price, target=Product.Code(each.to).label)
    message = _(
        "You withdraw %(quantity)s MW for good. If demand is not covered, you may still sell them at %(price)s lei/MWh."
    )
    left, named = withdrawable(book, bidder, offer), offer.withdrawn if offer.retention_price else 0
    yield from said(message, named, offer.retention_price or book.price)
    yield from said(message, left - named, book.price)
    yield from said(
        _("%(quantity)s MW of free quantity lapse."),
        book.holding(bidder) - offer.offered - offer.transferred - left,
    )


def in_words(position: Position, bidder: str, bid: Offers) -> list[tuple[str, str]]:
    """For each product, and then for the bidder's eligibility."""
    said = [
        (
            str(Product.Code(code).label),
            " ".join(_sentences(book, bidder, bid.get(code, NO_OFFER))) or _("You offer nothing."),
        )
        for code, book in position.books.items()
    ]
    given_up = position.eligibility(bidder) - sum(offer.offered + offer.transferred for offer in bid.values())
    if given_up > 0:
        said.append(
            (
                _("Eligibility"),
                _("You give up %(quantity)s MW, and cannot get them back.") % {"quantity": given_up},
            )
        )
    return said


def cited(breach: Breach) -> str:
    place = f"{Product.Code(breach.product).label}: " if breach.product else ""
    return f"{place}{breach.message} (art. {breach.article})"
