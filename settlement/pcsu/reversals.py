"""The way back from a penalty that was charged by mistake, or whose auction was cancelled."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.operations.contracts import mark_uncharged
from auctions.pcsu.operations.locks import lock_auction
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Proposal
from opcom_portal.records.operations import locks
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, Role, User
from settlement.models import PaymentOrder, Penalty
from settlement.operations import ledger
from settlement.pcsu import operations, queries
from settlement.queries.books import ZERO, Item


def _for_debtor(charge: Item) -> Iterator[Effect]:
    debtor = charge.original.party
    yield Effect(_("Owes on the penalty (lei)"), charge.open, ZERO, debtor)
    if charge.settled:
        label = _("Credit for what was collected, which pays its open invoices or is refunded (lei)")
        yield Effect(label, ZERO, charge.settled, debtor)


def _for_harmed(transfer: Item) -> Iterator[Effect]:
    harmed = transfer.original.party
    yield Effect(_("Is still to receive (lei)"), transfer.open, ZERO, harmed)
    if transfer.settled:
        yield Effect(_("Must pay back what was passed on (lei)"), ZERO, transfer.settled, harmed)
    for order in transfer.original.orders.filter(state=PaymentOrder.State.RELEASED):
        yield Effect(_("This order is at the bank. If the bank can still stop it, cancel it."), about=order)


def _for_guarantee(status: queries.PenaltyStatus) -> Iterator[Effect]:
    for execution in status.executions:
        if execution in status.pending_executions:
            label = _("The request is withdrawn and the guarantee restored. Tell the bank. Asked for (lei)")
            yield Effect(label, execution.amount, ZERO, execution)
        elif execution.line_id:
            label = _(
                "The bank has paid, so the guarantee stays reduced and the money is part of the credit."
            )
            yield Effect(label, about=execution)


class PenaltyReversal(ReversalKind[Penalty]):
    code = "billing.penalty"
    title = _("Reverse the penalty")
    explanation = _(
        "A reversing note is issued with the reason. If the refusal was wrong too, withdraw it afterwards on the "
        "contract's page. Otherwise the penalty can be charged again, and what was paid counts towards it."
    )
    model = Penalty

    def rows(self, user: User) -> QuerySet[Penalty]:
        return Penalty.objects.all() if user.is_operator else Penalty.objects.none()

    def lock(self, row: Penalty) -> None:
        """In the order in which a penalty is charged."""
        ledger.lock_books(None)
        lock_auction(row.contract.auction)
        locks.lock_row(row.contract)

    def check(self, row: Penalty, arguments: NoArguments, now: datetime) -> None:
        if row.charge.corrections.exists():
            raise Refusal(_("This was already reversed."), code="reversal.already_reversed")

    def effects(self, row: Penalty, arguments: NoArguments, now: datetime) -> list[Effect]:
        status = queries.penalty_status(row, row.contract)
        assert status.charge is not None
        assert status.transfer is not None
        return [*_for_debtor(status.charge), *_for_harmed(status.transfer), *_for_guarantee(status)]

    def told(self, row: Penalty, arguments: NoArguments) -> Iterable[Company | Role]:
        return [row.charge.party, row.transfer.party, Role.ANRE]

    def subject(self, row: Penalty, arguments: NoArguments) -> object:
        return f"{row}, {row.contract}"

    def apply(
        self, row: Penalty, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        contract = row.contract
        operations.take_back(queries.penalty_status(row, contract), proposal.reason, actor=actor, now=now)
        mark_uncharged(contract)

    def address(self, row: Penalty) -> str:
        return reverse("settlement:penalties", args=[row.contract.auction_id])

    def address_for_parties(self, row: Penalty) -> str:
        return row.contract.get_absolute_url()
