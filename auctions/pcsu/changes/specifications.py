"""Withdrawing the specifications of an auction that has not opened."""

from datetime import datetime

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.changes.base import AuctionChange
from auctions.pcsu.models import Auction, Notice
from auctions.pcsu.operations.notices import record_notice
from auctions.pcsu.queries import desk
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import User


class WithdrawSpecifications(AuctionChange[NoArguments], ReversalKind[Auction]):
    code = "pcsu.withdraw_specifications"
    title = _("Withdraw the specifications")
    explanation = _(
        "Your reason is published and sent to everyone. Put the starting prices, the purchase offers or the "
        "guarantees right, and publish the specifications again. The notice of art. 37 then counts afresh."
    )
    once = False

    def check(self, row: Auction, arguments: NoArguments, now: datetime) -> None:
        if row.is_preparing:
            message = gettext("No specifications are in force. Publish them from the auction's page.")
            raise Refusal(message, code="pcsu.not_specified")
        is_opening = row.is_automatic and row.opens_at is not None and row.opens_at <= now
        if row.state != Auction.State.SPECIFIED or is_opening:
            message = gettext(
                "The auction has opened or is over, so its specifications stand. ANRE can cancel it (art. 68), "
                "after which staff open a new one for the quarter."
            )
            raise Refusal(message, code="pcsu.specifications_stand")

    def effects(self, row: Auction, arguments: NoArguments, now: datetime) -> list[Effect]:
        admissions = [
            Effect(_("Eligibility (MW)"), seat.eligibility, _("To be fixed again"), seat.company)
            for seat in desk.admitted(row)
        ]
        return [Effect(_("State"), Auction.State.SPECIFIED, Auction.State.ANNOUNCED), *admissions]

    def apply(
        self, row: Auction, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        """The seats have no bids, and are worked out from the offers again. The decision keeps who had one."""
        row.bidders.all().delete()
        row.state = Auction.State.ANNOUNCED
        row.given = {}
        row.is_automatic = False
        row.save()
        record_notice(row, Notice.Kind.RETRACTION, now, text=proposal.reason)


WITHDRAW_SPECIFICATIONS = WithdrawSpecifications()
