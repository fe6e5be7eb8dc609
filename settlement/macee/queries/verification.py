"""Finds settlement notes that were tampered with."""

from collections.abc import Iterator

from opcom_portal.market.refusal import Refusal
from settlement.macee.documents import NOTE_KIND, calculation_of
from settlement.macee.rules import NOTE_CALCULATION
from settlement.models import Note


def _fault_of(note: Note) -> str | None:
    document = note.document
    try:
        difference = NOTE_CALCULATION.verify(calculation_of(document))
    except Refusal as refusal:
        return f"cannot be recomputed: {refusal}"
    if difference:
        return difference
    result = NOTE_KIND.body_of(document).result
    if (note.quantity, note.value, note.vat, note.total) != (
        result.quantity,
        result.value,
        result.vat,
        result.total,
    ):
        return "its figures differ from its document's"
    if note.licence.company_id != document.company_id or str(note.month) != document.period:
        return "its party or month differs from its document's"
    return None


def notes() -> Iterator[str]:
    """One line for each note that is wrong. Each is recomputed under the rules that it was issued under."""
    for note in Note.objects.select_related("document", "licence").order_by("pk").iterator(chunk_size=200):
        if fault := _fault_of(note):
            yield f"note {note}: {fault}"
