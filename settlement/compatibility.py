"""Released names whose results the portal no longer builds in that form. Only the table of moved names uses them."""

from datetime import date

from django.db.models import QuerySet

from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Company, Licence
from settlement.documents import EXECUTION_KIND, INVOICE_KIND, PAYMENT_FILE_KIND
from settlement.files.payment_file import write_payment_file
from settlement.files.ubl_writing import write_e_factura
from settlement.imbalances.views import send_url
from settlement.macee.documents import COMPENSATION_KIND, NOTE_KIND, SUMMARY_KIND
from settlement.macee.files import write_note
from settlement.macee.queries.notes import pending_notes
from settlement.macee.rules import NoteBody
from settlement.macee.views import steps
from settlement.models import Note
from settlement.pcsu.documents import PENALTY_KIND
from settlement.queries import books
from settlement.rules.bodies import InvoiceContent, PaymentFile
from settlement.rules.invoices import Line

KINDS = {
    kind.code: kind
    for kind in (
        NOTE_KIND,
        INVOICE_KIND,
        SUMMARY_KIND,
        COMPENSATION_KIND,
        EXECUTION_KIND,
        PENALTY_KIND,
        PAYMENT_FILE_KIND,
    )
}
DISPUTABLE_KINDS = (NOTE_KIND.code, INVOICE_KIND.code, COMPENSATION_KIND.code)

close_steps = property(steps.close_steps)
close_url = property(steps.close_url)
pair_send_url = property(send_url)


def ageing(keeper: Company | None, companies: QuerySet[Company], today: date) -> list[Json]:
    return [
        {"company": account.company, "ages": account.ages, "owed": account.owed, "balance": account.balance}
        for account in books.aged_accounts(keeper, companies, today)
    ]


def notes_to_issue(month: Month, restate: Licence | None = None) -> list[tuple[Licence, Json, Note | None]]:
    return [
        (pending.licence, pending.input.as_json(), pending.replaces)
        for pending in pending_notes(month, restate)
    ]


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
