"""Which rows of the books were reversed, and which still count."""

from typing import Any

from django.db.models import QuerySet

from opcom_portal.records.models import Receipt
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import Company
from settlement.models import BankLine, BankStatement, CreditNote, Invoice, ManualEntry

RECEIVED_INVOICE = "invoice.received"
"""The code of the reversal that voids an invoice. An issued one is cancelled by a correction, and stays."""


def invoice_ids() -> QuerySet[Any, Any]:
    return reversed_ids(Invoice).filter(kind=RECEIVED_INVOICE)


def invoices_of_same_claim(invoice: Invoice) -> QuerySet[Invoice]:
    """The received originals, void or not, that were sent for the same thing as this one."""
    return Invoice.objects.exclude(receipt=None).filter(
        keeper=invoice.keeper_id,
        party=invoice.party_id,
        licence=invoice.licence_id,
        market=invoice.market,
        kind=invoice.kind,
        month=invoice.month,
        corrects=None,
    )


def successor_of(invoice: Invoice) -> Invoice | None:
    """The invoice that was sent in place of a void original, if one was."""
    return invoices_of_same_claim(invoice).exclude(pk__in=invoice_ids()).first()


def statements_in_force(keeper: Company | None) -> QuerySet[BankStatement]:
    """A file is reversed whole, so the reversal names its receipt."""
    return BankStatement.objects.filter(keeper=keeper).exclude(receipt__in=reversed_ids(Receipt))


def lines_in_force(keeper: Company | None) -> QuerySet[BankLine]:
    return BankLine.objects.filter(statement__keeper=keeper).exclude(outcome=BankLine.Outcome.REVERSED)


def credit_notes_in_force() -> QuerySet[CreditNote]:
    return CreditNote.objects.exclude(pk__in=reversed_ids(CreditNote)).select_related("invoice__document")


def manual_entries_in_force() -> QuerySet[ManualEntry]:
    return ManualEntry.objects.exclude(pk__in=reversed_ids(ManualEntry)).select_related("entry")
