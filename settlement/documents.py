"""The kinds of document that the books issue in any market."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind
from settlement.files.payment_file import write_payment_file
from settlement.files.ubl_writing import write_e_factura
from settlement.rules.bodies import ExecutionRequest, InvoiceBody, PaymentFile

INVOICE = "invoice"
EXECUTION = "execution-request"
PAYMENT_FILE = "payment-file"


def _e_factura(document: Document) -> bytes:
    return write_e_factura(document.issuer_details, document.party_details, INVOICE_KIND.body_of(document))


def _payment_file(document: Document) -> bytes:
    return write_payment_file(document.number, document.issuer_details, PAYMENT_FILE_KIND.body_of(document))


INVOICE_KIND: DocumentKind[InvoiceBody] = DocumentKind(
    _("Invoice"), "", {"pdf": pdf.render, "xml": _e_factura}, code=INVOICE, body=InvoiceBody
)
EXECUTION_KIND = DocumentKind(
    _("Request to execute a guarantee"), "EX", {"pdf": pdf.render}, code=EXECUTION, body=ExecutionRequest
)
PAYMENT_FILE_KIND: DocumentKind[PaymentFile] = DocumentKind(
    _("Payment file"), "FP", {"xml": _payment_file}, code=PAYMENT_FILE, body=PaymentFile
)
