"""The locks that operations on auctions take."""

from django.utils.translation import gettext_lazy

from auctions.pcsu.models import Auction
from opcom_portal.records.operations.locks import lock_name, lock_row
from opcom_portal.records.operations.states import lock_in_state


def lock_auction(auction: Auction, *states: str) -> Auction:
    """Locks the auction and reads it afresh. If states are named, it refuses an auction in any other."""
    if not states:
        return lock_row(auction)
    message = gettext_lazy("This cannot be done now. The auction's state is “%(state)s”.")
    return lock_in_state(auction, states, message, code="pcsu.wrong_auction_state")


def lock_quarters() -> None:
    """Held while an auction is opened, so that no quarter gets two."""
    lock_name("pcsu")
