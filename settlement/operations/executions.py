"""Executing guarantees (6.6-6.9). A guarantee pays only invoices of its own market."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from opcom_portal.administration.guarantee_reversals import void_event
from opcom_portal.administration.guarantees import record_event
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, documents, locks, outbox
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.models import Company, Guarantee, GuaranteeEvent, User
from opcom_portal.registry.queries import working_days
from settlement import events, parameters
from settlement.billing import billing_of
from settlement.documents import EXECUTION_KIND
from settlement.models import Execution
from settlement.operations import ledger
from settlement.queries import guarantees
from settlement.queries.books import ZERO, Item
from settlement.rules import payments
from settlement.rules.bodies import ExecutedGuarantee, ExecutedInvoice, ExecutionRequest


def _completion_day(guarantee: Guarantee, today: date) -> date:
    """6.9. A cash deposit is already with the operator."""
    banking_days = working_days()
    if guarantee.kind == Guarantee.Kind.CASH:
        return banking_days.on_or_after(today)
    if guarantee.kind == Guarantee.Kind.CENTRAL_BANK:
        return banking_days.add(today, parameters.OWN_BANK_DAYS.whole(today))
    return banking_days.add(today, parameters.OTHER_BANK_DAYS.whole(today))


def _request_body(guarantee: Guarantee, drawn: dict[Item, Decimal], today: date) -> ExecutionRequest:
    invoices = tuple(
        ExecutedInvoice(
            id=item.original.pk,
            reference=item.original.reference,
            due=item.due,
            amount=amount,
            licence_id=item.original.licence_id,
            is_tariff=item.is_tariff,
        )
        for item, amount in drawn.items()
    )
    return ExecutionRequest(
        guarantee=ExecutedGuarantee(
            reference=guarantee.reference, bank=guarantee.bank, kind=guarantee.kind, market=guarantee.market
        ),
        amount=sum(drawn.values(), ZERO),
        completes_on=_completion_day(guarantee, today),
        invoices=invoices,
    )


def _request_execution(
    guarantee: Guarantee, period: object, drawn: dict[Item, Decimal], actor: User, now: datetime
) -> Execution:
    today = local_day(now)
    body = _request_body(guarantee, drawn, today)
    (document,) = documents.issue(
        EXECUTION_KIND, [NewDocument(guarantee.company, period, body)], actor=actor, now=now
    )
    record_event(
        guarantee, GuaranteeEvent.Kind.EXECUTION, today, document.number, body.amount, actor=actor, now=now
    )
    outbox.send_documents([document], now=now)
    return Execution.objects.create(
        document=document,
        guarantee=guarantee,
        amount=body.amount,
        requested_on=today,
        completes_on=body.completes_on,
    )


def draw(
    held: Iterable[Guarantee], period: object, owed: dict[Item, Decimal], actor: User, now: datetime
) -> list[Execution]:
    """Requests what is owed from the guarantees that expire first, each for the items of its own market only."""
    today = local_day(now)

    def expiry(guarantee: Guarantee) -> tuple[date, int]:
        return guarantee.balance_on(today).last_day or date.max, guarantee.pk

    executions = []
    for guarantee in sorted(held, key=expiry):
        in_market = {item: amount for item, amount in owed.items() if item.market == guarantee.market}
        drawn = payments.fill(guarantee.available_on(today), in_market)
        if drawn:
            executions.append(_request_execution(guarantee, period, drawn, actor, now))
            owed = {item: amount - drawn.get(item, ZERO) for item, amount in owed.items()}
    return executions


@transaction.atomic
def execute_overdue(
    market: str, month: Month, company: Company, *, actor: User, now: datetime
) -> list[Execution]:
    """Draws the company's overdue invoices of a market's month from its guarantees for that market.

    Cover falls at once. Refuses if nothing is overdue, or if those guarantees have nothing left.
    """
    ledger.open_books(None, actor)
    billing = billing_of(market)
    overdue = guarantees.executable_in(market, local_day(now), Q(month=month, party=company)).get(company)
    if not overdue:
        message = _("%(company)s has nothing overdue that is not already being executed.")
        raise Refusal(message % {"company": company}, code="execution.nothing_overdue")
    executions = draw(billing.guarantees_for_overdue(company), month, overdue, actor, now)
    if not executions:
        message = _("%(company)s has no guarantee left to execute.")
        raise Refusal(message % {"company": company}, code="execution.no_guarantee_left")
    billing.after_execution(company, str(month), actor=actor, now=now)
    return executions


def _void(drawing: GuaranteeEvent, reference: str, actor: User, now: datetime) -> None:
    guarantee = drawing.guarantee
    reversal = void_event(drawing, reference, actor=actor, now=now)
    notice = Notice(guarantee.company, reversal.pk, guarantee.get_absolute_url(), {"event": reversal})
    outbox.notify("guarantee", notice, now=now)


def _give_back(execution: Execution, guarantee: Guarantee, reason: str, actor: User, now: datetime) -> None:
    """Voids the drawing. An amendment made since states an amount of its own, so a further one adds to that."""
    today = local_day(now)
    before = guarantee.balance_on(today)
    reference = f"{execution}: {reason}"[:200]
    drawings = guarantee.events.filter(
        kind=GuaranteeEvent.Kind.EXECUTION, reference=execution.document.number, voided_by=None
    )
    if drawing := drawings.first():
        _void(drawing, reference, actor, now)
    is_valid = before.lasts_until(today) and not before.released
    if is_valid and guarantee.balance_on(today) == before:
        record_event(
            guarantee,
            GuaranteeEvent.Kind.AMENDMENT,
            today,
            reference=reference,
            amount=before.amount + execution.amount,
            last_day=before.last_day,
            actor=actor,
            now=now,
        )


@transaction.atomic
def withdraw_execution(execution: Execution, reason: str, *, actor: User, now: datetime) -> None:
    """For when the party has paid after all, or the bank refuses. A guarantee that is still valid is made whole.

    Refuses a request that is already paid or withdrawn.
    """
    ledger.open_books(None, actor)
    if not guarantees.pending_executions().filter(pk=execution.pk).update(withdrawn=True):
        raise Refusal(_("This request is already paid or withdrawn."), code="execution.not_pending")
    guarantee = locks.lock_row(Guarantee.objects.get(pk=execution.guarantee_id))
    _give_back(execution, guarantee, reason, actor, now)
    company = guarantee.company
    audit.record(
        events.EXECUTION_WITHDRAWN, execution, actor=actor, now=now, company=company, data={"reason": reason}
    )
    billing_of(guarantee.market).after_execution(company, execution.document.period, actor=actor, now=now)
