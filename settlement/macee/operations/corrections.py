"""Correcting a document whose dispute is upheld (7.10), by issuing whatever the mended inputs call for."""

from datetime import datetime

from opcom_portal.market.periods import Month
from opcom_portal.records.models import Document
from opcom_portal.registry.models import User
from settlement.macee import documents
from settlement.macee.operations import invoices, notes, regularisations
from settlement.macee.queries.invoices import macee_invoices
from settlement.models import Regularisation


def _replacement_of(document: Document) -> Document | None:
    return Document.objects.filter(replaces=document).first()


def _correct_request(request: Document, restate: bool, actor: User, now: datetime) -> Document | None:
    if regularisation := Regularisation.objects.filter(request=request).first():
        way = Regularisation.Way.COMPENSATION
        regularisations.choose_way(regularisation, way, actor=actor, now=now, restate=restate)
    return _replacement_of(request)


def _correct_note(document: Document, restate: bool, actor: User, now: datetime) -> Document | None:
    month = Month.parse(document.period)
    restated = document.note.licence if restate and not document.is_replaced else None
    notes.issue_notes(month, actor=actor, now=now, restate=restated)
    if macee_invoices().filter(month=month, receipt=None).exists():
        invoices.issue_invoices(month, actor=actor, now=now)
    return _replacement_of(document)


def _correct_invoice(document: Document, restate: bool, actor: User, now: datetime) -> Document | None:
    original = document.invoice.corrects or document.invoice
    later_corrections = Document.objects.filter(invoice__corrects=original, pk__gt=document.pk)
    notes.issue_notes(original.month, actor=actor, now=now)
    restated = original if restate and not later_corrections.exists() else None
    invoices.issue_invoices(original.month, actor=actor, now=now, restate=restated)
    return later_corrections.first()


def correct_document(document: Document, *, restate: bool, actor: User, now: datetime) -> Document | None:
    """Returns what now stands in the document's place, or None if it would come out the same."""
    if document.kind == documents.COMPENSATION:
        return _correct_request(document, restate, actor, now)
    if document.kind == documents.NOTE:
        return _correct_note(document, restate, actor, now)
    return _correct_invoice(document, restate, actor, now)
