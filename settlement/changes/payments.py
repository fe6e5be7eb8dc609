"""Cancelling a payment order, and withdrawing a request to execute a guarantee."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Proposal
from opcom_portal.records.operations import locks
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, GuaranteeEvent, User
from settlement.changes import effects
from settlement.models import Account, Execution, PaymentOrder
from settlement.operations import executions, ledger, orders
from settlement.queries import visible
from settlement.queries.books import ZERO


class OrderCancellation(ReversalKind[PaymentOrder]):
    code = "order.release"
    title = _("Cancel the order")
    explanation = _(
        "Use this only once the bank has confirmed that it will not execute the order. "
        "Its amount becomes payable again, so otherwise it could be paid twice."
    )
    model = PaymentOrder

    def rows(self, user: User) -> QuerySet[PaymentOrder]:
        return visible.orders(user) if user.keeps_books else PaymentOrder.objects.none()

    def lock(self, row: PaymentOrder) -> None:
        ledger.lock_books(row.batch.keeper)
        locks.lock_row(row)

    def check(self, row: PaymentOrder, arguments: NoArguments, now: datetime) -> None:
        if row.state != PaymentOrder.State.RELEASED:
            message = gettext(
                "Only an order that is released and not yet on a statement can be cancelled. "
                "If a statement shows it as paid by mistake, undo that match or reverse the statement first."
            )
            raise Refusal(message, code="order.not_in_transit")

    def effects(self, row: PaymentOrder, arguments: NoArguments, now: datetime) -> list[Effect]:
        postings = [ledger.on_order(row, -row.amount), ledger.on(Account.TRANSIT, row.amount)]
        return effects.of_postings(row.batch.keeper, postings)

    def apply(
        self, row: PaymentOrder, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        orders.cancel(row, proposal.reason, actor=actor, now=now)

    def brp(self, row: PaymentOrder) -> Company | None:
        return row.batch.keeper

    def told(self, row: PaymentOrder, arguments: NoArguments) -> Iterable[Company]:
        return [row.party]

    def subject(self, row: PaymentOrder, arguments: NoArguments) -> object:
        return f"{row}, {row.party}"


class ExecutionWithdrawal(ReversalKind[Execution]):
    code = "execution.request"
    title = _("Withdraw the request")
    explanation = _(
        "Use this if the request was a mistake, the company has paid after all, or the bank refuses. "
        "The invoices stay as they are. Once it is approved, tell the bank."
    )
    model = Execution

    def rows(self, user: User) -> QuerySet[Execution]:
        return visible.executions(user) if user.is_operator else Execution.objects.none()

    def lock(self, row: Execution) -> None:
        ledger.lock_books(None)
        locks.lock_row(row)

    def check(self, row: Execution, arguments: NoArguments, now: datetime) -> None:
        if row.withdrawn:
            raise Refusal(gettext("This request is already paid or withdrawn."), code="execution.not_pending")
        if row.line:
            message = gettext(
                "A statement shows that the bank has paid this request. Undo the match of that movement first, "
                "and then withdraw the request. If the money did come, match it to the company: "
                "what the company does not owe can then be refunded."
            )
            raise Refusal(message, code="execution.already_paid")

    def effects(self, row: Execution, arguments: NoArguments, now: datetime) -> list[Effect]:
        today = local_day(now)
        balance = row.guarantee.balance_on(today)
        asked = Effect(_("Asked of the bank (lei)"), row.amount, ZERO)
        if balance.released or not balance.lasts_until(today):
            return [asked, Effect(_("The guarantee has ended, so nothing is added back to it."))]
        return [
            asked,
            Effect(
                _("left in the guarantee (lei)"), balance.amount, balance.amount + row.amount, row.guarantee
            ),
        ]

    def apply(
        self, row: Execution, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        executions.withdraw_execution(row, proposal.reason, actor=actor, now=now)

    def told(self, row: Execution, arguments: NoArguments) -> Iterable[Company]:
        return [row.guarantee.company]

    def subject(self, row: Execution, arguments: NoArguments) -> object:
        return f"{row}, {row.guarantee}"

    def address(self, row: Execution) -> str:
        return row.document.get_absolute_url()


def _request_behind(event: GuaranteeEvent) -> Execution | None:
    """The request that recorded the event, when it was made or when it was withdrawn."""
    number = event.reference.partition(": ")[0]
    return Execution.objects.filter(guarantee=event.guarantee_id, document__number=number).first()


def _refuse_under_a_withdrawal(event: GuaranteeEvent) -> None:
    """A withdrawal's amendment was worked out from the events before it, and would keep their mistake."""
    history = event.guarantee.standing_events()
    later_events = history[history.index(event) + 1 :] if event in history else []
    for later in later_events:
        if later.kind == GuaranteeEvent.Kind.AMENDMENT and (execution := _request_behind(later)):
            message = gettext(
                "The amendment that withdrew the request %(number)s was worked out from this. Reverse that first."
            )
            raise Refusal(message % {"number": execution}, code="execution.withdrawal_rests_on_it")


def refuse_event_of_the_books(event: GuaranteeEvent) -> None:
    """The registry cannot reverse what a standing request recorded: the books would not follow."""
    _refuse_under_a_withdrawal(event)
    execution = _request_behind(event)
    if execution and not execution.withdrawn and event.kind == GuaranteeEvent.Kind.EXECUTION:
        message = gettext(
            "This execution was requested from the books. "
            "Open the document %(number)s, and choose “Withdraw the request”."
        )
        raise Refusal(message % {"number": execution}, code="execution.made_by_the_books")


ORDER = OrderCancellation()
EXECUTION = ExecutionWithdrawal()
