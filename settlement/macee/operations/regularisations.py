"""Settling what was withheld from a seller, in one of the two ways of 6.13.2."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from opcom_portal.records.operations import audit, documents, outbox
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Role, User
from settlement import parameters
from settlement.macee import events
from settlement.macee.documents import COMPENSATION_KIND
from settlement.macee.operations.summaries import issue_summaries
from settlement.macee.queries.regularisations import RegularisationStatus, compensation_postings, status_of
from settlement.macee.rules import CompensatedInvoice, Compensation, CompensationRequest
from settlement.macee.warnings import confirmation_warnings
from settlement.models import Entry, PaymentOrder, Regularisation
from settlement.operations import ledger
from settlement.queries.books import Item


def start_regularisations(orders: Sequence[PaymentOrder], *, actor: User, now: datetime) -> None:
    """Opens one for each released order that withholds something, and brings the sellers' summaries up to date."""
    withheld_by_month: dict[Month, dict[int, Decimal]] = defaultdict(dict)
    for order in orders:
        invoice = order.invoice
        assert invoice is not None
        if order.withheld:
            Regularisation.objects.update_or_create(invoice=invoice, defaults={"amount": order.withheld})
        if invoice.licence_id and order.kind == PaymentOrder.Kind.INVOICE:
            withheld_by_month[invoice.month][invoice.licence_id] = order.withheld
    for month, withheld in withheld_by_month.items():
        issue_summaries(month, withheld, actor=actor, now=now)


def _open_regularisation(regularisation: Regularisation, actor: User, now: datetime) -> RegularisationStatus:
    """Locks the books and reads it afresh. Refuses one with nothing left to set off."""
    require(actor, Role.OPERATOR, or_for=regularisation.invoice.party)
    ledger.lock_books(regularisation.invoice.keeper)
    status = status_of(Regularisation.objects.get(pk=regularisation.pk), local_day(now))
    if not status.offset:
        raise Refusal(_("There is nothing left to set off."), code="regularisation.nothing_to_set_off")
    return status


def _compensated(item: Item) -> CompensatedInvoice:
    series, _dash, number = item.original.reference.replace(" ", "-").rpartition("-")
    return CompensatedInvoice(
        series=series,
        number=number,
        issued_on=item.original.issued_on,
        invoiced=item.totals.total,
        settled=item.settled,
        open=item.open,
    )


def compensation_for(status: RegularisationStatus) -> Compensation:
    """The figures that a compensation request would have today."""
    return Compensation(
        amount=status.offset,
        payable=(_compensated(status.invoice),),
        receivable=tuple(_compensated(tariff) for tariff in status.tariffs),
    )


def _has_current_request(status: RegularisationStatus) -> bool:
    request = status.regularisation.request
    if request is None or compensation_postings(request).exists():
        return False
    return COMPENSATION_KIND.body_of(request).compensation == compensation_for(status)


def _issue_request(status: RegularisationStatus, actor: User, now: datetime) -> Document:
    compensation = compensation_for(status)
    body = CompensationRequest(
        amount=compensation.amount,
        payable=compensation.payable,
        receivable=compensation.receivable,
        days=parameters.COMPENSATION_DAYS.whole(local_day(now)),
    )
    invoice = status.regularisation.invoice
    new_request = NewDocument(invoice.party, invoice.month, body, status.regularisation.request)
    issued = documents.issue(COMPENSATION_KIND, [new_request], issuer=invoice.keeper, actor=actor, now=now)
    outbox.send_documents(issued, now=now)
    return issued[0]


@transaction.atomic
def choose_way(
    regularisation: Regularisation, way: str, *, actor: User, now: datetime, restate: bool = False
) -> None:
    """Records the seller's choice. For compensation, Annex 4 is issued, and again if its figures have changed.

    The seller may choose again until a compensation is confirmed. Refuses if nothing is left to set off.
    """
    status = _open_regularisation(regularisation, actor, now)
    current = status.regularisation
    is_new_choice = current.way != way
    current.way = way
    needs_request = restate or is_new_choice or not _has_current_request(status)
    if way == Regularisation.Way.COMPENSATION and needs_request:
        current.request = _issue_request(status, actor, now)
    current.save()
    if is_new_choice:
        data = {"way": Regularisation.Way(way)}
        audit.record(
            events.WAY_CHOSEN, current, actor=actor, now=now, company=current.invoice.party, data=data
        )


@transaction.atomic
def confirm_compensation(
    regularisation: Regularisation,
    confirmation: str,
    *,
    actor: User,
    now: datetime,
    accepted: Accepted = None,
) -> None:
    """6.13.2 b.2: once the seller has entered it in the national system, both sides' invoices are settled.

    Refuses unless there is a request with today's figures.
    """
    status = _open_regularisation(regularisation, actor, now)
    current = status.regularisation
    if current.way != Regularisation.Way.COMPENSATION or not _has_current_request(status):
        message = _(
            "There is no compensation request with today's figures. Choose compensation again for a new one."
        )
        raise Refusal(message, code="regularisation.no_current_request")
    warnings.accept(confirmation_warnings(status, confirmation), current, accepted, actor=actor, now=now)
    postings = [ledger.on_invoice(tariff.original, -amount) for tariff, amount in status.tariffs.items()]
    postings.append(ledger.on_invoice(current.invoice, status.offset))
    entry = ledger.NewEntry(Entry.Kind.COMPENSATION, current.request, local_day(now), postings)
    ledger.post(current.invoice.keeper, [entry], actor=actor, now=now)
    current.confirmation = confirmation
    current.save(update_fields=["confirmation"])
    audit.record(events.COMPENSATION_CONFIRMED, current, actor=actor, now=now, company=current.invoice.party)
