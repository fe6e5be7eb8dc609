"""Reopening a dispute that was wrongly decided, and tying a remedy to its dispute."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, User
from settlement.models import Dispute
from settlement.operations import disputes
from settlement.queries import visible


def remedy_effects(dispute_id: int | None) -> list[Effect]:
    """Tells the approver which dispute a credit note or a manual entry is for."""
    if dispute_id is None:
        return []
    dispute = Dispute.objects.get(pk=dispute_id)
    return [Effect(_("this is its remedy, with which it can be upheld"), about=dispute)]


def check_remedy_fits(dispute_id: int | None, keeper_id: int | None, party_id: int | None) -> None:
    if dispute_id is None:
        return
    dispute = Dispute.objects.get(pk=dispute_id)
    if keeper_id is not None or dispute.company_id != party_id:
        message = gettext("The remedy of the dispute %(number)s must be on the account of %(company)s.")
        raise Refusal(message % {"number": dispute, "company": dispute.company}, code="dispute.other_party")
    if dispute.state == Dispute.State.REJECTED:
        message = gettext("The dispute %(number)s was rejected. Reopen it first.")
        raise Refusal(message % {"number": dispute}, code="dispute.rejected")


class DecisionReversal(ReversalKind[Dispute]):
    code = "dispute.decision"
    title = _("Reopen the dispute")
    explanation = _(
        "The dispute waits for a decision again. Documents and entries that were made for it stand, "
        "and each can be corrected from its own page."
    )
    model = Dispute
    once = False

    def rows(self, user: User) -> QuerySet[Dispute]:
        return visible.disputes(user) if user.is_operator else Dispute.objects.none()

    def check(self, row: Dispute, arguments: NoArguments, now: datetime) -> None:
        if not row.is_closed:
            raise Refusal(gettext("This dispute is not decided yet."), code="dispute.not_decided")

    def effects(self, row: Dispute, arguments: NoArguments, now: datetime) -> list[Effect]:
        return [Effect(_("State"), Dispute.State(row.state), Dispute.State.CHECKED)]

    def apply(
        self, row: Dispute, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        disputes.reopen(row, proposal.reason, actor=actor, now=now)

    def told(self, row: Dispute, arguments: NoArguments) -> Iterable[Company]:
        return [row.company]


DECISION = DecisionReversal()
