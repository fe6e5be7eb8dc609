"""Adapters for released rules and file layouts, which a program may use without setting Django up."""

from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.typed_records import Json
from settlement.files.payment_file import write_payment_file
from settlement.files.ubl_writing import write_e_factura
from settlement.macee.files import write_note
from settlement.macee.rules import NoteBody
from settlement.rules.bodies import InvoiceContent, PaymentFile
from settlement.rules.invoices import Line


def _party(details: Json) -> PartyDetails:
    """A caller had to give only the details that the file prints."""
    return PartyDetails.read(dict.fromkeys(PartyDetails.model_fields, "") | details, path="party")


def write_invoice(issuer: Json, customer: Json, body: Json) -> bytes:
    lines = [Line.from_json(line).as_json() for line in body["lines"]]
    content = InvoiceContent.read(body | {"lines": lines, "corrects": body["corrects"] or None}, path="body")
    return write_e_factura(_party(issuer), _party(customer), content)


def write_payments(number: str, payer: Json, body: Json) -> bytes:
    return write_payment_file(number, _party(payer), PaymentFile.read(body, path="body"))


def write_note_csv(number: str, party: Json, body: Json) -> bytes:
    return write_note(number, _party(party), NoteBody.read(body, path="body"))
