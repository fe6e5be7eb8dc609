"""Charging the penalty for a refused PCSU contract (ANRE Order 65/2014, art. 64)."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from auctions.pcsu.models import Contract
from auctions.pcsu.operations.closing import mark_charged
from auctions.pcsu.queries import guarantees
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import numbering, outbox, uploads
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.models import Market, User
from settlement import documents
from settlement.models import Invoice, Penalty
from settlement.operations import executions, invoices, ledger
from settlement.queries import books

SERIES = "PEN"


@transaction.atomic
def charge(contract: Contract, due: date, *, actor: User, now: datetime) -> Penalty:
    """Books it as owed by the party that refused and to the other, and executes a seller's guarantee.

    It is damages and not a supply, so it has a note instead of an invoice, and no VAT. Payment orders pass it on as it
    is collected.
    """
    ledger.open_books(None, actor)
    mark_charged(contract, now)
    debtor, month, today = contract.refused_by, contract.auction.first_month, local_day(now)
    assert debtor is not None
    if due < today:
        raise Refusal(_("The payment date is in the past."))
    (number,) = numbering.take(f"invoice-operator-{SERIES}")
    reference, amount = f"{SERIES}-{number:06}", contract.penalty
    body = {
        "harmed": contract.harmed.name,
        "value": str(contract.value),
        "amount": str(amount),
        "due": str(due),
    }
    body |= {"first_day": str(month.first_day), "last_day": str(contract.auction.last_day)}
    (note,) = issue_documents(
        documents.PENALTY, [Draft(debtor, month, body, number=reference)], actor=actor, now=now
    )
    shared = {"kind": Invoice.Kind.PENALTY, "month": month, "issued_on": today, "due": due}
    shared |= {"quantity": 0, "net": amount, "vat": 0, "total": amount}
    owed = Invoice.objects.create(
        party=debtor, reference=reference, series=SERIES, number=number, document=note, **shared
    )
    receipt = uploads.issue_receipt("penalty", actor=actor, now=now, company=contract.harmed)
    passed = Invoice.objects.create(
        party=contract.harmed, reference=f"{reference}/T", receipt=receipt, **shared
    )
    ledger.post(None, map(invoices.booking, (owed, passed)), actor=actor, now=now)
    ledger.apply_credits(None, actor=actor, now=now)
    outbox.send_documents([note], now=now)
    if debtor == contract.seller:
        (item,) = books.items(None, Q(pk=owed.pk))
        free = guarantees.free_of_other_auctions(contract.auction, debtor, today)
        executions.draw(debtor, Market.PCSU, month, {item: min(item.open, free)}, actor, now)
    return Penalty.objects.create(contract=contract, charge=owed, transfer=passed)
