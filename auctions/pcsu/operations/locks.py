"""The locks that operations on auctions take."""

from django.utils.translation import gettext as _

from auctions.pcsu.models import Auction
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations.locks import lock_name, lock_row


def check_auction_state(auction: Auction, *states: str) -> None:
    """It takes no lock, so that a page can say beforehand what an operation would refuse."""
    if auction.state not in states:
        message = _("This cannot be done now. The auction's state is “%(state)s”.")
        raise Refusal(message % {"state": auction.get_state_display()}, code="pcsu.wrong_auction_state")


def lock_auction(auction: Auction, *states: str) -> Auction:
    """Locks the auction and reads it afresh. If states are named, it refuses an auction in any other."""
    lock_row(auction)
    if states:
        check_auction_state(auction, *states)
    return auction


def lock_quarters() -> None:
    """Held while an auction is opened, so that no quarter gets two."""
    lock_name("pcsu")
