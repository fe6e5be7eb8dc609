"""Issuing a month's settlement notes (6.2)."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.models import Session
from allocation.operations import calendar
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from opcom_portal.records.operations import documents, outbox
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Licence, Role, User
from settlement.macee.documents import NOTE_KIND, under_rules
from settlement.macee.queries.notes import PendingNote, pending_notes, published_session
from settlement.macee.reasons import NoteReasons
from settlement.macee.rules import NOTE_CALCULATION, NoteBody
from settlement.models import Note


def _new_document(pending: PendingNote, reason: str | None) -> NewDocument[NoteBody]:
    replaced = pending.replaces
    body = NoteBody(
        licence=pending.licence.kind,
        input=pending.input,
        result=NOTE_CALCULATION.compute(pending.input),
        previous_total=replaced.total if replaced else None,
        reason=reason,
    )
    return NewDocument(
        pending.licence.company, pending.input.month, body, replaced.document if replaced else None
    )


def _send(issued: list[Document], now: datetime) -> None:
    """The message that carries a replacement gives its reason."""
    outbox.send_documents([document for document in issued if not document.replaces], now=now)
    notices = [
        Notice(
            addressee=document.company,
            key=document.number,
            link=document.get_absolute_url(),
            context={"document": document, "reason": NOTE_KIND.body_of(document).reason},
            documents=[document],
        )
        for document in issued
        if document.replaces and document.company
    ]
    outbox.notify("corrected_note", *notices, now=now)


@transaction.atomic
def issue_notes(
    month: Month, *, actor: User, now: datetime, restate: Licence | None = None, reason: str = ""
) -> list[Note]:
    """Issues the notes that are missing and replaces those whose figures have changed, and no others.

    `restate` is a licence whose note is replaced although its figures stand, because a party's details were wrong.
    A replacement says what has changed, after the `reason` if one is given.
    Refuses until the month's session is published.
    """
    require(actor, Role.OPERATOR)
    session = Session.objects.filter(month=month).first()
    if session is None or calendar.lock_session(session).run_id is None:
        message = _("Publish the monthly session for %(month)s first.")
        raise Refusal(message % {"month": month.label}, code="note.session_unpublished")
    to_issue = pending_notes(month, restate)
    reasons = NoteReasons(month, reason.strip())
    new_documents = [_new_document(pending, reasons.of(pending)) for pending in to_issue]
    kind = under_rules(NOTE_KIND, NOTE_CALCULATION.versions.rules)
    issued = documents.issue(kind, new_documents, actor=actor, now=now)
    _send(issued, now)
    return Note.objects.bulk_create(
        Note(
            document=document,
            licence=pending.licence,
            month=month,
            version=document.version,
            quantity=new.body.result.quantity,
            value=new.body.result.value,
            vat=new.body.result.vat,
            total=new.body.result.total,
        )
        for pending, new, document in zip(to_issue, new_documents, issued, strict=True)
    )


def replace_notes(
    *, months: list[Month], actor: User, now: datetime, reason: str = "", **_signal: object
) -> None:
    """Brings the notes up to date after a change of quantities, in the months whose notes are already out.

    The notes of a reopened session wait until it is published again.
    """
    for month in months:
        if Note.objects.filter(month=month).exists() and published_session(month):
            issue_notes(month, actor=actor, now=now, reason=reason)
