"""What the changes of a whole auction share."""

from django.db.models import QuerySet

from auctions.pcsu.models import Auction
from auctions.pcsu.operations.locks import lock_auction
from auctions.pcsu.queries import visible
from opcom_portal.records.safeguards.changes import Arguments, ChangeKind
from opcom_portal.registry.models import User


class AuctionChange(ChangeKind[Auction, Arguments]):
    """Staff propose it. It names nobody as `told`, because its public notice is mailed to everyone."""

    model = Auction

    def rows(self, user: User) -> QuerySet[Auction]:
        return visible.real() if user.is_operator else Auction.objects.none()

    def lock(self, row: Auction) -> None:
        lock_auction(row)
