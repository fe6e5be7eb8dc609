"""The kinds of document that settlement issues."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind
from settlement.files.notes import write_note_csv
from settlement.files.payment_file import write_payments
from settlement.files.ubl_writing import write_invoice

NOTE, INVOICE, SUMMARY = "settlement-note", "invoice", "settlement-summary"
COMPENSATION, EXECUTION, PAYMENT_FILE = "compensation-request", "execution-request", "payment-file"
PENALTY = "penalty-note"


def _note_csv(document: Document) -> bytes:
    return write_note_csv(document.number, document.content["party"], document.content["body"])


def _e_factura(document: Document) -> bytes:
    return write_invoice(*(document.content[part] for part in ("issuer", "party", "body")))


def _payments(document: Document) -> bytes:
    return write_payments(document.number, document.content["issuer"], document.content["body"])


KINDS = {
    NOTE: DocumentKind(_("Settlement note"), "ND", {"pdf": pdf.render, "csv": _note_csv}),
    INVOICE: DocumentKind(_("Invoice"), "", {"pdf": pdf.render, "xml": _e_factura}),
    SUMMARY: DocumentKind(_("Annex 3: summary of transactions"), "CZ", {"pdf": pdf.render}),
    COMPENSATION: DocumentKind(_("Annex 4: compensation request"), "CO", {"pdf": pdf.render}),
    EXECUTION: DocumentKind(_("Request to execute a guarantee"), "EX", {"pdf": pdf.render}),
    PENALTY: DocumentKind(_("Penalty note"), "", {"pdf": pdf.render}),
    PAYMENT_FILE: DocumentKind(_("Payment file"), "FP", {"xml": _payments}),
}
