"""The kinds of document that MACEE's billing issues."""

from dataclasses import replace

from django.utils.translation import gettext_lazy as _

from opcom_portal.market.calculations import StoredCalculation
from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind
from settlement.macee.files import write_note
from settlement.macee.rules import NOTE_CALCULATION, CompensationRequest, NoteBody

NOTE = "settlement-note"
SUMMARY = "settlement-summary"
COMPENSATION = "compensation-request"


def _note_csv(document: Document) -> bytes:
    return write_note(document.number, document.party_details, NOTE_KIND.body_of(document))


NOTE_KIND: DocumentKind[NoteBody] = DocumentKind(
    _("Settlement note"), "ND", {"pdf": pdf.render, "csv": _note_csv}, code=NOTE, body=NoteBody
)
SUMMARY_KIND = DocumentKind(
    _("Annex 3: summary of transactions"), "CZ", {"pdf": pdf.render}, code=SUMMARY, body=NoteBody
)
COMPENSATION_KIND = DocumentKind(
    _("Annex 4: compensation request"), "CO", {"pdf": pdf.render}, code=COMPENSATION, body=CompensationRequest
)


def under_rules(kind: DocumentKind[NoteBody], rules_version: int) -> DocumentKind[NoteBody]:
    """The kind for issuing documents whose figures were made by that version of the note's calculation."""
    return replace(kind, rules_version=rules_version)


def calculation_of(document: Document) -> StoredCalculation:
    """A note's input and result, with the version of the rules that it was issued under."""
    body = NOTE_KIND.body_of(document)
    return NOTE_CALCULATION.stored(body.input, body.result, document.rules_version)
