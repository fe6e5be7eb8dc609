"""Taking back the refusal of a contract that was recorded by mistake."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import QuerySet
from django.utils.text import format_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.models import Contract
from auctions.pcsu.operations import contracts
from auctions.pcsu.operations.locks import lock_auction
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import round_to
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, Role, User


class ReverseRefusal(ReversalKind[Contract]):
    code = "pcsu.contract_refusal"
    title = _("Reverse the refusal")
    explanation = _(
        "The contract is open again, and no penalty is owed. Then record the party's proof of signing, or the "
        "refusal of the party that did refuse."
    )
    model = Contract
    once = False

    def rows(self, user: User) -> QuerySet[Contract]:
        return Contract.objects.all() if user.is_operator else Contract.objects.none()

    def lock(self, row: Contract) -> None:
        lock_auction(row.auction)
        super().lock(row)

    def check(self, row: Contract, arguments: NoArguments, now: datetime) -> None:
        if row.is_charged:
            message = gettext(
                "The penalty is already charged. Reverse it first, under Penalties on the auction's results page, "
                "and then reverse the refusal."
            )
            raise Refusal(message, code="pcsu.reverse_penalty_first")
        contracts.check_state(row, Contract.State.REFUSED)

    def effects(self, row: Contract, arguments: NoArguments, now: datetime) -> list[Effect]:
        nothing = round_to(0, 2)
        effects = [
            Effect(_("Penalty that it owes (lei)"), row.penalty, nothing, row.refused_by),
            Effect(_("Penalty that it is owed (lei)"), row.penalty, nothing, row.harmed),
            Effect(_("State"), Contract.State.REFUSED, Contract.State.OPEN),
        ]
        if row.auction.report_id:
            effects.append(Effect(_("The monitoring report for ANRE becomes due again.")))
        return effects

    def apply(
        self, row: Contract, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        contracts.reopen(row, actor=actor, now=now)
        row.auction.report = None
        row.auction.save()

    def told(self, row: Contract, arguments: NoArguments) -> Iterable[Company | Role]:
        return [*row.parties, Role.ANRE]

    def subject(self, row: Contract, arguments: NoArguments) -> object:
        return format_lazy("{}: {}", row.auction, row)


REVERSE_REFUSAL = ReverseRefusal()
