"""Executing a late buyer's guarantees (6.6-6.9)."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal.administration.guarantees import record_event
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, outbox
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.models import Company, Guarantee, GuaranteeEvent, Market, User
from opcom_portal.registry.queries import working_days
from settlement import documents, parameters
from settlement.models import Execution
from settlement.operations import ledger
from settlement.operations.month import issue_summaries
from settlement.queries import paying
from settlement.queries.books import ZERO, Item
from settlement.rules import payments


def _completion(guarantee: Guarantee, today: date) -> date:
    """6.9. A cash deposit is already with the operator."""
    banking = working_days()
    if guarantee.kind == Guarantee.Kind.CASH:
        return banking.on_or_after(today)
    days = (
        parameters.OWN_BANK_DAYS
        if guarantee.kind == Guarantee.Kind.CENTRAL_BANK
        else parameters.OTHER_BANK_DAYS
    )
    return banking.add(today, days.whole(today))


def _request(
    guarantee: Guarantee, period: object, drawn: dict[Item, Decimal], actor: User, now: datetime
) -> Execution:
    today, amount = local_day(now), sum(drawn.values(), ZERO)
    rows = [
        {
            "id": item.original.pk,
            "reference": item.original.reference,
            "due": str(item.due),
            "amount": str(part),
        }
        | {"licence_id": item.original.licence_id, "is_tariff": item.is_tariff}
        for item, part in drawn.items()
    ]
    completes_on = _completion(guarantee, today)
    about = {
        "reference": guarantee.reference,
        "bank": guarantee.bank,
        "kind": guarantee.kind,
        "market": guarantee.market,
    }
    body = {"guarantee": about, "amount": str(amount), "completes_on": str(completes_on), "invoices": rows}
    (document,) = issue_documents(
        documents.EXECUTION, [Draft(guarantee.company, period, body)], actor=actor, now=now
    )
    record_event(
        guarantee, GuaranteeEvent.Kind.EXECUTION, today, document.number, amount, actor=actor, now=now
    )
    outbox.send_documents([document], now=now)
    return Execution.objects.create(
        document=document, guarantee=guarantee, amount=amount, requested_on=today, completes_on=completes_on
    )


def draw(
    held: Iterable[Guarantee], period: object, owed: dict[Item, Decimal], actor: User, now: datetime
) -> list[Execution]:
    """From the guarantees that expire first."""
    today, executions = local_day(now), []
    for guarantee in sorted(held, key=lambda each: (each.balance_on(today).last_day or date.max, each.pk)):
        if drawn := payments.fill(guarantee.available_on(today), owed):
            executions.append(_request(guarantee, period, drawn, actor, now))
            owed = {item: amount - drawn.get(item, ZERO) for item, amount in owed.items()}
    return executions


def _update_summaries(month: Month, company: Company, actor: User, now: datetime) -> None:
    unpaid = dict.fromkeys(company.licences.values_list("pk", flat=True), ZERO)
    for execution in Execution.objects.filter(
        document__period=str(month),
        guarantee__company=company,
        guarantee__market=Market.MACEE,
        withdrawn=False,
    ):
        for row in execution.document.content["body"]["invoices"]:
            if row["is_tariff"]:
                unpaid[row["licence_id"]] += Decimal(row["amount"])
    issue_summaries(month, unpaid, actor=actor, now=now)


@transaction.atomic
def execute_guarantees(month: Month, company: Company, *, actor: User, now: datetime) -> list[Execution]:
    """Draws the month's overdue invoices from the guarantees that expire first. Cover falls at once."""
    ledger.open_books(None, actor)
    today = local_day(now)
    late = paying.executable(today, Q(month=month, party=company)).get(company)
    if not late:
        raise Refusal(
            _("%(company)s has nothing overdue that is not already being executed.") % {"company": company}
        )
    held = company.guarantees.filter(market=Market.MACEE).prefetch_related("events")
    if not (executions := draw(held, month, late, actor, now)):
        raise Refusal(_("%(company)s has no guarantee left to execute.") % {"company": company})
    _update_summaries(month, company, actor, now)
    return executions


@transaction.atomic
def withdraw_execution(execution: Execution, reason: str, *, actor: User, now: datetime) -> None:
    """When the buyer has paid after all, or the bank refuses. A guarantee that is still valid is made whole."""
    ledger.open_books(None, actor)
    if not Execution.objects.filter(pk=execution.pk, line=None, withdrawn=False).update(withdrawn=True):
        raise Refusal(_("This request is already paid or withdrawn."))
    guarantee, today = Guarantee.objects.select_for_update().get(pk=execution.guarantee_id), local_day(now)
    left = guarantee.balance_on(today)
    if left.lasts_until(today) and not left.released:
        whole, about = left.amount + execution.amount, f"{execution}: {reason}"[:200]
        kind = GuaranteeEvent.Kind.AMENDMENT
        record_event(guarantee, kind, today, about, whole, left.last_day, actor=actor, now=now)
    action, details = gettext_noop("Withdrew a request to execute a guarantee"), {_("reason"): reason}
    audit.note(action, execution, actor=actor, now=now, company=guarantee.company, details=details)
    if guarantee.market == Market.MACEE:
        _update_summaries(Month.parse(execution.document.period), guarantee.company, actor, now)
